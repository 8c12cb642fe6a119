import {
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { writeTree } from "../support/bench.ts";
import { commandLine } from "../support/cli.ts";

const filing = `
params: { File: "" }
steps:
  - task.run: { task: office/stamp }
  - pause: 2h
  - process.run: no-such-program
    label: Upload
    retry: { times: 2, delay: 10m }
    as: Reply
  - files.move: { files: "{File}", to: "~/Filed/{Date}" }
  - increment: Filed
  - log: "{Reply} at {Time}"
`.replace("task.run: { task: office/stamp }", "task.start: { task: office/stamp, wait: true }");

const tests = (expected) => `
tests:
  - name: files <a> & counts it
    params: { File: in/a.pdf }
    globals: { Filed: 4 }
    files: { in/a.pdf: text }
    clock: 2030-01-31 23:00
    standIns:
      - { step: Upload, error: the line is down, times: 1 }
      - { step: process.*, result: { output: sent, exitCode: 0 } }
    expect:
${expected.replace(/^/gm, "      ")}`;

function project(expected) {
  const errand = commandLine();
  writeTree(errand.folder, {
    "tasks/office/filing.yaml": filing,
    "tasks/office/stamp.yaml": "steps: [ { files.write: { file: stamp.txt, text: '{Date}' } } ]",
    "tasks/office/filing.test.yaml": tests(expected),
  });
  return errand;
}

test("errand test runs a task on files, a clock and stand-ins, and touches nothing else", async () => {
  const errand = project(`log: [sent at 01:10:00]
vars: { Filed: 5, Reply: { exitCode: 0 } }
calls: [ process.run, process.run, { files.move: { to: Filed/2030-02-01 } } ]
notCalled: [files.delete]
files: { ~/Filed/2030-02-01/a.pdf: text, stamp.txt: 2030-01-31 }
noFiles: [in/a.pdf]`);
  const { code, stdout } = await errand("test", "tasks");
  expect([stdout.trim().split("\n").at(-1), code], stdout).toEqual(["1 passed, 0 failed", 0]);
  expect(readdirSync(errand.folder)).toEqual(["tasks"]);
});

test("errand test names each difference, also in JUnit XML", async () => {
  const errand = project(`status: failed
log: [other]
vars: { Filed: 6 }
calls: [ files.move, process.run ]
notCalled: [files.*]
files: { stamp.txt: wrong, lost.txt: "" }
noFiles: [stamp.txt]`);
  const { code, stdout } = await errand("test", "tasks/office/filing.yaml", "--junit", "out.xml");
  const subjects = [...stdout.matchAll(/^ +(\w+):/gm)].map(([, subject]) => subject);
  expect([code, subjects.join(" ")]).toEqual([
    1,
    "status log vars calls notCalled files files noFiles",
  ]);
  expect(readFileSync(path.join(errand.folder, "out.xml"), "utf8")).toMatch(
    /tests="1" failures="1".*name="files &#60;a&#62; &#38; counts it".*<failure message="status/s,
  );
});

test("a mistake in a test file gets its line, and no tests at all is an error", async () => {
  const errand = project("logs: [a]");
  expect(await errand("test", "tasks")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/:12:7 .*did you mean log/),
  });
  expect(await errand("test", "tasks/office/stamp.yaml")).toMatchObject({ code: 2 });
});

