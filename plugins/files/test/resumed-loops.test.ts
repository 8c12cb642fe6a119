import { utimesSync } from "node:fs";
import path from "node:path";
import { sortFiles } from "@errand/sdk/files";
import { FakeClock } from "@errand/sdk/testing";
import { expect, test } from "vitest";
import { bench, readTree, writeTree } from "../../../test/support/bench.ts";

const DAY = 86_400_000;

/** The loop fails once it has moved its first file away, and is resumed three days later. */
async function resumedLater(params) {
  const clock = new FakeClock();
  const errand = await bench({ clock });
  writeTree(errand.folder, { "in/1/a": "", "in/1/b": "", "in/2/c": "" });
  for (const file of ["in/1/a", "in/1/b"])
    utimesSync(path.join(errand.folder, file), new Date(clock.now()), new Date(clock.now()));
  await errand.host.call("variables.set", { name: "Today", value: 1 });
  const { id } = await errand.run(`
    - files.each: ${params}
      as: File
      do: [files.move: { files: "{File}", to: done }, files.read: late]`);
  writeTree(errand.folder, { late: "" });
  await errand.host.call("variables.set", { name: "Today", value: 2 });
  await clock.advance(3 * DAY);
  const next = await errand.host.call("runs.resume", { runId: id });
  const { error } = await errand.host.call("runs.wait", { runId: next.id });
  return { error, done: Object.keys(readTree(path.join(errand.folder, "done"))) };
}

test("a resumed loop still has the files that were new when it began", async () => {
  const resumed = await resumedLater("{ files: in/1/*, newerThan: 1d }");
  expect(resumed).toEqual({ error: undefined, done: ["a", "b"] });
});

test("a loop that would now look in another folder is not resumed", async () => {
  const { error, done } = await resumedLater('"in/{Today}/*"');
  expect([error?.message, done]).toEqual([expect.stringContaining("other values now"), ["a"]]);
});

test("names that sort alike have one order, so that a loop finds its place among them", () => {
  const sorted = (...paths) =>
    sortFiles(
      paths.map((path) => ({ path })),
      { order: "ascending" },
    ).map(({ path }) => path);
  expect(sorted("1.csv", "01.csv")).toEqual(sorted("01.csv", "1.csv"));
});

test("a secret that the run first reads inside a loop does not change the loop's parameters", async () => {
  const errand = await bench();
  writeTree(errand.folder, { "acme-ltd/a": "", "acme-ltd/b": "" });
  await errand.host.call("secrets.set", { name: "user", value: "acme-ltd" });
  const { id } = await errand.run(`
    - files.each: acme-ltd/*
      as: File
      do: [files.move: { files: "{File}", to: done }, log: "{secret(user)}", files.read: late]`);
  writeTree(errand.folder, { late: "" });
  const next = await errand.host.call("runs.resume", { runId: id });
  const { error } = await errand.host.call("runs.wait", { runId: next.id });
  const done = Object.keys(readTree(path.join(errand.folder, "done")));
  expect({ error, done }).toEqual({ error: undefined, done: ["a", "b"] });
});

test("a loop over a list that the run shortens goes on with the item whose data was wrong", async () => {
  const errand = await bench();
  writeTree(errand.folder, { a: "1", b: "many" });
  await errand.host.call("variables.set", { name: "Left", value: ["a", "b"] });
  const { id } = await errand.run(`
    - each: "{Left}"
      as: Name
      do:
        - { files.read: "{Name}", as: Count }
        - { for: "{Count}", do: [log: "{Name}"] }
        - set: { name: Left, value: [b], scope: global }`);
  writeTree(errand.folder, { b: "1" });
  const next = await errand.host.call("runs.resume", { runId: id });
  const { error } = await errand.host.call("runs.wait", { runId: next.id });
  expect(error).toBeUndefined();
  expect((await errand.runsOf(next.task, 2)).at(-1).output).toEqual(["b"]);
});
