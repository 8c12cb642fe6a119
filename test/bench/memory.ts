import { setTimeout as pause } from "node:timers/promises";
import { withHost } from "./peer/errand.ts";
import { withFloor } from "./peer/floors.ts";
import { greet, hello, scheduled, scheduledFlows, usedHome } from "./peer/homes.ts";
import { compared, spread } from "./peer/measure.ts";
import { withNodeRed } from "./peer/node-red.ts";

/** Long enough for a thread to retire, and for V8 to hand back what the start needed. */
const IDLE = 120_000;

async function idle(server) {
  await pause(IDLE);
  return server.megabytes();
}

async function idleProcessor(host) {
  await pause(IDLE);
  const before = host.cpuMilliseconds();
  await pause(150_000);
  const percent = (host.cpuMilliseconds() - before) / 1500;
  const work = "10,000 scheduled tasks: idle CPU";
  return { work, errand: spread([percent], "%"), target: "< 0.5%", met: percent < 0.5 };
}

async function afterBurst(host) {
  const before = await idle(host);
  await greet(host.port, 50_000);
  await pause(60_000);
  const after = host.megabytes();
  return {
    work: "Memory a minute after a burst of 50,000 runs, and before it",
    errand: `${spread([after], " MB")}, ${spread([before], " MB")}`,
    target: "within 20 MB",
    met: after - before <= 20,
  };
}

export default async function memory() {
  const homes = [];
  for (const tasks of [{}, {}, scheduled(1000), scheduled(10_000), { hello }])
    homes.push(await usedHome(tasks));
  const [headless, served, few, theirs, theirFew, least, ...rows] = await Promise.all([
    withHost(homes[0], idle),
    withHost(homes[1], idle, { studio: true }),
    withHost(homes[2], idle),
    withNodeRed([], idle),
    withNodeRed(scheduledFlows(1000), idle),
    withFloor(["run", "idle"], "FIRST", idle),
    withHost(homes[3], idleProcessor),
    withHost(homes[4], afterBurst, { json: false }),
  ]);
  return [
    compared("Idle memory, headless", [[headless, theirs, least]], " MB", { atMost: 0.65 }),
    compared("Idle memory, with the studio served", [[served, theirs]], " MB", { atMost: 0.9 }),
    compared("1,000 scheduled tasks: memory", [[few, theirFew]], " MB", { atMost: 0.75 }),
    ...rows,
  ];
}
