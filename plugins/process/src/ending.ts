import { setTimeout as sleep } from "node:timers/promises";
import { codeOf } from "@errand/sdk";
import { isWindows } from "./command.ts";
import { listProcesses, type RunningProcess, stillRunning } from "./table.ts";

/** The processes, and all that they started. */
export async function withDescendants(pids: number[]): Promise<RunningProcess[]> {
  const all = await listProcesses();
  const found = new Set(all.filter(({ pid }) => pids.includes(pid)));
  for (const { pid, started } of found) {
    // Windows goes on naming a dead parent, whose id a younger process may have got.
    for (const each of all) if (each.parent === pid && each.started >= started) found.add(each);
  }
  return [...found];
}

/** Gives false if this user may not. */
function send(pid: number, signal: NodeJS.Signals): boolean {
  try {
    return process.kill(pid, signal);
  } catch (error) {
    return codeOf(error) === "ESRCH";
  }
}

async function outliving(
  some: RunningProcess[],
  time: number,
  signal?: AbortSignal,
): Promise<RunningProcess[]> {
  const deadline = performance.now() + time;
  let left = await stillRunning(some);
  while (left.length > 0 && performance.now() < deadline) {
    await sleep(20, undefined, { signal });
    left = await stillRunning(left);
  }
  return left;
}

const LONGEST_DEATH = 5000;

/** Asks processes to end, forces those that have not after `grace`, and gives those that survive. */
export async function endProcesses(
  some: RunningProcess[],
  grace: number,
  signal?: AbortSignal,
): Promise<RunningProcess[]> {
  const asked = some.filter(({ pid }) => send(pid, grace > 0 ? "SIGTERM" : "SIGKILL"));
  const forced = (await outliving(asked, grace, signal)).filter(({ pid }) => send(pid, "SIGKILL"));
  await outliving(forced, LONGEST_DEATH, signal);
  return stillRunning(some);
}

/** Short enough for a stopped run to keep its thread. */
const GRACE_ON_STOP = 700;

/** Ends a program that a step started, with all that it started in turn. */
export async function endTree(pid: number): Promise<void> {
  const tree = await withDescendants([pid]);
  await endProcesses(tree, GRACE_ON_STOP);
  // Its group also holds the children whose parents have ended.
  if (!isWindows) send(-pid, "SIGKILL");
}
