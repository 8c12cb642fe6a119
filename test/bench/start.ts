import { errand, withHost } from "./peer/errand.ts";
import { launchFloor, withFloor } from "./peer/floors.ts";
import { scheduled, scheduledFlows, usedHome } from "./peer/homes.ts";
import { check, compared, inTurn, launch } from "./peer/measure.ts";
import { withNodeRed } from "./peer/node-red.ts";

const started = ({ startMilliseconds }) => startMilliseconds;

async function wallTime(command, printed) {
  const milliseconds = (await command.exited) - command.startedAt;
  check(command.output(), printed);
  return milliseconds;
}

export default async function start() {
  const home = await usedHome();
  const [few, many] = [await usedHome(scheduled(1000)), await usedHome(scheduled(10_000))];
  await withNodeRed([], started);
  const starts = await inTurn(
    7,
    () => withHost(home, started),
    () => withNodeRed([], started),
    () => withFloor(["run", "idle"], "FIRST", started),
  );
  const runs = await inTurn(
    15,
    () => wallTime(errand(home.home, "run", "first"), "FIRST\n"),
    () => wallTime(launch(["-e", "0"]), ""),
    () => wallTime(launchFloor("run", "nothing"), "FIRST\n"),
  );
  const withTasks = await inTurn(
    5,
    () => withHost(few, started),
    () => withNodeRed(scheduledFlows(1000), started),
  );
  const growth = await inTurn(
    3,
    () => withHost(many, started),
    () => withHost(few, started),
  );
  return [
    compared("Host start to first output", starts, " ms", { atMost: 0.25 }),
    compared("`errand run` of one step, beside `node -e 0`", runs, " ms", { atMost: 4 }),
    compared("1,000 scheduled tasks: start", withTasks, " ms", { atMost: 0.4 }),
    compared("10,000 scheduled tasks: start, beside 1,000", growth, " ms", { atMost: 10 }),
  ];
}
