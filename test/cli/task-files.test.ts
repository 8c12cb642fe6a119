import { rmSync, symlinkSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { readTree, writeTree } from "../support/bench.ts";
import { commandLine } from "../support/cli.ts";

const ids = async (errand) => (await errand.json("list")).map(({ id }) => id);

test("a link that leads nowhere is reported, and holds up no other task", async () => {
  const errand = commandLine();
  errand.task("a", "{ triggers: [host.started], steps: [log: hi] }");
  const links = ["circle.yaml", "gone.yaml"].map((name) => path.join(errand.home, "tasks", name));
  symlinkSync("circle.yaml", links[0]);
  symlinkSync("../share/gone.yaml", links[1]);
  await errand.host();
  expect(await errand.json("history")).toMatchObject([{ task: "a" }]);
  expect((await errand.json("status")).problems).toEqual([
    expect.stringMatching(/circle.yaml leads nowhere.*gone.yaml leads nowhere/),
  ]);
  for (const link of links) rmSync(link);
  expect(await ids(errand)).toEqual(["a"]);
  expect((await errand.json("status")).problems).toEqual([]);
});

test("a rename takes the test along, and keeps a linked task linked", async () => {
  const errand = commandLine();
  writeTree(errand.folder, {
    "kept/a.yaml": "steps: [log: hi]",
    "home/tasks/a.test.yaml": "tests: [expect: { log: [hi] }]",
  });
  symlinkSync("../../kept/a.yaml", path.join(errand.home, "tasks/a.yaml"));
  await errand("rename", "a", "office/b");
  expect(await errand.json("test")).toMatchObject([
    { file: "home/tasks/office/b.test.yaml", faults: [] },
  ]);
  await errand("disable", "office/b");
  expect(readTree(errand.folder)["kept/a.yaml"]).toContain("enabled: false");
});

test("a task runs whatever the case of its extension, and no rename hides one", async () => {
  const errand = commandLine();
  errand.task("a", "steps: []");
  writeTree(errand.home, { "tasks/UP.YAML": "steps: [log: up]" });
  expect((await errand("run", "UP")).stdout).toBe("up\n");
  for (const to of ["UP", "b.yaml", "b.TEST"]) {
    expect((await errand("rename", "a", to)).code, to).toBe(2);
  }
  expect(await ids(errand)).toEqual(["UP", "a"]);
});

test("an import with a repeated or impossible id changes nothing", async () => {
  const errand = commandLine();
  writeTree(errand.folder, { "1/a.yaml": "steps: []", "2/a.yaml": "steps: []", "b.test.yaml": "" });
  for (const second of ["2/a.yaml", "b.test.yaml"]) {
    expect((await errand("import", "1/a.yaml", second, "--overwrite")).code).toBe(2);
    expect(await ids(errand)).toEqual([]);
  }
});

test("check warns of an error handler that does not exist", async () => {
  const errand = commandLine();
  errand.task("tell-me", "steps: []");
  errand.task("a", "onError: { run: tell-me }\nsteps: [{ log: a, onError: { run: tel-me } }]");
  expect(await errand.json("check")).toMatchObject([
    { severity: "warning", line: 2, message: 'onError: no task "tel-me"; did you mean tell-me?' },
  ]);
});
