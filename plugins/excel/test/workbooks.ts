import { readFileSync } from "node:fs";
import path from "node:path";
import {
  TextReader,
  Uint8ArrayReader,
  Uint8ArrayWriter,
  ZipReader,
  ZipWriter,
} from "@zip.js/zip.js";
import { bench, writeTree } from "../../../test/support/bench.ts";
import excel from "../src/index.ts";
import { workbookParts } from "./parts.ts";

export async function zipOf(parts) {
  const zip = new ZipWriter(new Uint8ArrayWriter(), { useWebWorkers: false });
  for (const [name, text] of Object.entries(parts)) await zip.add(name, new TextReader(text));
  return zip.close();
}

/** Every part of a workbook on disk, a character for each byte. */
export async function partsOf(file) {
  const zip = new ZipReader(new Uint8ArrayReader(new Uint8Array(readFileSync(file))));
  const parts = {};
  for (const entry of await zip.getEntries()) {
    const options = { useWebWorkers: false, checkSignature: true };
    const bytes = await entry.getData(new Uint8ArrayWriter(), options);
    parts[entry.filename] = Buffer.from(bytes).toString("latin1");
  }
  return parts;
}

/** A host with `a.xlsx`, which each run opens first. */
export async function withWorkbook(content) {
  const errand = await bench({ plugins: [excel] });
  const bytes = content instanceof Uint8Array ? content : await zipOf(workbookParts(content));
  writeTree(errand.folder, { "a.xlsx": bytes });
  const run = (steps, params = {}) =>
    errand.run(`- excel.open: a.xlsx\n${steps.replace(/^ +- /gm, "- ")}`, { params });
  return {
    errand,
    run,
    file: path.join(errand.folder, "a.xlsx"),
    /** The value of these cells after these steps, or the error. */
    async get(cells, steps = "", params = {}) {
      const reading = `- { excel.get: { cells: ${JSON.stringify(cells)} }, as: V }\n- exit: "{V}"`;
      const { result, error } = await run(`${steps}\n${reading}`, params);
      return error ?? result;
    },
  };
}
