import { readFileSync } from "node:fs";
import {
  TextReader,
  Uint8ArrayReader,
  Uint8ArrayWriter,
  ZipReader,
  ZipWriter,
} from "@zip.js/zip.js/lib/zip-core-native.js";
import { benchWith } from "../../../test/support/folder.ts";
import plugin from "../src/index.ts";

export const withFiles = (tree) => benchWith(tree, { plugins: [plugin] });

/** An uncompressed archive of `[name, text, options]` entries. */
export async function archiveOf(entries, options = {}) {
  const writer = new ZipWriter(new Uint8ArrayWriter(), { level: 0, ...options });
  for (const [name, text, more] of entries) await writer.add(name, new TextReader(text), more);
  return Buffer.from(await writer.close());
}

/** Swaps bytes in an archive, for what no honest program would write. */
export const patched = (archive, from, to) =>
  Buffer.from(archive.toString("latin1").replaceAll(from, to), "latin1");

export async function namesIn(file) {
  const reader = new ZipReader(new Uint8ArrayReader(new Uint8Array(readFileSync(file))));
  return (await reader.getEntries()).map(({ filename }) => filename).sort();
}
