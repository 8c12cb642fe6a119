import {
  action,
  columnsOf,
  didYouMean,
  ErrandError,
  folded,
  isRecord,
  looksLikeTotals,
  mainOf,
  p,
  type RunContext,
  rowsOf,
  type Value,
} from "@errand/sdk";
import { areaName, isOneCell, LAST_ROW, placeName } from "./addresses.ts";
import { changeWorkbook, sheet, workbook } from "./document.ts";
import { asText, cellsInRow, Edits } from "./edits.ts";
import { type Cell, isFilled, styleOf } from "./format/cells.ts";
import type { Formula } from "./format/grid.ts";
import { attribute } from "./format/markup.ts";
import { referencesIn, shiftFormula } from "./formulas/text.ts";
import { hasLaterGroup, type List, listOn } from "./lists.ts";
import { columnNames, findHeader, HEADER_SEARCH, type ReadRow, SheetReader } from "./rows.ts";
import { growList, growRules } from "./structure/rows.ts";
import type { LoadedSheet, Workbook } from "./workbook.ts";

type Line = (Value | undefined)[];

/** A list of plain values is one row, and so is a single record. */
function rowsIn(value: Value): Value[] {
  const main = mainOf(value);
  if (!Array.isArray(main))
    return isRecord(value) && Object.keys(value).length > 2 ? rowsOf(value) : [main];
  const nested = main.some((item) => typeof mainOf(item) === "object" && item !== null);
  if (!nested && main.length > 0) return [main];
  return main.map((row) => (Array.isArray(mainOf(row)) ? mainOf(row) : row));
}

const keyOf = (heading: string): string => folded(heading).replace(/\s+/g, " ").trim();

/** Each field of the records once, as it is first spelled. */
function headingsFor(rows: Value[]): string[] {
  const headings = new Map<string, string>();
  for (const field of columnsOf(rows.filter(isRecord))) {
    if (!headings.has(keyOf(field))) headings.set(keyOf(field), field.trim());
  }
  return [...headings.values()];
}

function linesOf(rows: Value[], names: string[]): Line[] {
  const keys = Array.from(names, (name) => name && keyOf(name));
  const places = new Map<string, number>();
  const placeOf = (field: string): number => {
    const at = places.get(field) ?? keys.indexOf(keyOf(field));
    places.set(field, at);
    if (at >= 0) return at;
    const known = names.filter(Boolean);
    const hint = didYouMean(field, known) || `; it has ${known.join(", ")}`;
    throw new ErrandError("not_found", `the sheet has no column "${field}"${hint}`);
  };
  return rows.map((row) => {
    if (!isRecord(row)) return cellsInRow(row);
    const cells: Line = [];
    for (const field of columnsOf([row])) cells[placeOf(field)] = row[field];
    return cells;
  });
}

function headerOf(reader: SheetReader, { grid }: LoadedSheet, last: number): ReadRow | undefined {
  const first: ReadRow[] = [];
  for (let row = 1; row <= last && first.length < HEADER_SEARCH; row++) {
    const read = reader.storedRow(row, grid.cells(row));
    if (read.values.length > 0) first.push(read);
  }
  return findHeader(first);
}

/** What makes a formula's copy an array's too; undefined for an ordinary formula. */
function arrayMarkOf({ kind }: Formula, cell: Cell | undefined) {
  if (kind === "plain") return undefined;
  return { metadata: Number(attribute(cell?.attributes, "cm")) || undefined };
}

/** Plans the cells of the new rows: their values, and the formats and formulas of the row above. */
function planRows(edits: Edits, sheet: LoadedSheet, list: List, lines: Line[]): void {
  const { grid } = sheet;
  const { last, body, table, hasTotals } = list;
  let model = last >= body.top ? last : undefined;
  for (const [down, line] of lines.entries()) {
    const row = last + down + 1;
    const isNew = hasTotals && row > body.bottom;
    const own = isNew ? new Map() : grid.cells(row);
    if (own.size > 0 && row >= body.top) model = row;
    const above = model === undefined ? new Map() : grid.cells(model);
    if (model !== undefined && model !== row) edits.copyHeight(sheet, model, row, isNew);
    const width = Math.max(line.length, table ? body.right : 0, ...above.keys());
    for (let column = 1; column <= width; column++) {
      const place = { row, column };
      const inherited =
        column <= Math.max(body.right, line.length) ? styleOf(above.get(column)) : 0;
      const around = isNew ? grid.columns.styleOf(column) : grid.styleAt(place);
      const style = styleOf(own.get(column)) || inherited || around;
      const value = line[column - 1];
      const isListed = column >= body.left && column <= body.right;
      const copied =
        isListed && model ? grid.formulas.get(placeName({ row: model, column })) : undefined;
      const isCopied = copied && copied.kind !== "dataTable" && isOneCell(copied.area);
      const formula = isCopied ? shiftFormula(copied.text, row - copied.row, 0) : undefined;
      const spilling = isCopied ? arrayMarkOf(copied, above.get(column)) : undefined;
      const calculated =
        formula ??
        (isListed && !isFilled(above.get(column)) ? table?.formulaOf(column) : undefined);
      if (value !== undefined) edits.value(sheet, place, value, { style, isNew });
      else if (isFilled(own.get(column))) continue;
      else if (calculated) edits.formula(sheet, place, calculated, { style, isNew, spilling });
      else if (inherited) edits.value(sheet, place, "", { style, isNew });
    }
  }
}

