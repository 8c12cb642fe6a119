import { expect, test } from "vitest";
import { bench } from "../support/bench.ts";

const doubling = (value, then, times = 60) => `
vars: { A: xxxxxxxx }
steps:
  - for: ${times}
    do: [ set: { name: A, value: ${value} } ]
  - ${then}`;

test.each([
  ["a text", '"{A}{A}"', "log: never", "longer than 200 million"],
  [
    "a global",
    '[ "{A}", "{A}" ]',
    'set: { name: G, value: "{A}", scope: global }',
    "the global G is larger",
  ],
  ["a result", '[ "{A}", "{A}" ]', 'exit: "{A}"', "result is larger"],
  [
    "a run's parameters",
    '[ "{A}", "{A}" ]',
    'task.start: { task: other, params: { A: "{A}" } }',
    "given is larger",
  ],
])("%s that doubles without end is refused", async (_, value, then, cause) => {
  const errand = await bench();
  await errand.addTask("other", "- log: never");
  const { error } = await errand.run(doubling(value, then, 30));
  expect(error).toMatchObject({ code: "limit", message: expect.stringContaining(cause) });
});

test("a variable too large to store does not hinder the run, only its resuming", async () => {
  const errand = await bench();
  const { id, error } = await errand.run(
    doubling('"{A}{A}"', "files.write: { file: a, text: b }\n  - fail: late", 22),
  );
  expect(error.message).toContain("late");
  await expect(errand.host.call("runs.resume", { runId: id })).rejects.toThrow(
    "the variable A was too large to keep",
  );
});

test.each([
  ["size", `steps: []\n# ${"x".repeat(5_000_000)}`, "4 MB"],
  ["nesting", `steps: ${"[".repeat(300)}${"]".repeat(300)}`, "nested more than 200"],
  ["brackets", `steps: [ { if: "${"(".repeat(200)}a = b${")".repeat(200)}", then: [] } ]`, "100"],
])("a task file past the limit on %s is refused", async (_, source, cause) => {
  await expect((await bench()).addTask("a", source)).rejects.toThrow(cause);
});
