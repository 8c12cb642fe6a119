import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import path from "node:path";
import { codeOf, decodeText, ErrandError, explain } from "@errand/sdk";

/** The first of these names that is on `PATH`, as a full path. */
export function findProgram(...names: string[]): string | undefined {
  const folders = (process.env.PATH ?? "").split(path.delimiter).filter(Boolean);
  return names.flatMap((name) => folders.map((folder) => path.join(folder, name))).find(existsSync);
}

export interface Asking {
  signal: AbortSignal;
  /** What to install if the program is missing. */
  comesWith: string;
  /** The encoding of its output; by default UTF-8. */
  encoding?: string | undefined;
}

export interface Answer {
  exitCode: number;
  output: string;
  /** Its errors, or else its output, on one line. */
  complaint: string;
}

/** Runs a program to its end. Any exit code is an answer; only a failure to run it is an error. */
export function askProgram(program: string, args: string[], asking: Asking): Promise<Answer> {
  const { signal, comesWith, encoding } = asking;
  const env = { ...process.env, LC_ALL: "C.UTF-8", LANGUAGE: "" };
  const textOf = (bytes: Buffer) => (encoding ? decodeText(bytes, { encoding }).text : `${bytes}`);
  return new Promise((resolve, reject) => {
    const options = { signal, env, encoding: "buffer", windowsHide: true } as const;
    const child = execFile(program, args, options, (error, stdout, stderr) => {
      const exitCode = error ? error.code : 0;
      const output = textOf(stdout);
      const complaint = (textOf(stderr).trim() || output.trim()).replace(/\s*\n\s*/g, " ");
      if (signal.aborted) reject(signal.reason);
      else if (typeof exitCode === "number") resolve({ exitCode, output, complaint });
      else if (codeOf(error) === "ENOENT") {
        const message = `${program} was not found; it comes with ${comesWith}`;
        reject(new ErrandError("unsupported", message));
      } else if (error?.signal) {
        // Node's own message would repeat the arguments, and a password among them.
        reject(new ErrandError("failed", `${program} was ended by ${error.signal}`));
      } else reject(explain(error, program));
    });
    child.stdin?.end();
  });
}
