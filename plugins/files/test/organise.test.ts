import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, statSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { readTree, scratch } from "../../../test/support/bench.ts";
import { benchWith } from "../../../test/support/folder.ts";
import files from "../src/index.ts";

const withFiles = (tree) => benchWith(tree, { plugins: [files] });

test.each([
  ["*.bak", "report.bak"],
  ["*.*.bak", "report.txt.bak"],
  ["old-*.*", "old-report.txt"],
  ["24.12.2030_*", "24.12.2030_report.txt"],
  ["v1.2 *", "v1.2 report.txt"],
  ["new.*", "new.txt"],
  ["???.*", "rep.txt"],
  ["Report.TXT", "Report.TXT"],
])("renaming report.txt to %s gives %s", async (mask, name) => {
  const errand = await withFiles({ "in/report.txt": "x" });
  await errand.logged(`- files.rename: { files: "in/*.txt", to: "${mask}" }`);
  expect(errand.tree("in")).toEqual({ [name]: "x" });
});

test("if two files would get one name, none is renamed", async () => {
  const tree = { "a.jpg": "1", "a.png": "2", "b.png": "3" };
  const errand = await withFiles(tree);
  const error = await errand.failure('- files.rename: { files: "*", to: "*.old" }');
  expect(error.message).toContain("would both be");
  expect(errand.tree()).toEqual(tree);
});

test("a search filters by age, and sorts", async () => {
  const errand = await withFiles({ "a10.txt": "1", "a9.txt": "333", "sub/b.txt": "22" });
  errand.makeOlder("a10.txt", 100);
  errand.makeOlder("sub/b.txt", 5);
  const found = async (more) =>
    (await errand.result(`files.search: { files: "*", recurse: true, namesOnly: true, ${more} }`))
      .files;
  expect(await found("olderThan: 3mo")).toEqual(["a10.txt"]);
  expect(await found("newerThan: 7d, olderThan: 2d")).toEqual(["b.txt"]);
  expect(await found('between: [2001-01-01, "{Date}"], sort: name')).toEqual([
    "a9.txt",
    "a10.txt",
    "b.txt",
  ]);
  expect(await found("sort: size, order: descending")).toEqual(["a9.txt", "b.txt", "a10.txt"]);
  expect(await found("sort: time")).toEqual(["a10.txt", "b.txt", "a9.txt"]);
});

test("a saved list has its frame, and a plain one serves as the files of a later step", async () => {
  const errand = await withFiles({ "in/a, b.txt": "1", "in/c.txt": "2" });
  await errand.logged(`
    - files.search: { files: in, saveTo: framed, namesOnly: true, header: H, footer: F, prefix: <, suffix: ">" }
    - files.search: { files: in, saveTo: plain }
    - files.copy: { files: "{TextFile(plain)}", to: out }`);
  expect(errand.tree().framed).toBe("H\n<a, b.txt>\n<c.txt>\nF\n");
  expect(errand.tree("out")).toEqual(errand.tree("in"));
});

test("a loop may move the files that it goes through", async () => {
  const errand = await withFiles({ "in/a.txt": "1", "in/b.txt": "22" });
  const output = await errand.logged(`
    - files.each: in
      as: File
      do: [ { files.move: { files: "{File}", to: out } }, { log: "{File.name} {File.size}" } ]`);
  expect([output, errand.tree("in")]).toEqual([["a.txt 1", "b.txt 2"], {}]);
});

test("text that looks like a variable is read and written byte for byte", async () => {
  const text = '{Date} "quoted"\r\nsecond';
  const errand = await withFiles({ "in.txt": text });
  await errand.logged(`
    - { files.read: in.txt, as: Text }
    - files.write: { file: out.txt, text: "{Text}", newline: false }`);
  expect(errand.tree()["out.txt"]).toBe(text);
});