const checked = new WeakSet<LoadedSheet>();

/** Warns, once for a sheet, of a formula elsewhere that reads a plain list only as far as it went. */
async function warnOfShortRanges(
  book: Workbook,
  sheet: LoadedSheet,
  { body }: List,
  { log }: RunContext,
) {
  if (checked.has(sheet) || body.bottom <= body.top) return;
  checked.add(sheet);
  for (const other of await book.loadAll()) {
    for (const formula of other.grid.formulas.values()) {
      if (other === sheet && formula.row >= body.top && formula.column <= body.right) continue;
      const short = referencesIn(formula.text).find(
        ({ area, sheet: named = other.name.toLowerCase() }) => {
          const covers =
            area.top <= body.top && area.bottom === body.bottom && area.left <= body.right;
          return covers && named === sheet.name.toLowerCase();
        },
      );
      if (!short) continue;
      const cause = `${other.name}!${placeName(formula)} reads ${areaName(short.area)}, and so not the new rows`;
      return log.warning(`${cause}; have it read whole columns, or make the list a table`);
    }
  }
}

async function appendRows(
  book: Workbook,
  sheet: LoadedSheet,
  rows: Value[],
  edits: Edits,
  context: RunContext,
) {
  const filled = sheet.grid.lastFilledRow();
  const reader = await SheetReader.create(book, sheet, context);
  const header = headerOf(reader, sheet, filled);
  const names = filled > 0 ? columnNames(header) : headingsFor(rows);
  const lines = linesOf(rows, names);
  if (filled === 0 && names.length > 0) lines.unshift(names);
  const written = new Set(lines.flatMap((line) => line.map((_, at) => at + 1)));
  const top = header?.row ?? Number(names.length > 0);
  const list = { ...listOn(sheet, top, names.length, written), ...(filled === 0 && { last: 0 }) };
  const growth = {
    body: list.body,
    count: list.last + lines.length - list.body.bottom,
    inserted: list.hasTotals,
  };
  if (list.hasTotals && filled + growth.count > LAST_ROW) {
    throw new ErrandError("limit", `${sheet.name} has no room for ${lines.length} more rows`);
  }
  if (growth.count > 0 && hasLaterGroup(sheet, list)) {
    const place = `the rows went below row ${list.last}, and count towards the first`;
    context.log.warning(`${sheet.name} has several groups with totals; ${place}`);
  }
  // The rows that are copied from must be as they will be, so the room is made in between.
  planRows(new Edits(book, edits.writing), sheet, list, list.table || list.hasTotals ? lines : []);
  if (growth.count > 0 && (list.table || list.hasTotals)) await growList(book, sheet, growth);
  planRows(edits, sheet, list, lines);
  edits.apply(context.log);
  if (growth.count > 0 && !list.table && !list.hasTotals && list.last > top) {
    growRules(sheet, growth);
    await warnOfShortRanges(book, sheet, list, context);
    if (looksLikeTotals(reader.storedRow(list.last, sheet.grid.cells(list.last)).values)) {
      context.log.warning(
        `the rows went below the totals in row ${list.last}, which are no formulas`,
      );
    }
  }
  return list.last + lines.length;
}

export const append = action({
  title: "Add rows to a sheet",
  description:
    "They go below the last row of data, and take its formats and its calculated columns. A table grows, and a row of totals moves down and takes them in.",
  example: '- excel.append: { rows: [ { Date: "{Date}", Total: 12.5 } ], sheet: Sales }',
  params: {
    rows: p.value("Lists of values, or records by heading; an empty sheet gets their headings"),
    sheet,
    asText,
    workbook,
  },
  result: p.record("What was added", { row: p.integer("The number of the last row of data") }),
  readOnly: true,
  run: ({ rows, sheet, asText, workbook }, context) =>
    changeWorkbook(context, workbook, async (book) => {
      const loaded = await book.load(book.sheet(sheet));
      const edits = new Edits(book, { asText, locale: context.locale });
      return { row: await appendRows(book, loaded, rowsIn(rows), edits, context) };
    }),
});
