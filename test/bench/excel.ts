import { writeFileSync } from "node:fs";
import path from "node:path";
import { TextReader, Uint8ArrayWriter, ZipWriter } from "@zip.js/zip.js";
import { workbookParts } from "../../plugins/excel/test/parts.ts";
import { inLittleMemory, inScratch, timedRun } from "../support/measure.ts";

const ROWS = 200_000;
const task = `
vars: { Sum: 0 }
steps:
  - excel.open: orders.xlsx
  - { excel.each: {}, as: Order, do: [ { increment: { name: Sum, by: "{Order.Count}" } } ] }
  - log: "{Sum}"
`;

/** Six columns, one of them a different text in every row, stored as Excel stores them. */
async function workbook() {
  const headings = ["Id", "Customer", "City", "Day", "Count", "Price"];
  const customers = Array.from({ length: ROWS }, (_, at) => `Customer number ${at}`);
  const strings = [...headings, "Oslo", ...customers].map((text) => `<t>${text}</t>`);
  const row = (number, cells) => {
    const cell = ([kind, value], at) =>
      `<c r="${"ABCDEF"[at]}${number}"${kind}><v>${value}</v></c>`;
    return `<row r="${number}">${cells.map(cell).join("")}</row>`;
  };
  const text = (index) => [' t="s"', index];
  const orders = customers.map((_, at) =>
    row(at + 2, [["", at], text(at + 7), text(6), [' s="1"', 46_205], ["", 2], ["", at / 8]]),
  );
  const sheets = { Orders: row(1, [...headings.keys()].map(text)) + orders.join("") };
  const zip = new ZipWriter(new Uint8ArrayWriter(), { useWebWorkers: false });
  for (const [name, xml] of Object.entries(workbookParts({ sheets, strings }))) {
    await zip.add(name, new TextReader(xml));
  }
  return zip.close();
}

export default function excel() {
  return inScratch(async (folder) => {
    writeFileSync(path.join(folder, "orders.xlsx"), await workbook());
    const run = await timedRun(folder, task);
    if (Number(run.output) !== ROWS * 2) throw new Error(`the sum is wrong: ${run.output}`);
    return [inLittleMemory("A loop over 200,000 workbook rows", run)];
  });
}
