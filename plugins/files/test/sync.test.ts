import { execFileSync } from "node:child_process";
import { mkdirSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { writeTree } from "../../../test/support/bench.ts";
import { benchWith } from "../../../test/support/folder.ts";
import { describeWith } from "../../../test/support/needs.ts";
import files from "../src/index.ts";

const withFiles = (tree) => benchWith(tree, { plugins: [files] });

test("one way copies what is new or newer, deletes nothing, and then has nothing to do", async () => {
  const errand = await withFiles({
    "a/new.txt": "new",
    "a/sub/edited.txt": "edited",
    "a/skip.tmp": "",
    "b/sub/edited.txt": "stale",
    "b/extra.txt": "extra",
  });
  errand.makeOlder("b/sub/edited.txt", 2);
  const step = 'folder.sync: { from: a, to: b, exclude: "*.tmp" }';
  expect(await errand.result(step)).toMatchObject({ copied: 2, deleted: 0 });
  expect(errand.tree("b")).toEqual({
    "new.txt": "new",
    "sub/edited.txt": "edited",
    "extra.txt": "extra",
  });
  expect(await errand.result(step)).toMatchObject({ copied: 0, report: "" });
});

test("both ways, a file that changed on both sides is kept in both versions", async () => {
  const errand = await withFiles({ "a/plan.txt": "first", "b/other.txt": "other" });
  errand.makeOlder("a/plan.txt", 9);
  const step = "folder.sync: { from: a, to: b, direction: both }";
  await errand.result(step);
  writeTree(errand.folder, { "a/plan.txt": "by Ann", "b/plan.txt": "by Robert" });
  errand.makeOlder("a/plan.txt", 1);
  expect((await errand.result(step)).conflicts).toHaveLength(1);
  const all = { "plan.txt": "by Robert", "plan (conflict 1).txt": "by Ann", "other.txt": "other" };
  expect([errand.tree("a"), errand.tree("b")]).toEqual([all, all]);
});

test.each([
  ["missing", "does not exist"],
  ["empty", "allowEmpty"],
])("a mirror from a source that is %s is refused", async (source, cause) => {
  const errand = await withFiles({ "b/backup.txt": "x" });
  mkdirSync(errand.at("empty"));
  const error = await errand.failure(`- folder.sync: { from: ${source}, to: b, mirror: true }`);
  expect(error.message).toContain(cause);
  expect(errand.tree()).toEqual({ "b/backup.txt": "x" });
});

describeWith({ rsync: "rsync" }, "a mirror", () => {
  test("leaves rsync nothing to do, and follows no link", async () => {
    const errand = await withFiles({
      "a/sub/x.txt": "x",
      "a/was-folder": "now a file",
      "a/was-file/y.txt": "y",
      "b/was-folder/z.txt": "z",
      "b/was-file": "gone",
      "outside/precious.txt": "p",
    });
    mkdirSync(errand.at("a/empty"));
    symlinkSync("../outside", errand.at("a/link"));
    symlinkSync("../outside", errand.at("b/sub"));
    await errand.logged("- folder.sync: { from: a, to: b, mirror: true, emptyFolders: true }");
    const left = execFileSync("rsync", ["-rlptcOJni", "--delete", "a/", "b/"], {
      cwd: errand.folder,
    });
    expect([String(left), errand.tree("outside")]).toEqual(["", { "precious.txt": "p" }]);
  });
});

test.each(["keep/", "{GetCurrentFolder}/a/keep", "{GetCurrentFolder}/b/keep"])(
  "a mirror leaves %s alone on both sides",
  async (exclude) => {
    const errand = await withFiles({ "a/x": "x", "a/keep/new": "", "b/keep/mine": "", "b/y": "" });
    await errand.logged(`- folder.sync: { from: a, to: b, mirror: true, exclude: "${exclude}" }`);
    expect(errand.tree("b")).toEqual({ x: "x", "keep/mine": "" });
  },
);
