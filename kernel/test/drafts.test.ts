import { FakeClock } from "@errand/sdk/testing";
import { expect, test } from "vitest";
import { bench } from "../../test/support/bench.ts";

test("a draft runs without being saved, and is not the task's last result", async () => {
  const errand = await bench();
  await errand.addTask("a", "steps: [ { exit: saved } ]");
  const source = "after: delete\nsteps: [ { exit: draft } ]";
  const { id: runId } = await errand.host.call("drafts.run", { task: "a", source });
  expect(await errand.host.call("runs.wait", { runId })).toMatchObject({
    result: "draft",
    draft: true,
  });
  await errand.restart();
  expect((await errand.host.call("tasks.get", { task: "a" })).lastRun).toBeUndefined();
});

test("the debugger stops at a breakpoint, shows variables without secrets, and steps", async () => {
  const { host } = await bench();
  await host.call("secrets.set", { name: "Key", value: "hunter2-hunter2" });
  const source = `vars: { Key: "{Secret(Key)}" }
steps:
  - for: { from: 1, to: 2 }
    as: N
    do:
      - log: "{N}"
      - log: again`;
  const { id: runId } = await host.call("drafts.run", { task: "a", source, breakpoints: [6] });
  const paused = () => expect.poll(async () => (await host.call("runs.get", { runId })).paused);
  await paused().toMatchObject({ line: 6, variables: { N: 1, Key: "***" } });
  await host.call("runs.debug", { runId, command: "step" });
  await paused().toMatchObject({ line: 7 });
  await host.call("runs.debug", { runId, command: "continue", breakpoints: [7] });
  await paused().toMatchObject({ line: 7, variables: { N: 2 } });
  await host.call("runs.stop", { runId });
  expect((await host.call("runs.wait", { runId })).status).toBe("stopped");
  expect((await host.call("runs.log", { runId })).map(({ message }) => message)).toEqual([
    "1",
    "again",
    "2",
  ]);
});

test("a draft's templates and schedules can be previewed", async () => {
  const { host } = await bench({ clock: new FakeClock("2030-01-01T12:00:00Z") });
  await host.call("secrets.set", { name: "Key", value: "hunter2-hunter2" });
  const source =
    "vars: { A: 2 }\ntriggers: [ { schedule: { at: '08:00', timezone: UTC } } ]\nsteps: []";
  const template = "{Calc({A}*3)} {Secret(Key)}";
  expect(await host.call("drafts.expand", { task: "a", source, template })).toBe("6 ***");
  expect(await host.call("drafts.next", { task: "a", source, count: 2 })).toEqual([
    "2030-01-02T08:00:00.000Z",
    "2030-01-03T08:00:00.000Z",
  ]);
});
