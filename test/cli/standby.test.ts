import { readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { commandLine, writePlugin } from "../support/cli.ts";

test("a trigger on standby keeps one thread ready with the task's plugins", async () => {
  const errand = commandLine();
  const loads = path.join(errand.folder, "loads");
  const noteLoad = `process.getBuiltinModule("fs").appendFileSync(${JSON.stringify(loads)}, "x")`;
  const body = `triggers: { bell: trigger({ title: "Bell", standby: true, start() {} }) },
    actions: { "door.open": action({ title: "Open", run() {} }) },
    title: (${noteLoad}, "Door")`;
  await errand("plugin", "add", writePlugin(errand.folder, "door", body));
  await errand("config", "threadIdle", "50ms");
  const before = readFileSync(loads).length;
  const threads = async () => (await errand.json("status")).threads;
  errand.task("ring", "triggers: [bell]\nsteps: [door.open]");
  await errand.host();

  // Once in the trigger's own thread, and once in the one that stands by.
  await expect.poll(() => readFileSync(loads).length - before).toBe(2);
  const standing = await threads();
  await errand("start", "ring");
  await expect.poll(() => errand.json("history", "ring")).toMatchObject([{ status: "succeeded" }]);
  expect([await threads(), readFileSync(loads).length - before]).toEqual([standing, 2]);
  await errand("disable", "ring");
  await expect.poll(threads).toBeLessThan(standing);
});
