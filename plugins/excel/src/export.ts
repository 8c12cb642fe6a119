import { EOL } from "node:os";
import path from "node:path";
import { cellText } from "@errand/lib-csv/cells";
import { delimiterNamed, delimiterParam } from "@errand/lib-csv/dialect";
import { action, ErrandError, type Params, p, type RunContext } from "@errand/sdk";
import { fileChanges, ifExistsParam, writeTextFile } from "@errand/sdk/files";
import { WHOLE_SHEET } from "./addresses.ts";
import { workbook, workbookOf } from "./document.ts";
import { findLibreOffice, printToPdf } from "./libreoffice.ts";
import { SheetReader } from "./rows.ts";
import type { Workbook } from "./workbook.ts";

export const settings = {
  libreOffice: p
    .path("LibreOffice's soffice program, for PDFs; by default it is looked for")
    .optional(),
};
type Context = RunContext<Params<typeof settings>>;

const params = {
  to: p.path("A .pdf or .csv file"),
  sheet: p.text("The sheet; by default all of them for a PDF, and the first for CSV").optional(),
  ifExists: ifExistsParam("overwrite"),
  display: p.boolean("For CSV: write what the cells show, and not their values").default(true),
  delimiter: delimiterParam.optional(),
  encoding: p.text("For CSV: such as utf-8-bom; by default utf-8").optional(),
  workbook,
};
type Step = Params<typeof params>;

function kindOf(to: string): "pdf" | "csv" {
  const ending = path.extname(to).toLowerCase();
  if (ending === ".pdf") return "pdf";
  if ([".csv", ".tsv", ".txt"].includes(ending)) return "csv";
  throw new ErrandError(
    "unsupported",
    `${to} must end in .pdf or .csv; excel.save writes workbooks`,
  );
}

async function csvOf(book: Workbook, step: Step, context: Context): Promise<string> {
  const reader = await SheetReader.create(book, book.sheet(step.sheet), context, step.display);
  const rows = (await reader.area(WHOLE_SHEET)).map(({ values }) => values);
  const width = rows.reduce((most, { length }) => Math.max(most, length), 0);
  const delimiter = delimiterNamed(step.delimiter ?? (/\.tsv$/i.test(step.to) ? "tab" : ","));
  const line = (row: (typeof rows)[number]) =>
    Array.from({ length: width }, (_, at) => cellText(row[at], delimiter, false)).join(delimiter) +
    EOL;
  return rows
    .slice(0, rows.findLastIndex(({ length }) => length > 0) + 1)
    .map(line)
    .join("");
}

async function pdfOf(book: Workbook, { sheet }: Step, context: Context): Promise<Uint8Array> {
  book.file.checkChangeable("printed");
  const program = findLibreOffice(context.settings.libreOffice);
  const only = sheet === undefined ? undefined : book.anySheet(sheet);
  if (book.layout.hasPlaceholders) await book.loadAll();
  const { printCopy } = await import("./print-copy.ts");
  const copy = await printCopy(await book.bytes(context.signal), only);
  return printToPdf(program, copy, context);
}

export const exportTo = action({
  title: "Export the workbook as PDF or CSV",
  description: "It takes the workbook as it is now, saved or not. A PDF needs LibreOffice.",
  example: "- excel.export: { to: report.pdf, sheet: Summary }",
  givesWay: true,
  params,
  result: p.record("What was written", { path: p.text("The file; empty if it was skipped") }),
  onlyFiles: true,
  repeatable: ({ ifExists }) => ifExists === "overwrite",
  dryRun({ to }, { settings }: Context) {
    if (kindOf(to) === "pdf") findLibreOffice(settings.libreOffice);
    return `export the workbook as ${to}`;
  },
  async run(step, context: Context) {
    const { to, ifExists, encoding } = step;
    const book = await workbookOf(context, step.workbook);
    const written = await book.inTurn(async () => {
      if (kindOf(to) === "csv") {
        const text = await csvOf(book, step, context);
        return writeTextFile(to, text, { ifExists, encoding, locale: context.locale }, context);
      }
      const pdf = await pdfOf(book, step, context);
      return fileChanges(context).write(to, pdf, { ifExists });
    });
    if (written) book.noteExport();
    return { path: written ?? "" };
  },
});
