import { execFile } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { promisify } from "node:util";
import { TextReader, Uint8ArrayWriter, ZipWriter } from "@zip.js/zip.js";
import { workbookParts } from "../../plugins/excel/test/parts.ts";

const ROWS = 200_000;
const bin = path.join(import.meta.dirname, "..", "..", "cli", "bin", "errand.js");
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

export default async function excel() {
  const folder = mkdtempSync(path.join(tmpdir(), "errand-bench-"));
  try {
    writeFileSync(path.join(folder, "orders.xlsx"), await workbook());
    writeFileSync(path.join(folder, "task.yaml"), task);
    // Sampled, because a child's own peak starts from that of the process that made the workbook.
    const watcher = `let peak = 0;
      setInterval(() => (peak = Math.max(peak, process.memoryUsage.rss())), 10).unref();
      process.on("exit", () => console.error("peak", peak));`;
    writeFileSync(path.join(folder, "peak.cjs"), watcher);
    const args = ["-r", "./peak.cjs", bin, "--home", "home", "run", "task.yaml"];
    const started = performance.now();
    const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { cwd: folder });
    const seconds = (performance.now() - started) / 1000;
    if (Number(stdout) !== ROWS * 2) throw new Error(`the sum is wrong: ${stdout}`);
    const megabytes = Math.round(Number([...stderr.matchAll(/peak (\d+)/g)].at(-1)[1]) / 1e6);
    return [
      {
        work: "A loop over 200,000 workbook rows",
        errand: `${megabytes} MB, ${seconds.toFixed(1)} s`,
        target: "under 250 MB",
        met: megabytes < 250,
      },
    ];
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
