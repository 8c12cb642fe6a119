import { execFileSync } from "node:child_process";
import { readlinkSync, rmSync, statSync, symlinkSync, unlinkSync, utimesSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { bench, readTree, scratch, writeTree } from "../../../test/support/bench.ts";
import files from "../src/index.ts";

async function withFiles(tree) {
  const errand = await bench({ plugins: [files] });
  writeTree(errand.folder, tree);
  return errand;
}

test("a copy keeps the layout below the source, and the files' times", async () => {
  const errand = await withFiles({
    "in/a.TXT": "a",
    "in/sub/b.txt": "b",
    "in/c.tmp": "c",
    "in/skip/d.txt": "d",
  });
  utimesSync(path.join(errand.folder, "in/a.TXT"), 1e9, 1e9);
  await errand.run(
    `- files.copy: { files: "in/*.txt", to: out, recurse: true, exclude: "skip, *.bak" }`,
  );
  expect(readTree(path.join(errand.folder, "out"))).toEqual({ "a.TXT": "a", "sub/b.txt": "b" });
  expect(statSync(path.join(errand.folder, "out/a.TXT")).mtimeMs).toBe(1e12);
});

test.each(["test(1).txt", "[release]/a.txt", "{draft}.txt"])(
  "%s is found as named",
  async (name) => {
    const errand = await withFiles({ [name]: "x" });
    await errand.run(`- files.copy: { files: "${name}", to: out }`);
    expect(readTree(path.join(errand.folder, "out"))).toEqual({ [path.basename(name)]: "x" });
  },
);

test("a wildcard in a variable is part of the name, unless it passes through Raw", async () => {
  const errand = await withFiles({ "a*.txt": "star", "ab.txt": "other" });
  const steps = `
    - files.copy: { files: "{File}", to: plain }
    - files.copy: { files: "{Raw({File})}", to: raw }`;
  await errand.run(steps, { params: { File: "a*.txt" } });
  expect(Object.keys(readTree(path.join(errand.folder, "plain")))).toEqual(["a*.txt"]);
  expect(Object.keys(readTree(path.join(errand.folder, "raw")))).toHaveLength(2);
  const { error } = await errand.run(steps, { params: { File: "*.txt" } });
  expect(error.message).toContain("only through {Raw(…)}");
});

test("one target that exists stops a move before any file is touched", async () => {
  const tree = { "in/a": "1", "in/b": "2", "out/b": "old" };
  const errand = await withFiles(tree);
  const run = await errand.run(`- files.move: { files: in, to: out }`);
  expect(run.error).toMatchObject({
    code: "exists",
    message: expect.stringContaining("out/b exists already"),
  });
  expect(readTree(errand.folder)).toEqual(tree);
});

test.each([
  ["overwrite", { "out/a.txt": "new" }],
  ["rename", { "out/a.txt": "old", "out/a (2).txt": "new" }],
  ["skip", { "out/a.txt": "old", "a.txt": "new" }],
])("a move with ifExists: %s", async (ifExists, after) => {
  const errand = await withFiles({ "a.txt": "new", "out/a.txt": "old" });
  await errand.run(`- files.move: { files: a.txt, to: out, ifExists: ${ifExists} }`);
  expect(readTree(errand.folder)).toEqual(after);
});

test("two files are never moved over each other", async () => {
  const tree = { "a/x.txt": "1", "b/x.txt": "2" };
  const errand = await withFiles(tree);
  const run = await errand.run(
    `- files.move: { files: [a/x.txt, b/x.txt], to: out, ifExists: overwrite }`,
  );
  expect(run.error.code).toBe("refused");
  expect(readTree(errand.folder)).toEqual(tree);
});

test("a file is not moved onto itself through a link to its folder", async () => {
  const errand = await withFiles({ "a/x.txt": "1" });
  symlinkSync(path.join(errand.folder, "a"), path.join(errand.folder, "b"));
  const run = await errand.run(`- files.move: { files: a/x.txt, to: b, ifExists: overwrite }`);
  expect(run.error.message).toContain("are the same file");
  expect(readTree(path.join(errand.folder, "a"))).toEqual({ "x.txt": "1" });
});

test("runs that move to one name at the same time each keep their file", async () => {
  const names = Array.from({ length: 20 }, (_, index) => `${index}`);
  const errand = await withFiles(Object.fromEntries(names.map((name) => [`in/${name}`, name])));
  const branches = names.map(
    (name) => `[files.move: { files: in/${name}, to: out, rename: x, ifExists: rename }]`,
  );
  await errand.run(`- parallel: [${branches.join(", ")}]`);
  expect(Object.values(readTree(errand.folder)).sort()).toEqual(names.sort());
});

test("a move to another disk copies, then deletes", async ({ skip }) => {
  skip(process.platform !== "linux", "it needs /dev/shm as a second disk");
  const errand = await withFiles({ "a.txt": "a" });
  const elsewhere = scratch("/dev/shm");
  await errand.run(`- files.move: { files: a.txt, to: ${elsewhere}, rename: "*.bak" }`);
  expect([readTree(errand.folder), readTree(elsewhere)]).toEqual([{}, { "a.bak": "a" }]);
});

test.each([
  ["{Empty}/a.txt", "leaves a gap"],
  ["in/{Empty}", "leaves a gap"],
  ["in/{Empty}*.txt", "leaves a gap"],
  ["{Empty}", "leaves a gap"],
  ["in/{Emtpy}", "no variable {Emtpy}"],
])("the path %s is an error", async (typed, cause) => {
  const errand = await withFiles({ "in/a.txt": "a" });
  const run = await errand.run(`- files.move: { files: "${typed}", to: out }`, {
    params: { Empty: "" },
  });
  expect(run.error.message).toContain(cause);
  expect(readTree(errand.folder)).toEqual({ "in/a.txt": "a" });
});

test("a dry run names each file and touches none", async () => {
  const errand = await withFiles({ "a.txt": "a" });
  const run = await errand.run(`- files.move: { files: "*.txt", to: out }`, { dryRun: true });
  expect(run.log.map(({ message }) => message)).toEqual([
    `would move ${errand.folder}/a.txt to ${errand.folder}/out/a.txt`,
  ]);
  expect(readTree(errand.folder)).toEqual({ "a.txt": "a" });
});

test.each([
  ["skip", ["b.txt"]],
  ["rename", ["a (2).txt", "b.txt"]],
  ["overwrite", ["a.txt", "b.txt"]],
])("a dry run with ifExists: %s names what would arrive", async (ifExists, names) => {
  const errand = await withFiles({ "a.txt": "a", "b.txt": "b", "out/a.txt": "old" });
  const step = `- files.copy: { files: "*.txt", to: out, ifExists: ${ifExists} }`;
  const { log } = await errand.run(step, { dryRun: true });
  expect(log.map(({ message }) => path.basename(message))).toEqual(names);
});

test("a repeated copy replaces the links of the last one, and not what they point to", async () => {
  const errand = await withFiles({ "in/a.txt": "a" });
  const at = (name) => path.join(errand.folder, name);
  const links = { full: at("in/a.txt"), near: "a.txt", folder: at("in"), loop: "loop" };
  for (const [name, to] of Object.entries(links)) symlinkSync(to, at(`in/${name}`));
  const copy = async () =>
    (await errand.run("- files.copy: { files: in, to: out, ifExists: overwrite }")).error;
  expect([await copy(), await copy()]).toEqual([undefined, undefined]);
  for (const [name, to] of Object.entries(links)) expect(readlinkSync(at(`out/${name}`))).toBe(to);

  rmSync(at("in/full"));
  writeTree(at("in"), { full: "a file now" });
  await copy();
  for (const side of ["in", "out"]) unlinkSync(at(`${side}/folder`));
  const both = { "a.txt": "a", full: "a file now" };
  expect([readTree(at("in")), readTree(at("out"))]).toEqual([both, both]);
});

test("a file that is named outright is copied through a link at the target", async () => {
  const errand = await withFiles({ "in/a": "new", "out/real": "old" });
  symlinkSync("real", path.join(errand.folder, "out/a"));
  await errand.run("- files.copy: { files: in/a, to: out, ifExists: overwrite }");
  expect(readTree(path.join(errand.folder, "out"))).toEqual({ real: "new" });
});

test.each([
  "files.write: { file: pipe, text: x }",
  "files.copy: { files: a, to: ., rename: pipe, ifExists: overwrite }",
])("a device or pipe is not replaced by %s", async (step) => {
  const errand = await withFiles({ a: "a" });
  const pipe = path.join(errand.folder, "pipe");
  execFileSync("mkfifo", [pipe]);
  const { error } = await errand.run(`- ${step}`);
  expect([error?.code, statSync(pipe).isFIFO()]).toEqual(["refused", true]);
});
