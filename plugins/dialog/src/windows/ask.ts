import { fileURLToPath } from "node:url";
import { ErrandError } from "@errand/sdk";
import { runProgram, type Waiting } from "../programs.ts";
import type { Answer, Request } from "../request.ts";

export async function askOnWindows(request: Request, waiting: Waiting): Promise<Answer> {
  const call = [process.execPath, fileURLToPath(new URL("./windows-dialog.js", import.meta.url))];
  const input = JSON.stringify(request);
  const { code, output, errors } = await runProgram(call, waiting, { input });
  if (code === 0) return JSON.parse(output);
  throw new ErrandError("failed", errors || `the dialog's process ended with code ${code}`);
}
