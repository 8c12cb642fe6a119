import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import path from "node:path";
import { text } from "node:stream/consumers";
import { abortable, type RunContext } from "@errand/sdk";

export type Waiting = Pick<RunContext, "signal" | "trackProcess">;

export const isInstalled = (program: string): boolean =>
  (process.env.PATH ?? "")
    .split(path.delimiter)
    .some((folder) => folder && existsSync(path.join(folder, program)));

/** Runs a program to its end. It is killed if the step is stopped, which closes its dialog. */
export async function runProgram(
  [program = "", ...args]: string[],
  { signal, trackProcess }: Waiting,
  { input = "", env = process.env } = {},
) {
  signal.throwIfAborted();
  const child = spawn(program, args, { detached: true, env });
  const letGo = child.pid === undefined ? undefined : trackProcess(child.pid);
  // A program that ends without reading says why by its exit code.
  child.stdin.on("error", () => undefined).end(input);
  try {
    const ended = Promise.all([text(child.stdout), text(child.stderr), once(child, "exit")]);
    const [output, errors] = await abortable(ended, signal);
    return { code: child.exitCode, output, errors: errors.trim() };
  } finally {
    child.kill();
    letGo?.();
  }
}