test("an expectation that could never fail is a mistake", async () => {
  expect((await project("notCalled: [files.delet]")("test", "tasks")).stdout).toContain(
    'notCalled: there is no action "files.delet"',
  );
  const { stderr } = await project('noFiles: ["in/*.pdf", /in/a.pdf]')("test", "tasks");
  expect(stderr).toMatch(/names, not masks.*outside the test's folder/s);
});

test("errand resume continues a run after its cause is mended", async () => {
  const errand = commandLine();
  errand.task(
    "a",
    "steps:\n  - log: one\n  - files.read: note.txt\n    as: Note\n  - log: '{Note}'",
  );
  expect(await errand("run", "a")).toMatchObject({ code: 1, stdout: "one\n" });
  writeTree(errand.home, { "work/note.txt": "two" });
  expect(await errand("resume", "1")).toMatchObject({ code: 0, stdout: "two\n" });
});

async function filledHome() {
  const errand = commandLine();
  errand.task(
    "a",
    "steps: [ { increment: Filed }, { if: '{Secret(Key)} contains sesame', then: [ log: '{Filed}' ] } ]",
  );
  await errand("var", "set", "Filed", "1");
  await errand.start(["secret", "set", "Key"], { input: "open sesame" }).ended;
  await errand("run", "a");
  return errand;
}

test("a backup made and restored while the host runs brings back tasks, globals and history", async () => {
  const errand = await filledHome();
  const host = await errand.host();
  expect((await errand("backup", "b.tgz")).code).toBe(0);
  expect(statSync(path.join(errand.folder, "b.tgz")).mode & 0o077).toBe(0);
  await errand("start", "a", "--wait");
  rmSync(path.join(errand.home, "tasks/a.yaml"));
  errand.task("later", "steps: []");

  const { kept } = await errand.json("restore", "b.tgz");
  expect((await errand.json("status")).pid).toBe(host.child.pid);
  expect((await errand.json("list")).map(({ id }) => id)).toEqual(["a"]);
  expect(await errand.json("history")).toHaveLength(1);
  expect((await errand("start", "a", "--wait")).stdout).toBe("3\n");
  expect(["tasks/later.yaml", "state.db"].map((name) => existsSync(path.join(kept, name)))).toEqual(
    [true, true],
  );
});

test("a backup restores on another computer, and a damaged one changes nothing", async () => {
  const [first, second] = [await filledHome(), commandLine()];
  const { file } = await first.json("backup");
  const cut = path.join(second.folder, "cut.tgz");
  writeFileSync(cut, readFileSync(file).subarray(0, statSync(file).size - 200));
  second.task("mine", "steps: []");
  expect(await second("restore", cut)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("cannot be restored"),
  });
  expect((await second.json("list")).map(({ id }) => id)).toEqual(["mine"]);
  await second("restore", file);
  expect((await second("run", "a")).stdout).toBe("3\n");
});

test("a backup names a link that leads nowhere, and clears away what one that was cut off left", async () => {
  const errand = commandLine();
  errand.task("a", "steps: []");
  const run = path.join(errand.home, "run");
  writeTree(run, { "backup-old/state.db": "", "backup-busy/state.db": "" });
  utimesSync(path.join(run, "backup-old"), 0, 0);
  symlinkSync(path.join(errand.folder, "unmounted"), path.join(errand.home, "tasks", "office"));
  expect((await errand("backup")).stderr).toMatch(/office leads nowhere/);
  expect(readdirSync(run)).toEqual(["backup-busy"]);
});

test("a backup goes into a folder, and a home that does not exist replaces none", async () => {
  const errand = commandLine();
  errand.task("a", "steps: []");
  const { file } = await errand.json("backup", "kept/");
  expect(path.relative(errand.folder, file)).toMatch(/^kept.errand-.*\.tar\.gz$/);
  const before = readFileSync(file);
  expect(await errand("--home", "hoem", "backup", file)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("there is no home"),
  });
  expect(readFileSync(file)).toEqual(before);
});

test("a dry run in another process makes no real run be skipped", async () => {
  const errand = commandLine();
  errand.task("a", '{ overlap: skip, steps: [log: here, pause: "{Wait}"] }');
  const dry = errand.start(["run", "a", "--dry-run", "-p", "Wait=1h"]);
  await expect.poll(() => dry.printed.stdout, { timeout: 30_000 }).toBe("here\n");
  expect(await errand.json("run", "a", "-p", "Wait=0")).toMatchObject({ status: "succeeded" });
});
