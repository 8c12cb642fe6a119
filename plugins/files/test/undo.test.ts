import {
  appendFileSync,
  existsSync,
  readdirSync,
  readlinkSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import path from "node:path";
import { FakeClock } from "@errand/sdk/testing";
import { expect, test } from "vitest";
import { bench, readTree, writeTree } from "../../../test/support/bench.ts";

const first = {
  "in/a.txt": "a",
  "in/b.txt": "b",
  "in/old/c.txt": "c",
  "log.txt": "one\n",
  "out/a.txt": "earlier",
};

async function afterRun(yaml, options) {
  const errand = await bench(options);
  writeTree(errand.folder, first);
  const run = await errand.run(yaml);
  const undo = async (runId = run.id, dryRun = false) => {
    const { id } = await errand.host.call("runs.undo", { runId, dryRun });
    const log = async () =>
      (await errand.host.call("runs.log", { runId: id })).map(({ message }) =>
        message.replaceAll(`${errand.folder}/`, ""),
      );
    return { ...(await errand.host.call("runs.wait", { runId: id })), log: await log() };
  };
  return {
    errand,
    run,
    undo,
    tree: () => readTree(errand.folder),
    at: (name) => path.join(errand.folder, name),
  };
}

const everything = `
  undo: 7d
  steps:
    - files.move: { files: in/*.txt, to: out, ifExists: overwrite }
    - files.rename: { files: out/b.txt, to: d.txt }
    - files.copy: { files: out/d.txt, to: new/deep }
    - { for: 3, do: [files.write: { file: log.txt, text: more, ifExists: append }] }
    - files.write: { file: out/d.txt, text: replaced }
    - folder.rename: { folder: out, to: done }
    - folder.remove: { folder: in, recurse: true }`;

test("an undo gives back the tree exactly, and its dry run says the same and changes nothing", async () => {
  const { errand, run, undo, tree } = await afterRun(everything);
  const after = tree();
  const dry = await undo(run.id, true);
  expect(tree()).toEqual(after);
  const real = await undo();
  expect([tree(), readdirSync(errand.folder)]).toEqual([first, ["in", "log.txt", "out"]]);
  expect(real).toMatchObject({
    status: "succeeded",
    trigger: "undo",
    undoes: run.id,
    result: { left: [], cannot: [] },
  });
  expect(dry.log).toEqual(real.log.map((line) => `would ${line}`));
  await expect(undo()).rejects.toThrow(`it has been undone already, by run ${real.id}`);
});

test("a file that has changed since is named and left alone, and a later undo may take it", async () => {
  const { undo, tree, at } = await afterRun(
    "- files.move: { files: in/*.txt, to: moved }\n- files.write: { file: log.txt, text: two, ifExists: append }",
  );
  writeFileSync(at("in/a.txt"), "a newer one");
  appendFileSync(at("log.txt"), "three\n");
  expect((await undo()).log).toEqual([
    "move moved/b.txt back to in/b.txt",
    "log.txt has changed since, and was left alone",
    "moved/a.txt was left alone, since in/a.txt exists again",
    "the folder moved is not empty, and stays",
  ]);
  rmSync(at("in/a.txt"));
  await undo();
  expect(tree()).toEqual({ ...first, "log.txt": "one\ntwo\nthree\n" });
});

test("without undo, what was deleted stays gone, and its only copy is not deleted too", async () => {
  const { undo, tree } = await afterRun(`
    - files.write: { file: report.txt, text: new }
    - files.copy: { files: in/b.txt, to: safe }
    - files.delete: in/b.txt
    - process.run: { program: "${process.execPath}", args: [-v] }`);
  const { result } = await undo();
  expect(result.cannot).toEqual([
    "process.run (step 4)",
    expect.stringContaining("it was not kept; see undo"),
  ]);
  expect(result.left[0]).toContain("may be the only copy");
  expect([tree()["safe/b.txt"], tree()["report.txt"]]).toEqual(["b", undefined]);
});

test.each([
  [
    "a copy of what it overwrote",
    "files.copy: { files: in/a.txt, to: to }",
    "write: { file: in/a.txt, text: b }",
  ],
  [
    "what it wrote before a deletion",
    "files.write: { file: to/a.txt, text: a }",
    "delete: in/a.txt",
  ],
  [
    "what it wrote before emptying a file",
    "files.write: { file: to/a.txt, text: a }",
    "write: { file: in/a.txt, text: '', newline: false }",
  ],
  [
    "what it appended before a deletion",
    "files.write: { file: to/a.txt, text: a, ifExists: append }",
    "delete: in/a.txt",
  ],
])("without undo, %s stays", async (_, saving, destroying) => {
  const { undo, tree } = await afterRun(`- ${saving}\n- files.${destroying}`);
  expect((await undo()).log.join()).toContain("to/a.txt may be the only copy");
  expect(tree()["to/a.txt"].trim()).toBe("a");
});

test("what a run wrote stays once the run that continued it has deleted the original", async () => {
  const { errand, run, undo, tree, at } = await afterRun(
    "- files.write: { file: packed, text: a }\n- files.read: late\n- files.delete: in/a.txt",
  );
  writeFileSync(at("late"), "");
  const next = await errand.host.call("runs.resume", { runId: run.id });
  await errand.host.call("runs.wait", { runId: next.id });
  expect((await undo()).log.join()).toContain("packed may be the only copy");
  expect([tree()["in/a.txt"], tree().packed.trim()]).toEqual([undefined, "a"]);
});

test("a copy stays once its original has changed", async () => {
  const { undo, tree, at } = await afterRun("- files.copy: { files: in/*.txt, to: to }");
  writeFileSync(at("in/a.txt"), "spoilt");
  await undo();
  expect(readTree(at("to"))).toEqual({ "a.txt": "a" });
  expect(tree()["in/a.txt"]).toBe("spoilt");
});

test("deleting a file that the run itself made holds nothing back", async () => {
  const { undo, tree } = await afterRun(
    "steps: [files.write: { file: tmp, text: x }, files.write: { file: report, text: x }, files.delete: tmp]",
  );
  await undo();
  expect(tree()).toEqual(first);
});

test("a failed run that has been undone is only ever started again", async () => {
  const { errand, run, undo, tree, at } = await afterRun(
    "- files.write: { file: log.txt, text: two, ifExists: append }\n- files.copy: { files: late, to: to }",
  );
  const retry = async ({ id }, fromStart = false) => {
    const [{ run, error }] = await errand.host.call("failures.retry", { runIds: [id], fromStart });
    return error?.message ?? errand.host.call("runs.wait", { runId: run.id });
  };
  const second = await retry(run);
  await undo();
  expect(await retry(second)).toMatch(/has been undone.*--from-start/);
  const third = await retry(second, true);
  writeFileSync(at("late"), "");
  expect([(await retry(third)).status, tree()["log.txt"]]).toEqual(["succeeded", "one\ntwo\n"]);
});

test("a path that holds a secret is sealed in the journal, and can be undone", async () => {
  const { errand, undo, tree } = await afterRun("- log: nothing");
  await errand.host.call("secrets.set", { name: "Key", value: "hush-hush" });
  const { id } = await errand.run('- files.move: { files: in/a.txt, to: "{Secret(Key)}" }');
  const changes = await errand.host.call("runs.changes", { runId: id });
  expect(changes.at(-1).path).toContain("***");
  expect((await undo(id)).status).toBe("succeeded");
  expect(tree()).toEqual(first);
  const { home } = await errand.host.call("host.status", {});
  expect(JSON.stringify(readTree(path.join(home, "journal")))).not.toContain("hush-hush");
});

test("a link comes back as a link, and the host's setting keeps content too", async () => {
  const { errand, undo, at, tree } = await afterRun("- log: nothing", {
    settings: { host: { undo: "1d" } },
  });
  symlinkSync("a.txt", at("in/link"));
  await undo((await errand.run("- files.delete: in/*")).id);
  expect([readlinkSync(at("in/link")), tree()]).toEqual(["a.txt", first]);
});

test("a run that is unknown, going, or without file changes is refused with the reason", async () => {
  const { errand, undo } = await afterRun("- log: nothing");
  await expect(undo()).rejects.toThrow("it changed no local file");
  await expect(undo(99)).rejects.toThrow("there is no run 99");
  await errand.addTask("slow", "- files.write: x.txt\n- pause: 1h");
  await expect(undo((await errand.host.call("runs.start", { task: "slow" })).id)).rejects.toThrow(
    "it is still going",
  );
});

test("content that is past its time is gone, and the undo says so", async () => {
  const clock = new FakeClock();
  const { errand, undo, at } = await afterRun("undo: 1d\nsteps: [files.delete: in/a.txt]", {
    clock,
  });
  clock.jump(2 * 86_400_000);
  await errand.restart();
  expect((await undo()).error.message).toContain("the time or room for keeping it has run out");
  expect(existsSync(at("in/a.txt"))).toBe(false);
});

test("an undo does not set off the task's own trigger, but the next file does", async () => {
  const { errand, undo, at, tree } = await afterRun("- log: nothing");
  await errand.addTask(
    "filing",
    'triggers: [files.changed: { folders: inbox, events: new, settle: 20ms }]\nsteps: [files.move: { files: "{Event}", to: filed }]',
  );
  writeTree(errand.folder, { "inbox/x.txt": "x" });
  const [filed] = await errand.runsOf("filing", 1);
  await undo(filed.id);
  writeFileSync(at("inbox/y.txt"), "y");
  await expect.poll(() => tree()["filed/y.txt"]).toBe("y");
  expect(tree()["inbox/x.txt"]).toBe("x");
  expect(await errand.runsOf("filing", 3)).toHaveLength(3);
});

test("a copy that failed halfway goes on with the files that are left", async () => {
  const { errand, tree, at } = await afterRun("- log: nothing");
  writeTree(errand.folder, { "to/old": "a file in the way of a folder" });
  const failed = await errand.run("- files.copy: { files: in, to: to, recurse: true }");
  rmSync(at("to/old"));
  const { id } = await errand.host.call("runs.resume", { runId: failed.id });
  expect([failed.status, (await errand.host.call("runs.wait", { runId: id })).status]).toEqual([
    "failed",
    "succeeded",
  ]);
  expect(Object.keys(tree()).filter((name) => name.startsWith("to/"))).toHaveLength(3);
});
