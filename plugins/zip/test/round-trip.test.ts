import path from "node:path";
import { expect, test } from "vitest";
import { bench, readTree, scratch, writeTree } from "../../../test/support/bench.ts";

test("what is packed comes out again", async () => {
  const folder = scratch();
  const files = { "a.txt": "one", "sub/тест.txt": "two", "empty.txt": "" };
  writeTree(path.join(folder, "in"), files);
  const errand = await bench();
  const { error } = await errand.run(`
- zip.pack: { files: ${folder}/in, to: ${folder}/a.zip, recurse: true }
- zip.extract: { files: ${folder}/a.zip, to: ${folder}/out }`);
  expect(error).toBeUndefined();
  expect(readTree(path.join(folder, "out"))).toEqual(files);
});
