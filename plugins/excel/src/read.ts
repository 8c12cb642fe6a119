import {
  action,
  ErrandError,
  fieldsOf,
  isRecord,
  loop,
  mainOf,
  p,
  toText,
  type Value,
} from "@errand/sdk";
import { columnLetters, isOneCell, LAST_COLUMN, LAST_ROW, readAddress } from "./addresses.ts";
import { sheet, workbook, workbookOf } from "./document.ts";
import type { Sheet } from "./format/layout.ts";
import { columnNames, findHeader, HEADER_SEARCH, type ReadRow, SheetReader } from "./rows.ts";
import type { Workbook } from "./workbook.ts";

const MOST_CELLS = 5_000_000;

async function readCells(
  book: Workbook,
  address: string,
  sheet: string | undefined,
  signal: AbortSignal,
): Promise<Value> {
  const { area, sheet: named = sheet } = readAddress(address);
  const rows = await new SheetReader(book, book.sheet(named), signal).area(area);
  if (isOneCell(area) && !address.includes(":")) return rows[0]?.values[area.left - 1] ?? "";
  // A whole column or row ends where its content does.
  const widest = rows.reduce((most, { values }) => Math.max(most, values.length), 0);
  const width = (area.right === LAST_COLUMN ? widest : area.right) - area.left + 1;
  const filled = rows.findLastIndex(({ values }) => values.length > 0) + 1;
  const height = area.bottom === LAST_ROW ? filled : area.bottom - area.top + 1;
  if (width * height > MOST_CELLS) {
    throw new ErrandError("limit", `${address} has over ${MOST_CELLS} cells; use excel.each`);
  }
  return Array.from({ length: height }, (_, down) =>
    Array.from({ length: width }, (_, across) => rows[down]?.values[area.left - 1 + across] ?? ""),
  );
}

export const get = action({
  title: "Read cells",
  description: "A list of addresses gives a list, and a map of names to addresses gives a record.",
  example: "- excel.get: { cells: B2, sheet: Totals }\n  as: Total",
  params: {
    cells: p.value("A cell or range, such as `B2`, `R2C2`, `A1:C9`, `A:A` or `Totals!B2`"),
    sheet,
    workbook,
  },
  result: p.value("A cell's value; for a range, a list of rows"),
  readOnly: true,
  async run({ cells, sheet, workbook }, context) {
    const book = await workbookOf(context, workbook);
    const read = (address: Value) =>
      book.inTurn(() => readCells(book, toText(address), sheet, context.signal));
    const wanted = mainOf(cells);
    if (Array.isArray(wanted)) return Promise.all(wanted.map(read));
    if (!isRecord(wanted)) return read(wanted);
    const fields = fieldsOf(wanted).map(async ([name, address]) => [name, await read(address)]);
    return Object.fromEntries(await Promise.all(fields));
  },
});

export const sheets = action({
  title: "List the sheets",
  example: "- excel.sheets: {}\n  as: Sheets",
  params: { workbook },
  result: p.record("The sheets", { names: p.list("Their names, in order", p.text("A name")) }),
  readOnly: true,
  async run({ workbook }, context) {
    const book = await workbookOf(context, workbook);
    return { names: book.layout.sheets.map(({ name }) => name) };
  },
});

/** The rows that hold something, each as it is when its turn comes. Rows added meanwhile are left out. */
async function* filledRows(book: Workbook, sheet: Sheet, signal: AbortSignal) {
  const reader = new SheetReader(book, sheet, signal);
  const whole = { top: 1, left: 1, bottom: LAST_ROW, right: LAST_COLUMN };
  const current = async (row: number): Promise<ReadRow> =>
    (await reader.area({ ...whole, top: row, bottom: row }))[0] ?? { row, values: [] };
  if (book.revision > 0) {
    const last = await book.inTurn(async () => (await book.load(sheet)).grid.lastFilledRow());
    for (let row = 1; row <= last; row++) {
      const read = await book.inTurn(() => current(row));
      if (read.values.length > 0) yield read;
    }
    return;
  }
  for await (const [row, cells] of reader.stream()) {
    const read = await book.inTurn(() =>
      book.revision > 0 ? current(row) : reader.values(row, cells, whole),
    );
    if (read.values.length > 0) yield read;
  }
}

function recordOf(
  { row, values }: ReadRow,
  names: string[],
  number?: string,
): Record<string, Value> {
  const fields: [string, Value][] = [];
  for (let at = 0; at < Math.max(names.length, values.length); at++) {
    const name = names[at];
    if (name !== undefined) fields.push([name, values[at] ?? ""]);
    else if (values[at] !== undefined) {
      const letter = columnLetters(at + 1);
      fields.push([names.includes(letter) ? `${letter}_2` : letter, values[at] ?? ""]);
    }
  }
  if (number) fields.push([number, row]);
  return Object.fromEntries(fields);
}

export const each = loop({
  title: "For each row of a sheet",
  description: "Empty rows are passed over, and so is a title above the header.",
  example: `- excel.each: Orders
  as: Order
  do:
    - log: "{Order.Customer} owes {Order.Total}"`,
  params: {
    sheet,
    header: p.boolean("A row names the columns; if not, they go by their letters").default(true),
    headerRow: p.integer("The number of that row; by default it is found").min(1).optional(),
    rowField: p.text("A name under which each record also gets its row's number").optional(),
    workbook,
  },
  result: p.map("A row, by column name", p.value("A cell's value")),
  readOnly: true,
  async *run({ sheet, header, headerRow, rowField, workbook }, context) {
    const book = await workbookOf(context, workbook);
    const rows = filledRows(book, book.sheet(sheet), context.signal);
    try {
      const first: ReadRow[] = [];
      while (first.length < HEADER_SEARCH) {
        const next = await rows.next();
        if (next.done) break;
        if (next.value.row >= (headerRow ?? 0)) first.push(next.value);
      }
      const heading = header ? (headerRow ? first[0] : findHeader(first)) : undefined;
      if (heading && headerRow && heading.row !== headerRow) {
        throw new ErrandError("invalid_value", `row ${headerRow} of ${book.file.path} is empty`);
      }
      if (heading && heading !== first[0]) {
        context.log.info(`row ${heading.row} was taken as the header; set headerRow for another`);
      }
      const width = Math.max(0, ...first.map(({ values }) => values.length));
      const letters = Array.from({ length: width }, (_, at) => columnLetters(at + 1));
      const names = header ? columnNames(heading) : letters;
      const record = (row: ReadRow) => recordOf(row, names, rowField);
      for (const row of first) if (row.row > (heading?.row ?? 0)) yield record(row);
      for await (const row of rows) yield record(row);
    } finally {
      await rows.return();
    }
  },
});
