import { distinctNames, formatDate, type RunContext, tidyNumber } from "@errand/sdk";
import { type Area, areaAt, columnLetters, overlaps, type Place, parseArea } from "./addresses.ts";
import { damaged } from "./contents.ts";
import {
  type Cell,
  type CellValue,
  cellsOf,
  formulaOf,
  shownNumber,
  storedValue,
  styleOf,
} from "./format/cells.ts";
import { rowNumber } from "./format/grid.ts";
import type { Sheet } from "./format/layout.ts";
import { attribute, streamElements } from "./format/markup.ts";
import { readsClock } from "./formulas/stale.ts";
import { totalledBy } from "./lists.ts";
import type { Workbook } from "./workbook.ts";

export interface ReadRow {
  row: number;
  /** By column from 0, with holes where cells are empty. */
  values: (CellValue | undefined)[];
  /** A formula in it totals the rows above. */
  isTotals?: boolean;
}

function totalsAbove(cell: Cell, place: Place): boolean {
  const text = cell.inner.includes("(") ? formulaOf(cell)?.inner : undefined;
  if (text === undefined) return false;
  return /^SUBTOTAL\(1\d\d,[^[]*\[[^#@]*\]\)$/i.test(text) || totalledBy(text, place) !== undefined;
}

type Display = (value: CellValue, style: number) => string;

/** Reads a sheet's values. The caller must have its turn at the workbook for each call. */
export class SheetReader {
  /** The ranges of the array formulas met so far, whose other cells do not say that they are. */
  readonly #arrays: Area[] = [];

  private constructor(
    private readonly book: Workbook,
    private readonly sheet: Sheet,
    private readonly signal: AbortSignal,
    private readonly display: Display | undefined,
  ) {}

  /** With `display` it gives each value as the text that its cell shows. */
  static async create(
    book: Workbook,
    sheet: Sheet,
    { signal, locale }: RunContext,
    display = false,
  ) {
    const shown = display
      ? (await import("./display.ts")).displayer(book.layout, locale)
      : undefined;
    return new SheetReader(book, sheet, signal, shown);
  }

  async #calculate(place: Place, cell: Cell): Promise<CellValue> {
    const { book, sheet, signal } = this;
    const value = await book.calculator.valueAt(sheet.name, place, signal);
    return typeof value === "number" && !this.display
      ? shownNumber(value, cell, book.layout)
      : value;
  }

  #stored(cell: Cell): CellValue | undefined {
    try {
      const value = storedValue(cell, this.book.layout, this.display !== undefined);
      return this.display && typeof value === "number" ? tidyNumber(value) : value;
    } catch (error) {
      throw damaged(error, this.book.file.path);
    }
  }

  #isCalculated(row: number, column: number, cell: Cell): boolean {
    const formula = cell.inner ? formulaOf(cell) : undefined;
    if (formula) return true;
    return this.#arrays.some((area) => overlaps(area, areaAt({ row, column })));
  }

  #isPlaceholder(cell: Cell): boolean {
    const { layout } = this.book;
    return layout.hasPlaceholders && storedValue(cell, layout, true) === 0;
  }

  /** A spreadsheet would work out `TODAY()` anew on opening. */
  #warnIfDated(cell: Cell): void {
    const { path, savedAt } = this.book.file;
    if (!savedAt || !readsClock(formulaOf(cell)?.inner ?? "")) return;
    if (formatDate(savedAt) === formatDate(new Date())) return;
    const cause = `has formulas with TODAY or NOW, whose results are of ${formatDate(savedAt)} or before`;
    this.book.warnOnce(`${path} ${cause}; they are worked out anew once a cell is changed`);
  }

  /** Only formulas between the columns `left` and `right` are worked out. */
  async values(row: number, cells: Map<number, Cell>, { left, right }: Area): Promise<ReadRow> {
    const values: ReadRow["values"] = [];
    let isTotals = false;
    for (const [column, cell] of cells) {
      if (column < left || column > right) continue;
      let value = this.#stored(cell);
      const isMissing = value === undefined || this.#isPlaceholder(cell);
      if (isMissing && this.#isCalculated(row, column, cell)) {
        value = await this.#calculate({ row, column }, cell);
      } else if (cell.inner.includes("()")) this.#warnIfDated(cell);
      if (value !== undefined && this.display) value = this.display(value, styleOf(cell));
      isTotals ||= totalsAbove(cell, { row, column });
      if (value !== undefined && value !== "") values[column - 1] = value;
    }
    return { row, values, isTotals };
  }

  /** What a row stores, with nothing worked out. */
  storedRow(row: number, cells: Map<number, Cell>): ReadRow {
    const values: ReadRow["values"] = [];
    for (const [column, cell] of cells) {
      const value = this.#stored(cell) ?? (formulaOf(cell) ? " " : "");
      if (value !== "") values[column - 1] = value;
    }
    return { row, values };
  }

  /** The rows of an area, from the sheet in memory, as far down as the sheet goes. */
  async area(area: Area): Promise<ReadRow[]> {
    const { grid } = await this.book.load(this.sheet);
    if (grid.hasSpilling) await this.book.settle(this.signal);
    this.#arrays.splice(0, Number.POSITIVE_INFINITY, ...grid.arrays.map((each) => each.area));
    const rows: ReadRow[] = [];
    for (let row = area.top; row <= Math.min(area.bottom, grid.bottom); row++) {
      const isCalculated = ([column, cell]: [number, Cell]) =>
        column >= area.left && column <= area.right && this.#isCalculated(row, column, cell);
      if ([...grid.cells(row)].some(isCalculated)) await this.book.settle(this.signal);
      rows.push(await this.values(row, grid.cells(row), area));
    }
    return rows;
  }

  /** The cells of each row as the file has them, unpacked as they are needed. */
  async *stream(): AsyncGenerator<[number, Map<number, Cell>]> {
    const { archive, path } = this.book.file;
    let row = 0;
    try {
      for await (const batch of streamElements(archive.stream(this.sheet.part), "row")) {
        for (const found of batch) {
          row = rowNumber(found, row);
          const cells = cellsOf(found.inner);
          if (/t=["'](array|dataTable)/.test(found.inner)) this.#noteArrays(cells);
          yield [row, cells];
        }
      }
    } catch (error) {
      throw damaged(error, path);
    }
  }

  #noteArrays(cells: Map<number, Cell>): void {
    for (const cell of cells.values()) {
      const attributes = formulaOf(cell)?.attributes;
      const area = parseArea(attribute(attributes, "ref") ?? "");
      if (area && attribute(attributes, "t") !== "shared") this.#arrays.push(area);
    }
  }
}

export const filledCount = ({ values }: ReadRow): number => values.filter(() => true).length;

/** How many filled rows are looked at to tell the header from a title above it. */
export const HEADER_SEARCH = 10;

/** The first row, unless it is a title: a lone cell, or a narrow row, above a wider row of text. */
export function findHeader(first: ReadRow[]): ReadRow | undefined {
  const widest = Math.max(...first.map(filledCount));
  const wide = first.find((row) => filledCount(row) * 2 > widest);
  const mostlyText = (row: ReadRow) =>
    row.values.filter((value) => typeof value === "string").length * 2 > filledCount(row);
  const belowTitle = wide && first[0] && (filledCount(first[0]) === 1 || mostlyText(wide));
  return belowTitle ? wide : first[0];
}

/** A name for each column. One without a heading goes by its letter, and a repeat is numbered. */
export function columnNames(header: ReadRow | undefined): string[] {
  const values = header?.values ?? [];
  const filled = [...values.keys()].filter((at) => at in values);
  const names = distinctNames(
    filled.map((at) => String(values[at]).trim() || columnLetters(at + 1)),
  );
  return values.map((_, at) => names[filled.indexOf(at)] ?? "");
}
