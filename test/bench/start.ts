import { setTimeout as pause } from "node:timers/promises";
import { errand, homeWith, withHost } from "./peer/errand.ts";
import { check, compared, inTurn, launch, spread } from "./peer/measure.ts";
import { flow, print, set, withNodeRed } from "./peer/node-red.ts";

/** Long enough for a thread to retire, and for V8 to hand back what the start needed. */
const IDLE = 120_000;
const hour = (new Date().getHours() + 12) % 24;
const numbers = (count) => Array.from({ length: count }, (_, at) => at);
const scheduled = (count) =>
  Object.fromEntries(
    numbers(count).map((at) => [
      `s${at}`,
      `triggers:\n  - schedule: ${at % 60} ${hour} * * *\nsteps:\n  - set: { name: Text, value: task ${at} }\n  - log: "{Text}"\n`,
    ]),
  );

const started = ({ startMilliseconds }) => startMilliseconds;
async function idle(server) {
  await pause(IDLE);
  return server.megabytes();
}

/** A home that has been used before, as it is at every start but the first. */
async function usedHome(tasks = {}) {
  const home = await homeWith(tasks);
  await withHost(home, () => pause(300));
  return home;
}

async function wallTime(command, printed) {
  const milliseconds = (await command.exited) - command.startedAt;
  check(command.output(), printed);
  return milliseconds;
}

async function manySchedules() {
  const [few, many] = [await usedHome(scheduled(1000)), await usedHome(scheduled(10_000))];
  const flows = numbers(1000).flatMap((at) =>
    flow(
      `s${at}`,
      { type: "inject", crontab: `${at % 60} ${hour} * * *`, payloadType: "date" },
      set("payload", `task ${at}`, "str"),
      print,
    ),
  );
  const starts = await inTurn(
    5,
    () => withHost(few, started),
    () => withNodeRed(flows, started),
  );
  const growth = await inTurn(
    3,
    () => withHost(many, started),
    () => withHost(few, started),
  );
  const cpu = async (host) => {
    await pause(IDLE);
    const before = host.cpuMilliseconds();
    await pause(150_000);
    return (host.cpuMilliseconds() - before) / 1500;
  };
  const [ours, theirs, percent] = await Promise.all([
    withHost(few, idle),
    withNodeRed(flows, idle),
    withHost(many, cpu),
  ]);
  return [
    compared("1,000 scheduled tasks: start", starts, " ms", { atMost: 0.5 }),
    compared("1,000 scheduled tasks: memory", [[ours, theirs]], " MB", { atMost: 0.75 }),
    compared("10,000 scheduled tasks: start, beside 1,000", growth, " ms", { atMost: 10 }),
    {
      work: "10,000 scheduled tasks: idle CPU",
      errand: spread([percent], "%"),
      target: "< 0.5%",
      met: percent < 0.5,
    },
  ];
}

export default async function start() {
  const [home, other] = [await usedHome(), await usedHome()];
  await withNodeRed([], started);
  const starts = await inTurn(
    7,
    () => withHost(home, started),
    () => withNodeRed([], started),
  );
  const runs = await inTurn(
    15,
    () => wallTime(errand(home.home, "run", "first"), "FIRST\n"),
    () => wallTime(launch(["-e", "0"]), ""),
  );
  const [headless, served, theirs] = await Promise.all([
    withHost(home, idle),
    withHost(other, idle, { studio: true }),
    withNodeRed([], idle),
  ]);
  return [
    compared("Host start to first output", starts, " ms", { atMost: 1 / 3 }),
    compared("`errand run` of one step, beside `node -e 0`", runs, " ms", { atMost: 3.5 }),
    compared("Idle memory, headless", [[headless, theirs]], " MB", { atMost: 0.65 }),
    compared("Idle memory, with the studio served", [[served, theirs]], " MB", { atMost: 0.9 }),
    ...(await manySchedules()),
  ];
}
