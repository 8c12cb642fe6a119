import { spawn } from "node:child_process";
import { tmpdir } from "node:os";
import { text as readAll } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { ErrandError, toErrorData } from "@errand/sdk/base";

const READY = "ready";

/**
 * Starts one of the plugin's `errand.entries` as a process that may outlive this one, and resolves
 * once it has done its part with `input`. The entry calls `serveDetached`.
 */
export function startDetached(entry: string, input: string): Promise<void> {
  const file = fileURLToPath(new URL(`./${entry}.js`, import.meta.url));
  const child = spawn(process.execPath, [file], {
    cwd: tmpdir(),
    detached: true,
    stdio: ["pipe", "pipe", "ignore"],
  });
  return new Promise((resolve, reject) => {
    const fail = (cause: string) => reject(new ErrandError("failed", cause));
    child.on("error", reject).on("close", (code) => fail(`${entry} ended with code ${code}`));
    child.stdin.on("error", reject).end(input);
    child.stdout.setEncoding("utf8").once("data", (said: string) => {
      child.stdout.destroy();
      child.unref();
      if (said === READY) resolve();
      else fail(said);
    });
  });
}

/** The other end of `startDetached`. The process lives on for as long as `start` keeps it busy. */
export async function serveDetached(start: (input: string) => Promise<void>): Promise<void> {
  try {
    await start(await readAll(process.stdin));
    process.stdout.write(READY);
  } catch (error) {
    process.stdout.write(toErrorData(error).message, () => process.exit(1));
  }
}
