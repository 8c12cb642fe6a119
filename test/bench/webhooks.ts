import { readdirSync, statSync } from "node:fs";
import path from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { freePort, homeWith, json, withHost } from "./peer/errand.ts";
import { withFloor } from "./peer/floors.ts";
import { greet, hello, hook } from "./peer/homes.ts";
import { check, compared, get, inTurn, median, spread } from "./peer/measure.ts";
import { below, code, flow, respond, route, set, withNodeRed } from "./peer/node-red.ts";

const [WARM_UP, MEASURED] = [12_000, 12_000];
const quiet = { json: false };

async function rate({ port, home }) {
  await greet(port, WARM_UP);
  const perSecond = await greet(port, MEASURED);
  if (home) check((await json(home, "history", "-n", "1"))[0].id, WARM_UP + MEASURED + 1);
  return perSecond;
}

async function delayBesideBusy({ port }) {
  await Promise.all([get(port, "/busy"), get(port, "/ok")]);
  const delays = [];
  for (let round = 0; round < 3; round++) {
    const busy = get(port, "/busy");
    await pause(100);
    const begin = performance.now();
    check(await get(port, "/ok"), "ok");
    delays.push(performance.now() - begin);
    await busy;
  }
  return delays;
}

async function isolation() {
  const busy = `${hook("busy")}steps: [{ while: "true", do: [comment: x], timeout: 2s, onError: continue }]`;
  const ours = await withHost(
    await homeWith({ busy, ok: `${hook("ok")}steps: [exit: ok]` }),
    delayBesideBusy,
    quiet,
  );
  const spin = code("const end = Date.now() + 2000; while (Date.now() < end); return msg;");
  const flows = [
    ...flow("ok", route("/ok"), set("payload", "ok", "str"), respond),
    ...flow("busy", route("/busy"), spin, respond),
  ];
  const theirs = await withNodeRed(flows, delayBesideBusy);
  const work = "Another task's delay while one computes for 2 s";
  return {
    work,
    errand: spread(ours, " ms"),
    peer: spread(theirs, " ms"),
    target: "< 50 ms",
    met: median(ours) < 50,
  };
}

async function manyInARow(host) {
  const files = () => readdirSync(host.home).filter((name) => name.startsWith("state.db"));
  const after = async (count) => {
    await greet(host.port, count);
    const database =
      files().reduce((sum, name) => sum + statSync(path.join(host.home, name)).size, 0) / 2 ** 20;
    return { memory: host.megabytes(), database };
  };
  const [half, whole] = [await after(50_000), await after(50_000)];
  return ["memory", "database"].map((what) => ({
    work: `100,000 runs in a row: ${what} after half and after all`,
    errand: `${spread([half[what]], " MB")}, ${spread([whole[what]], " MB")}`,
    target: "within 10%",
    met: whole[what] <= half[what] * 1.1,
  }));
}

export default async function webhooks() {
  const flows = flow(
    "web",
    route("/hello"),
    set("i", "$number(payload.n) + 1", "jsonata"),
    below("i", 100),
    set("payload", '"item " & i', "jsonata"),
    respond,
  );
  const rates = await inTurn(
    3,
    async () => withHost(await homeWith({ hello }), rate, quiet),
    () => withNodeRed(flows, rate),
    async () => {
      const port = await freePort();
      return withFloor(["webhooks", `${port}`], "ready", () => rate({ port }));
    },
  );
  return [
    compared("A three-step webhook with a reply, 16 connections", rates, " requests/s", {
      atLeast: 2.5,
    }),
    await isolation(),
    ...(await withHost(await homeWith({ hello }), manyInARow, quiet)),
  ];
}
