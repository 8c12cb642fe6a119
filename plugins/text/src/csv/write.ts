import { open } from "node:fs/promises";
import { EOL } from "node:os";
import {
  action,
  describeValue,
  ErrandError,
  fieldOf,
  fieldsOf,
  ifExistsChoices,
  isRecord,
  mainOf,
  type Params,
  p,
  type RunContext,
  toText,
  type Value,
  type ValueRecord,
} from "@errand/sdk";
import { statOf, whileLocked, writeTextFile } from "@errand/sdk/files";
import { delimiterNamed, delimiterParam } from "./dialect.ts";

const params = {
  file: p.path("The file"),
  rows: p.value("A list of records or of lists, or one record"),
  delimiter: delimiterParam.optional(),
  ifExists: p
    .choice("What to do when the file exists", [...ifExistsChoices, "append"])
    .default("overwrite"),
  columns: p
    .list("The columns to write, in order; by default every field", p.text("A name"))
    .optional(),
  header: p
    .boolean("The file starts with the names of the columns, where they have names")
    .default(true),
  encoding: p.text("Such as utf-8-bom, which Excel needs for accents; by default utf-8").optional(),
  formulas: p.boolean("Let text that starts with =, +, - or @ act as a formula").default(false),
};
type Writing = Params<typeof params>;
type Row = Value[] | ValueRecord;

function rowsOf(value: Value): Row[] {
  const main = mainOf(value);
  const items = Array.isArray(main) ? main : isRecord(value) ? [value] : undefined;
  if (!items) {
    throw new ErrandError(
      "invalid_value",
      `rows: a list or a record is needed, not ${describeValue(value)}`,
    );
  }
  return items.map((item) => {
    const inner = mainOf(item);
    return Array.isArray(inner) ? inner : isRecord(item) ? item : [item];
  });
}

const SIGNED_NUMBER = /^[+-]([\d.,\s]*(?<=\d)(e[+-]?\d+|\s?%)?)?$/i;

function cellText(value: Value | undefined, delimiter: string, formulas: boolean): string {
  const text = toText(value);
  const isFormula = /^\s*[=+\-@]/.test(text) && !SIGNED_NUMBER.test(text);
  const safe = isFormula && !formulas ? `'${text}` : text;
  // A spreadsheet may cut at a semicolon or tab whatever the file's own delimiter is.
  const needsQuotes = safe.includes(delimiter) || /["\r\n;\t]|^\s|\s$/.test(safe);
  return needsQuotes ? `"${safe.replaceAll('"', '""')}"` : safe;
}

async function endsWithBreak(file: string, size: number): Promise<boolean> {
  const handle = await open(file);
  const reading = handle.read(Buffer.alloc(2), { position: Math.max(size - 2, 0) });
  const { buffer } = await reading.finally(() => handle.close());
  // In UTF-16 a zero byte follows.
  return /[\r\n]\0?$/.test(buffer.toString("latin1"));
}

/** What new rows must fit in with; undefined if they start a file. */
async function existingFile(
  { file, ifExists, encoding, header, delimiter }: Writing,
  context: RunContext,
) {
  const size = ifExists === "append" ? statOf(file)?.size : 0;
  if (!size) return undefined;
  const { inspect } = await import("./read.ts");
  const known = { header, delimiter: delimiter && delimiterNamed(delimiter) };
  const found = await inspect({ file, encoding }, known, context);
  return found.names.length > 0 ? { ...found, closed: await endsWithBreak(file, size) } : undefined;
}

function checkColumns(wanted: string[], present: string[], place: string): void {
  const known = new Set(present.map((name) => name.toLowerCase()));
  const missing = wanted.find((name) => !known.has(name.toLowerCase()));
  if (missing === undefined) return;
  throw new ErrandError(
    "invalid_value",
    `there is no column "${missing}" in ${place}, only ${present.join(", ")}`,
  );
}

async function textFor(given: Writing, context: RunContext): Promise<string> {
  const rows = rowsOf(given.rows);
  const existing = await existingFile(given, context);
  const fields = [
    ...new Set(rows.flatMap((row) => (isRecord(row) ? fieldsOf(row).map(([name]) => name) : []))),
  ];
  const wanted = given.columns ?? fields;
  if (given.columns && fields.length > 0) checkColumns(given.columns, fields, "the rows");
  if (existing && given.header) checkColumns(wanted, existing.names, given.file);
  const names = existing && given.header ? existing.names : wanted;
  const chosen = new Set(wanted.map((name) => name.toLowerCase()));
  const cellOf = (row: ValueRecord, name: string) => {
    if (!chosen.has(name.toLowerCase())) return undefined;
    return fields.includes(name) ? row[name] : fieldOf(row, name);
  };
  const table = rows.map((row) => {
    if (!isRecord(row)) return row;
    return names.map((name) => cellOf(row, name));
  });
  if (!existing && given.header && names.length > 0) table.unshift(names);
  const delimiter = existing?.delimiter ?? delimiterNamed(given.delimiter ?? ",");
  const lineBreak = existing?.lineBreak ?? EOL;
  const lines = table.map(
    (row) =>
      row.map((cell) => cellText(cell, delimiter, given.formulas)).join(delimiter) + lineBreak,
  );
  return (existing && !existing.closed ? lineBreak : "") + lines.join("");
}

export const write = action({
  title: "Write a CSV file",
  description:
    "Text that a spreadsheet would take for a formula gets an apostrophe in front. Appended rows follow the file's own delimiter and columns.",
  example:
    '- csv.write:\n    file: visits.csv\n    rows: [{ Day: "{Date}", Name: Ann }]\n    ifExists: append',
  params,
  result: p.record("What was written", { path: p.text("The file; empty if it was skipped") }),
  dryRun: ({ file, ifExists }) => `${ifExists === "append" ? "append" : "write"} rows to ${file}`,
  async run(given, context) {
    const { file, encoding, ifExists } = given;
    const options = { encoding, ifExists, locale: context.locale };
    const writing = async () => writeTextFile(file, await textFor(given, context), options);
    // Two runs that both find no file would both write a header.
    return { path: (await whileLocked(file, context, writing)) ?? "" };
  },
});
