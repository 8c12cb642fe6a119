import {
  appendFileSync,
  chmodSync,
  mkdirSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import path from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { bench, scratch, writeTree } from "../../../test/support/bench.ts";
import files from "../src/index.ts";

const SAY = 'log: "{Event.event} {Event.name}"';

async function watching(options, { before = {}, steps = SAY, settle = "50ms" } = {}) {
  const errand = await bench({ plugins: [files] });
  const inbox = path.join(errand.folder, "in");
  if (before) mkdirSync(inbox);
  writeTree(inbox, before ?? {});
  await errand.addTask(
    "t",
    `{ triggers: [files.changed: { folders: in, settle: ${settle}, ${options} }], steps: [${steps}] }`,
  );
  return {
    errand,
    inbox,
    at: (name) => path.join(inbox, name),
    seen: async (count) =>
      (await errand.runsOf("t", count)).map((run) => run.output.join() || run.error?.message),
    health: async () => (await errand.host.call("tasks.get", { task: "t" })).triggers[0],
  };
}

describe.each([
  ["with the system's reports", "recurse: true"],
  ["by polling", "recurse: true, poll: 50ms"],
])("%s", (_, how) => {
  test("new, changed and deleted files fire, and those there before do not", async () => {
    const { inbox, at, seen } = await watching(`${how}, include: "*.pdf", exclude: skip`, {
      before: { "old.pdf": "" },
    });
    writeTree(inbox, { "a.txt": "", "skip/b.pdf": "", "deep/er/c.PDF": "" });
    await seen(1);
    appendFileSync(at("deep/er/c.PDF"), "more");
    await seen(2);
    rmSync(at("old.pdf"));
    expect(await seen(3)).toEqual(["new c.PDF", "changed c.PDF", "deleted old.pdf"]);
  });

  test("a file that grows with pauses fires once, at full size", async () => {
    const steps = '{ files.each: "{Event}", as: File, do: [log: "{File.size}"] }';
    const { at, seen } = await watching(how, { steps, settle: "1500ms" });
    for (const part of ["", "aaaa", "bb", "c", "d", "e", "f", "g", "h", "i"]) {
      appendFileSync(at("big"), part);
      await pause(250);
    }
    expect(await seen(1)).toEqual(["13"]);
  });

  test("a folder that comes later, or is made again, is watched once it is there", async () => {
    const { inbox, seen, health } = await watching(`${how}, events: new`, { before: null });
    expect(await health()).toMatchObject({
      state: "warning",
      message: expect.stringContaining("does not exist"),
    });
    writeTree(inbox, { a: "" });
    await seen(1);
    rmSync(inbox, { recursive: true });
    writeTree(inbox, { b: "" });
    expect(await seen(2)).toEqual(["new a", "new b"]);
    expect((await health()).state).toBe("ok");
  });

  test("a share that vanishes and comes back gives a warning and no flood", async () => {
    const { inbox, at, seen, health } = await watching(how, { before: { a: "", b: "" } });
    renameSync(inbox, `${inbox}-away`);
    await expect.poll(async () => (await health()).state).toBe("warning");
    renameSync(`${inbox}-away`, inbox);
    await expect.poll(async () => (await health()).state).toBe("ok");
    writeFileSync(at("c"), "");
    expect(await seen(1)).toEqual(["new c"]);
  });
});

test("the empty folder that an unmounted share leaves is not taken for the share", async ({
  skip,
}) => {
  skip(process.platform !== "linux", "it needs /dev/shm as a second disk");
  const share = scratch("/dev/shm");
  const { errand, inbox, seen, health } = await watching("poll: 50ms", { before: null });
  writeTree(share, { a: "" });
  symlinkSync(share, inbox);
  await seen(1);
  await errand.restart(() => {
    rmSync(inbox);
    mkdirSync(inbox);
  });
  expect((await health()).message).toContain("not mounted");
  rmSync(inbox, { recursive: true });
  symlinkSync(share, inbox);
  writeTree(share, { b: "" });
  expect(await seen(2)).toEqual(["new a", "new b"]);
});

test("changes while the host was down fire once", async () => {
  const { errand, inbox, at, seen } = await watching("", {
    before: { kept: "", gone: "", grown: "" },
  });
  await errand.restart(() => {
    rmSync(at("gone"));
    writeTree(inbox, { grown: "x", fresh: "" });
  });
  expect((await seen(3)).sort()).toEqual(["changed grown", "deleted gone", "new fresh"]);
  await errand.restart();
  writeTree(inbox, { last: "" });
  expect((await seen(4)).slice(3)).toEqual(["new last"]);
});

test("a file that arrives under the name of one just moved away is new", async () => {
  const steps = `${SAY}, files.move: { files: "{Event}", to: out, ifExists: rename }`;
  const { at, seen } = await watching("events: new", { steps, settle: "300ms" });
  for (const count of [1, 2, 3]) {
    writeFileSync(at("scan.pdf"), "same");
    await seen(count);
  }
  expect(await seen(3)).toEqual(Array(3).fill("new scan.pdf"));
});

test("existing counts the first contents, and attributes count only when asked for", async () => {
  const { at, seen } = await watching("existing: true, changes: attributes", {
    before: { a: "", b: "" },
  });
  await seen(2);
  appendFileSync(at("a"), "x");
  chmodSync(at("b"), 0o400);
  expect(await seen(3)).toEqual(["new a", "new b", "changed b"]);
});

test("a batch is one run, with its lists as variables and as files", async () => {
  const steps =
    '{ files.read: in/new.txt, as: List }, log: "{Count({Event})}|{Event.deleted}|{List}"';
  const { inbox, at, seen } = await watching("batch: true, saveNewTo: in/new.txt", {
    before: { old: "" },
    steps,
    settle: "300ms",
  });
  writeTree(inbox, { a: "", b: "" });
  rmSync(at("old"));
  expect(await seen(1)).toEqual([`3|${at("old")}|${at("a")}\n${at("b")}\n`]);
});

test("no file is lost when the queue is full", async () => {
  const { errand, inbox, seen } = await watching("events: new", { steps: `pause: 30ms, ${SAY}` });
  await errand.host.call("settings.set", { changes: { maxQueue: 3 } });
  const names = ["a", "b", "c", "d", "e", "f", "g"];
  writeTree(inbox, Object.fromEntries(names.map((name) => [name, ""])));
  expect((await seen(7)).sort()).toEqual(names.map((name) => `new ${name}`));
});

test("a folder that is excluded by its full path does not fire", async () => {
  const { inbox, seen } = await watching('recurse: true, exclude: "{GetCurrentFolder}/in/done"');
  writeTree(inbox, { "done/a": "", "sub/done/b": "" });
  await seen(1);
  writeTree(inbox, { c: "" });
  expect(await seen(2)).toEqual(["new b", "new c"]);
});
