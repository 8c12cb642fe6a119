import { type ChildProcess, execFile } from "node:child_process";
import { once } from "node:events";
import { promisify } from "node:util";
import { abortable, explain, type RunContext } from "@errand/sdk";

async function killWithChildren(pid: number): Promise<void> {
  if (process.platform !== "win32") process.kill(-pid, "SIGKILL");
  else await promisify(execFile)("taskkill", ["/pid", `${pid}`, "/t", "/f"], { windowsHide: true });
}

/** Waits for a script's program and gives its exit code. A stop ends it, with what it started. */
export async function waitFor(child: ChildProcess, context: RunContext, signal: AbortSignal) {
  const release = child.pid ? context.trackProcess(child.pid) : undefined;
  const exited = once(child, "exit");
  const closed = new Promise((resolve) => child.once("close", resolve));
  try {
    const [code, killedBy] = await abortable(exited, signal);
    // A program that it left running may keep its output open for ever.
    await abortable(closed, AbortSignal.timeout(500)).catch(() => undefined);
    return String(code ?? killedBy);
  } catch (error) {
    if (!child.pid) throw explain(error, child.spawnfile);
    await Promise.allSettled([killWithChildren(child.pid)]);
    child.kill("SIGKILL");
    await exited;
    throw error;
  } finally {
    for (const stream of child.stdio) stream?.destroy();
    release?.();
  }
}
