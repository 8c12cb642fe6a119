import { action, ErrandError, type Params, p, type RunContext } from "@errand/sdk";
import { endProcesses, withDescendants } from "./ending.ts";
import { chooseProcesses, processParam, whichParam } from "./matching.ts";
import type { RunningProcess } from "./table.ts";

const params = {
  process: processParam,
  which: whichParam,
  children: p.boolean("Also end the processes that it started").default(false),
  grace: p
    .duration("On Unix, how long it may take to end by itself before it is forced")
    .default(2000),
};

async function targetsOf(
  given: Params<typeof params>,
  context: RunContext,
): Promise<RunningProcess[]> {
  const chosen = await chooseProcesses(given, context);
  return given.children ? withDescendants(chosen.map(({ pid }) => pid)) : chosen;
}

const describe = ({ names, pid }: RunningProcess): string => `${names[0]} (process ${pid})`;

export const kill = action({
  title: "End a process",
  description:
    "It returns once the process is gone. It is no error if none matches, and Errand never ends itself.",
  example: "- process.kill: { process: notepad, which: all }",
  params,
  result: p.record("What was done", { count: p.integer("How many processes were ended") }),
  dryRun: async (given, context) =>
    (await targetsOf(given, context)).map((each) => `end ${describe(each)}`),
  async run(given, context) {
    const targets = await targetsOf(given, context);
    const survivors = await endProcesses(targets, given.grace, context.signal);
    if (survivors.length === 0) return { count: targets.length };
    throw new ErrandError(
      "denied",
      `${survivors.map(describe).join(", ")} could not be ended: it belongs to another user, or waits on a device`,
    );
  },
});
