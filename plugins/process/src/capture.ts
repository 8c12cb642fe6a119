import type { SpawnOptions } from "node:child_process";
import { once } from "node:events";
import type { Readable } from "node:stream";
import { ErrandError, type RunContext } from "@errand/sdk";
import type { Command } from "./command.ts";
import { attend, exitCodeOf, spawnCommand, until } from "./started.ts";

export interface Captured {
  output: Buffer;
  errors: Buffer;
  exitCode: number;
}

export interface CaptureOptions extends Pick<SpawnOptions, "uid" | "gid"> {
  input?: Buffer | undefined;
  /** An open file that takes the output in place of memory. */
  outputFile?: number | undefined;
}

/** A little under the longest text that Node can hold. */
const MOST_OUTPUT = 500 * 1024 * 1024;
/** How long the pipes may stay silent after the program has ended, held by something it left running. */
const LINGER = 2000;

/** Runs a program to its end, and collects what it prints. */
export async function capture(
  command: Command,
  options: CaptureOptions,
  context: RunContext,
): Promise<Captured> {
  const { input, outputFile = "pipe", uid, gid } = options;
  context.signal.throwIfAborted();
  const child = await spawnCommand(command, {
    stdio: [input ? "pipe" : "ignore", outputFile, "pipe"],
    uid,
    gid,
  });
  const overflow = new AbortController();
  let [size, lastHeard] = [0, 0];
  const collect = (stream: Readable | null): Buffer[] => {
    const chunks: Buffer[] = [];
    stream?.on("data", (chunk: Buffer) => {
      lastHeard = performance.now();
      size += chunk.length;
      if (size <= MOST_OUTPUT) chunks.push(chunk);
      else overflow.abort();
    });
    return chunks;
  };
  const [output, errors] = [collect(child.stdout), collect(child.stderr)];
  // A program need not read its input.
  child.stdin?.on("error", () => undefined).end(input);

  const done = new AbortController();
  const stop = () => done.abort();
  for (const signal of [context.signal, overflow.signal]) signal.addEventListener("abort", stop);
  if (context.signal.aborted) stop();
  const { signal } = done;
  const fallenSilent = async () => {
    await once(child, "exit", { signal });
    lastHeard = performance.now();
    await until(() => performance.now() - lastHeard > LINGER, signal);
    context.log.warning(`${command.name} left a program running, whose further output is not kept`);
  };
  try {
    await attend(child.pid ?? 0, context, () =>
      Promise.race([once(child, "close", { signal }), fallenSilent()]),
    );
  } catch (error) {
    if (!overflow.signal.aborted) throw error;
    throw new ErrandError(
      "limit",
      `${command.name} printed more than 500 MB; set saveTo to send it to a file`,
    );
  } finally {
    stop();
    context.signal.removeEventListener("abort", stop);
    for (const stream of child.stdio) stream?.destroy();
  }
  return {
    output: Buffer.concat(output),
    errors: Buffer.concat(errors),
    exitCode: exitCodeOf(child) ?? 0,
  };
}
