import { writeFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { homeWith, json, withHost } from "./peer/errand.ts";
import { check, compared, get, inTurn, median, newFolder, spread } from "./peer/measure.ts";
import { below, code, flow, print, respond, route, set, withNodeRed } from "./peer/node-red.ts";

const SETTLE = 100;

const loopTask = (passes) => `
vars: { I: 0, Text: "" }
steps:
  - while: "true"
    do:
      - increment: I
      - if: "{I} >= ${passes}"
        then: [exit: "{Text}"]
      - set: { name: Text, value: "item {I}" }`;

async function ourLoop(passes) {
  const { home } = await homeWith({ loop: loopTask(passes) });
  const { result, startedAt, finishedAt } = await json(home, "run", "loop");
  check(result, `item ${passes - 1}`);
  return (3000 * passes) / (Date.parse(finishedAt) - Date.parse(startedAt));
}

function theirLoop(passes, increment, test, build) {
  const flows = flow(
    "loop",
    route("/loop"),
    set("i", "0", "num"),
    increment,
    { ...test, to: [[4], [5]] },
    { ...build, to: [[2]] },
    respond,
  );
  return withNodeRed(flows, async ({ port }) => {
    const begin = performance.now();
    check(await get(port, "/loop"), `item ${passes - 1}`);
    return (3000 * passes) / (performance.now() - begin);
  });
}

/** Node-RED's figure is the better of its ready-made nodes and its function nodes. */
async function theirBestLoop(passes = 50_000) {
  const test = code(`return msg.i < ${passes} ? [msg, null] : [null, msg];`, 2);
  return Math.max(
    await theirLoop(
      passes,
      set("i", "i + 1", "jsonata"),
      below("i", passes),
      set("payload", '"item " & i', "jsonata"),
    ),
    await theirLoop(
      passes,
      code("msg.i++; return msg;"),
      test,
      code('msg.payload = "item " + msg.i; return msg;'),
    ),
  );
}

async function arrivals(folder, server) {
  const delays = [];
  await pause(500);
  for (let count = 0; count < 20; count++) {
    const begin = performance.now();
    writeFileSync(path.join(folder, `file-${count}-x`), "x");
    delays.push((await server.printed(`file-${count}-x`)) - begin);
    await pause(50);
  }
  return delays;
}

async function watching() {
  const [ours, theirs] = [newFolder(), newFolder()];
  const watch = `{ triggers: [files.changed: { folders: ${ours}, settle: ${SETTLE}ms }], steps: [log: "{Event.name}"] }`;
  const delays = await withHost(await homeWith({ watch }), (host) => arrivals(ours, host));
  const peer = await withNodeRed(flow("watch", { type: "watch", files: theirs }, print), (red) =>
    arrivals(theirs, red),
  );
  return {
    work: `File created to first step, with a settle time of ${SETTLE} ms`,
    errand: spread(delays, " ms"),
    peer: spread(peer, " ms"),
    target: `≤ ${SETTLE + 20} ms`,
    met: median(delays) <= SETTLE + 20,
  };
}

export default async function steps() {
  const loops = await inTurn(3, () => ourLoop(2_000_000), theirBestLoop);
  return [
    compared("A loop of increment, test and build a string", loops, " steps/s", { atLeast: 20 }),
    await watching(),
  ];
}