test("appended text follows the file's encoding, and what it cannot hold is refused", async () => {
  const errand = await withFiles({ "old.txt": Buffer.from("caf\xe9\n", "latin1") });
  await errand.logged(`
    - files.write: { file: wide.txt, text: один, encoding: utf-16le }
    - files.write: { file: wide.txt, text: два, ifExists: append }`);
  expect(readFileSync(errand.at("wide.txt"), "utf16le")).toBe("\uFEFFодин\nдва\n");
  const error = await errand.failure(
    "- files.write: { file: old.txt, text: 日本, ifExists: append }",
  );
  expect(error.message).toContain("old.txt");
  expect(readFileSync(errand.at("old.txt"), "latin1")).toBe("café\n");
});

test("times are set on files, and on folders when asked", async () => {
  const errand = await withFiles({ "box/a.txt": "" });
  const output = await errand.logged(`
    - files.touch: { files: "box/*", time: "2020-02-29 10:00" }
    - files.touch: { files: box, time: "2019-01-01 08:30:15", onlyFolders: true }
    - log: "{FileTime(box/a.txt)}, {FileTime(box)}"`);
  expect(output).toEqual(["2020-02-29 10:00:00, 2019-01-01 08:30:15"]);
});

test("readOnly is set and cleared, and an attribute of Windows is refused elsewhere", async () => {
  const errand = await withFiles({ "a.txt": "" });
  const output = await errand.logged(`
    - files.attributes: { file: a.txt, readOnly: true }
    - log: "{FileAttributes(a.txt)}"
    - files.attributes: { file: a.txt, readOnly: false }`);
  expect([output, statSync(errand.at("a.txt")).mode & 0o200]).toEqual([["R"], 0o200]);
  const error = await errand.failure("- files.attributes: { file: a.txt, hidden: true }");
  expect(error.code).toBe("unsupported");
});

test("a unique name fills in its mask, and is not one that is taken", async () => {
  const errand = await withFiles({ "fixed.txt": "" });
  const { name } = await errand.result('files.uniqueName: "tmp*-??.txt"');
  expect(name).toMatch(/^tmp\w{8}-\w\w\.txt$/);
  expect((await errand.failure("- files.uniqueName: fixed.txt")).code).toBe("exists");
});

test.each(["sha256", "md5"])("the %s of a file", async (algorithm) => {
  const content = "x".repeat(3_000_000);
  const errand = await withFiles({ big: content });
  expect(await errand.result(`files.hash: { file: big, algorithm: ${algorithm} }`)).toBe(
    createHash(algorithm).update(content).digest("hex"),
  );
});

test("folders are made, entered and renamed, but never over another", async () => {
  const errand = await withFiles({ "taken/keep.txt": "k" });
  const error = await errand.failure(`
    - folder.create: a/b
    - folder.change: a
    - files.write: { file: b/note.txt, text: n, newline: false }
    - folder.rename: { folder: b, to: c }
    - folder.rename: { folder: c, to: ../taken }`);
  expect(error.code).toBe("exists");
  expect(errand.tree()).toEqual({ "a/c/note.txt": "n", "taken/keep.txt": "k" });
});

test("a folder moves to another disk with all that it holds", async ({ skip }) => {
  skip(process.platform !== "linux", "it needs /dev/shm as a second disk");
  const errand = await withFiles({ "box/a.txt": "a", "box/sub/deep/b.txt": "b" });
  mkdirSync(errand.at("box/empty"));
  const target = path.join(scratch("/dev/shm"), "moved");
  await errand.logged(`- folder.rename: { folder: box, to: ${target} }`);
  expect(readTree(target)).toEqual({ "a.txt": "a", "sub/deep/b.txt": "b" });
  expect([errand.at("box"), path.join(target, "empty")].map(existsSync)).toEqual([false, true]);
});

test("UTF-16 is not appended to a file in UTF-8", async () => {
  const errand = await withFiles({ "a.txt": "old\n" });
  const step = "- files.write: { file: a.txt, text: new, ifExists: append, encoding: unicode }";
  expect((await errand.failure(step)).message).toContain("it is not in utf-16le");
  expect(errand.tree()).toEqual({ "a.txt": "old\n" });
});
