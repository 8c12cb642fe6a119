import {
  action,
  didYouMean,
  ErrandError,
  fieldsOf,
  isRecord,
  type Log,
  locate,
  mainOf,
  p,
  plain,
  type Template,
  toText,
  type Value,
} from "@errand/sdk";
import {
  type Area,
  areaName,
  isOneCell,
  LAST_COLUMN,
  LAST_ROW,
  type Place,
  placeName,
  readAddress,
} from "./addresses.ts";
import { sheet, workbook, workbookOf } from "./document.ts";
import { type Content, contentOf } from "./format/cells.ts";
import { element, escapeXml } from "./format/markup.ts";
import { shiftFormula, storedFormula } from "./formulas/text.ts";
import { columnNames, findHeader, HEADER_SEARCH, type ReadRow, SheetReader } from "./rows.ts";
import type { LoadedSheet, Workbook } from "./workbook.ts";

const asText = p.boolean("Write numbers and dates as text too").default(false);
const MOST_CELLS = 2_000_000;

/** Changes that are all checked before any is made, so that a failed step leaves no half. */
class Edits {
  readonly #steps: (() => void)[] = [];
  #warning: string | undefined;

  constructor(
    private readonly book: Workbook,
    private readonly asText: boolean,
  ) {}

  #plan(sheet: LoadedSheet, place: Place, make: () => Content): void {
    try {
      if (place.row > LAST_ROW || place.column > LAST_COLUMN) {
        throw new ErrandError("limit", "it lies beyond the edge of a sheet");
      }
      sheet.grid.checkWritable(place);
      const content = make();
      const merged = content.inner && !this.#warning && sheet.grid.mergedOver(place);
      if (merged) {
        const cell = `${sheet.name}!${placeName(place)}`;
        this.#warning = `${cell} will not show, since ${areaName(merged)} is merged; write to its first cell`;
      }
      this.#steps.push(() => this.book.put(sheet, place, content));
    } catch (error) {
      throw locate(error, `${sheet.name}!${placeName(place)}`);
    }
  }

  #renameHeading(sheet: LoadedSheet, place: Place, text: string): boolean {
    const table = sheet.tables.find((each) => each.isHeading(place));
    if (!table || table.heading(place.column) === text) return Boolean(table);
    table.checkHeading(place.column, text);
    if (table.isHeadingUsed(place.column, this.book.formulas())) {
      throw new ErrandError("refused", `formulas use this heading of ${table.name}`);
    }
    this.#steps.push(() => table.rename(place.column, text));
    return true;
  }

  value(sheet: LoadedSheet, place: Place, value: Value, style = sheet.grid.styleAt(place)): void {
    this.#plan(sheet, place, () => {
      const asText = this.#renameHeading(sheet, place, toText(value)) || this.asText;
      const writing = { prefix: sheet.grid.prefix, style, asText };
      return contentOf(mainOf(value), writing, this.book.layout);
    });
  }

  formula(sheet: LoadedSheet, place: Place, text: string): void {
    this.#plan(sheet, place, () => {
      if (sheet.tables.some((table) => table.isHeading(place))) {
        throw new ErrandError("refused", "a table's heading cannot be a formula");
      }
      const formula = { prefix: sheet.grid.prefix, attributes: "", inner: escapeXml(text) };
      return { style: sheet.grid.styleAt(place), inner: element("f", formula) };
    });
  }

  apply(log: Log): void {
    for (const step of this.#steps) step();
    if (this.#warning) log.warning(this.#warning);
  }
}

function* placesIn(area: Area): Generator<Place> {
  if ((area.bottom - area.top + 1) * (area.right - area.left + 1) > MOST_CELLS) {
    throw new ErrandError("limit", `a step fills at most ${MOST_CELLS} cells`);
  }
  for (let row = area.top; row <= area.bottom; row++) {
    for (let column = area.left; column <= area.right; column++) yield { row, column };
  }
}

function cellsInRow(row: Value): Value[] {
  return isRecord(row) ? fieldsOf(row).map(([, value]) => value) : Array.isArray(row) ? row : [row];
}

/** One value fills the area. A list goes across, or down a range one column wide; rows go down. */
function planValues(edits: Edits, sheet: LoadedSheet, area: Area, value: Value): void {
  const list = mainOf(value);
  if (!Array.isArray(list)) {
    for (const place of placesIn(area)) edits.value(sheet, place, list);
    return;
  }
  const isColumn = area.left === area.right && !isOneCell(area);
  const nested = list.some((item) => typeof mainOf(item) === "object" && item !== null);
  for (const [down, row] of (nested || isColumn ? list : [list]).entries()) {
    for (const [across, cell] of cellsInRow(mainOf(row)).entries()) {
      const place = { row: area.top + down, column: area.left + across };
      if (!isOneCell(area) && (place.row > area.bottom || place.column > area.right)) {
        throw new ErrandError(
          "invalid_value",
          `the values run past their range, at ${placeName(place)}`,
        );
      }
      edits.value(sheet, place, cell);
    }
  }
}

function planFormulas(edits: Edits, sheet: LoadedSheet, area: Area, template: Template): void {
  const text = storedFormula(template);
  for (const place of placesIn(area)) {
    edits.formula(sheet, place, shiftFormula(text, place.row - area.top, place.column - area.left));
  }
}

export const set = action({
  title: "Write cells",
  description: "A value never becomes a formula. Cells keep their formatting.",
  example: '- excel.set: { cells: { A1: Total, B1: 12.5 }, formulas: { C1: "=B1*2" } }',
  params: {
    cells: p.map("By cell or range: a value, a list or rows", p.value("A value")).default({}),
    formulas: p
      .map("By cell or range: a formula in English, with commas", p.template("A formula"))
      .default({}),
    sheet,
    asText,
    workbook,
  },
  readOnly: true,
  async run({ cells, formulas, sheet, asText, workbook }, context) {
    const book = await workbookOf(context, workbook);
    const target = async (address: string): Promise<[LoadedSheet, Area]> => {
      const { area, sheet: named = sheet } = readAddress(address);
      const loaded = await book.load(book.sheet(named));
      // A formula on any sheet may name a table's heading.
      if (loaded.tables.length > 0) await book.loadAll();
      return [loaded, area];
    };
    await book.inTurn(async () => {
      const edits = new Edits(book, asText);
      for (const [address, value] of Object.entries(cells)) {
        planValues(edits, ...(await target(address)), value);
      }
      for (const [address, template] of Object.entries(formulas)) {
        planFormulas(edits, ...(await target(address)), template);
      }
      edits.apply(context.log);
    });
  },
});

/** A list of plain values is one row, and so is a single record. */
function rowsIn(value: Value): Value[] {
  const main = mainOf(value);
  if (!Array.isArray(main)) return [plain(value)];
  const nested = main.some((item) => typeof mainOf(item) === "object" && item !== null);
  return nested || main.length === 0 ? main.map(plain) : [main];
}

/** Each field of the records once, as it is first spelled. */
function headingsFor(rows: Value[]): string[] {
  const headings = new Map<string, string>();
  for (const field of rows.filter(isRecord).flatMap((row) => Object.keys(row))) {
    const heading = field.trim();
    if (!headings.has(heading.toLowerCase())) headings.set(heading.toLowerCase(), heading);
  }
  return [...headings.values()];
}

function byHeading(row: Value, names: string[]): (Value | undefined)[] {
  if (!isRecord(row)) return cellsInRow(row);
  const cells: (Value | undefined)[] = [];
  for (const [field, value] of fieldsOf(row)) {
    const at = names.findIndex((name) => name?.toLowerCase() === field.trim().toLowerCase());
    if (at < 0) {
      const known = names.filter(Boolean);
      const hint = didYouMean(field, known) || `; it has ${known.join(", ")}`;
      throw new ErrandError("not_found", `the sheet has no column "${field}"${hint}`);
    }
    cells[at] = value;
  }
  return cells;
}

function headerOf(reader: SheetReader, { grid }: LoadedSheet, last: number): ReadRow | undefined {
  const first: ReadRow[] = [];
  for (let row = 1; row <= last && first.length < HEADER_SEARCH; row++) {
    const read = reader.storedRow(row, grid.cells(row));
    if (read.values.length > 0) first.push(read);
  }
  return findHeader(first);
}

export const append = action({
  title: "Add rows to a sheet",
  description:
    "They go below the last filled row and take its formatting. A table that ends there grows.",
  example: '- excel.append: { rows: [ { Date: "{Date}", Total: 12.5 } ], sheet: Sales }',
  params: {
    rows: p.value("Lists of values, or records by heading; an empty sheet gets their headings"),
    sheet,
    asText,
    workbook,
  },
  result: p.record("What was added", { row: p.integer("The number of the last filled row") }),
  readOnly: true,
  async run({ rows, sheet, asText, workbook }, context) {
    const book = await workbookOf(context, workbook);
    return book.inTurn(async () => {
      const loaded = await book.load(book.sheet(sheet));
      const last = loaded.grid.lastFilledRow();
      const header = headerOf(new SheetReader(book, loaded, context.signal), loaded, last);
      const given = rowsIn(rows);
      const names = last > 0 ? columnNames(header) : headingsFor(given);
      const lines = given.map((row) => byHeading(row, names));
      if (last === 0 && names.length > 0) lines.unshift(names);
      const edits = new Edits(book, asText);
      const hasModel = last > (header?.row ?? last);
      for (const [down, line] of lines.entries()) {
        for (const [across, value] of line.entries()) {
          const place = { row: last + down + 1, column: across + 1 };
          const above = hasModel ? loaded.grid.styleAt({ ...place, row: last }) : 0;
          const style = loaded.grid.styleAt(place) || above;
          if (value !== undefined) edits.value(loaded, place, value, style);
        }
      }
      edits.apply(context.log);
      for (const table of loaded.tables) table.grow(last, last + lines.length);
      return { row: last + lines.length };
    });
  },
});
