import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer, type Server } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf } from "../base/index.ts";
import type { Context } from "../context.ts";

/** The files that this thread is changing. */
const held = new Set<string>();

/**
 * A name that only one socket can have, and that the system frees when its thread or process dies,
 * so that no lock is ever left behind. Undefined where there are no such names.
 */
function socketName(key: string): string | undefined {
  const name = `errand-lock-${createHash("sha256").update(key).digest("hex").slice(0, 32)}`;
  if (process.platform === "win32") return `\\\\.\\pipe\\${name}`;
  return process.platform === "linux" ? `\0${name}` : undefined;
}

/** Gives false if another has the name. */
async function claim(server: Server, name: string): Promise<boolean> {
  try {
    await once(server.listen(name), "listening");
    return true;
  } catch (error) {
    if (codeOf(error) === "EADDRINUSE") return false;
    throw error;
  }
}

/**
 * Lets runs that read a file and write it back take turns, so that none undoes another's change.
 * On Linux and Windows that holds across threads and processes, elsewhere within a thread.
 */
export async function whileLocked<T>(
  file: string,
  { signal }: Pick<Context, "signal">,
  change: () => Promise<T>,
): Promise<T> {
  const key = process.platform === "linux" ? file : file.toLowerCase();
  const name = socketName(key);
  const pause = () => sleep(10, undefined, { signal });
  while (held.has(key)) await pause();
  held.add(key);
  const server = createServer((socket) => socket.destroy());
  try {
    while (name && !(await claim(server, name))) await pause();
    return await change();
  } finally {
    server.close();
    held.delete(key);
  }
}
