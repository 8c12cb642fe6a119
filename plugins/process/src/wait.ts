import { ProcessHandle } from "@errand/lib-win32/processes";
import { action, p, type RunContext } from "@errand/sdk";
import { isWindows } from "./command.ts";
import { chooseProcesses, findProcesses, processParam, whichParam } from "./matching.ts";
import { type Started, startedBy, startedOnWindows, until } from "./started.ts";
import { stillRunning } from "./table.ts";

const POLL = 200;

/** What can tell a process's exit code, where anything can. */
function observe(pid: number, context: RunContext): Started | undefined {
  const own = startedBy(context).get(pid);
  if (own && own.exitCode() === undefined) return own;
  const handle = isWindows ? ProcessHandle.open(pid) : undefined;
  return handle && startedOnWindows({ pid, handle }, context);
}

export const waitExit = action({
  title: "Wait until a process has ended",
  description: "If none matches, it does not wait. The step's timeout limits the wait.",
  example: "- process.waitExit: { process: backup, which: all }\n  timeout: 1h",
  params: { process: processParam, which: whichParam },
  result: p.record("How it ended", {
    exitCode: p.value(
      "Its exit code, if one process was waited for; on Unix only if this run started it. Otherwise empty",
    ),
  }),
  readOnly: true,
  async run(given, context) {
    const { signal, run, progress } = context;
    const chosen = run.dryRun ? [] : await chooseProcesses(given, context);
    const [first, second] = chosen;
    // A process that this run started may have ended already.
    const only = first
      ? observe(first.pid, context)
      : startedBy(context).get(Number(given.process));
    const observed = second ? undefined : only;
    progress({ text: `Waiting for ${given.process} to end` });
    if (observed) await until(() => observed.exitCode() !== undefined, signal);
    else await until(async () => (await stillRunning(chosen)).length === 0, signal, POLL);
    return { exitCode: observed?.exitCode() ?? "" };
  },
});

export const waitStart = action({
  title: "Wait until a process has started",
  description: "If one runs already, it does not wait. The step's timeout limits the wait.",
  example: "- process.waitStart: backup\n  timeout: 10m",
  params: { process: processParam },
  result: p.record("The process", { pid: p.integer("Its id; of several, the newest one's") }),
  readOnly: true,
  async run({ process: wanted }, context) {
    let pid = 0;
    const isThere = async () => {
      pid = (await findProcesses(wanted, context)).at(-1)?.pid ?? 0;
      // In a dry run the step that would start it has not.
      return pid > 0 || context.run.dryRun;
    };
    context.progress({ text: `Waiting for ${wanted} to start` });
    await until(isThere, context.signal, POLL);
    return { pid };
  },
});
