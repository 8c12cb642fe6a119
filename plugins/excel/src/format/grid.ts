import { ErrandError } from "@errand/sdk";
import {
  type Area,
  areaAt,
  areaName,
  enclosing,
  isOneCell,
  LAST_ROW,
  overlaps,
  type Place,
  parseArea,
  placeName,
} from "../addresses.ts";
import { shiftFormula } from "../formulas/text.ts";
import { type Cell, type Content, cellsOf, formulaOf, isFilled, styleOf } from "./cells.ts";
import { Columns } from "./columns.ts";
import {
  attribute,
  changeElements,
  element,
  escapeXml,
  findElement,
  findElements,
  isOn,
  type Piece,
  retagged,
  setsFilter,
  unescapeXml,
  withAttributes,
} from "./markup.ts";

export interface Formula extends Place {
  /** As it reads in this cell, also where several cells share it. */
  text: string;
  /** The cells that hold its result: more than one for an array formula. */
  area: Area;
  /** The number of the group that shares it. */
  group: string | undefined;
  /** An array formula has a range of its own; one that spills takes as many cells as it needs. */
  kind: "plain" | "array" | "spilling" | "dataTable";
  /** The last row that it reads, once that has been worked out. */
  reach?: number | undefined;
}

interface Row extends Cell {
  /** Present once the row has been changed. */
  cells?: Map<number, Cell>;
}

const byNumber = <T>(map: Map<number, T>) => [...map].sort(([a], [b]) => a - b);

export function rowNumber(row: Cell, previous: number): number {
  return Number(attribute(row.attributes, "r") ?? previous + 1);
}

/** A whole sheet in memory, to be changed. Rows that are not touched keep their text. */
export class Grid {
  readonly prefix: string;
  /** By the address of the cell. */
  readonly formulas = new Map<string, Formula>();
  changed = false;
  /** It has had a formula that spills. */
  hasSpilling = false;
  readonly #rows = new Map<number, Row>();
  readonly arrays: Formula[] = [];
  readonly #data: Piece;
  readonly columns: Columns;
  #merged: Area[] = [];
  /** What follows the cells: merged cells, conditional formats, validation and so on. */
  #tail = "";
  #written: Area | undefined;
  #bottom = 0;

  constructor(source: string) {
    const data = findElement(source, "sheetData");
    if (!data) throw new Error("a sheet is cut short");
    this.#data = data;
    this.prefix = data.prefix;
    this.columns = new Columns(source.slice(0, data.start), data.prefix);
    this.#setTail(source.slice(data.end));
    const leaders = new Map<string | undefined, Formula>();
    const rows = findElements(data.inner, "row");
    // Saving writes the rows back one by one, so whatever is not understood here would be lost.
    if (rows.length !== (data.inner.match(/<(\w+:)?row\b/g)?.length ?? 0)) {
      throw new Error("a row is not well-formed");
    }
    for (const row of rows) {
      this.#bottom = rowNumber(row, this.#bottom);
      if (this.#rows.has(this.#bottom)) throw new Error(`row ${this.#bottom} is there twice`);
      this.#rows.set(this.#bottom, row);
      if (!/[<:]f[\s>/]/.test(row.inner)) continue;
      for (const [column, cell] of cellsOf(row.inner)) {
        this.#noteFormula({ row: this.#bottom, column }, cell, leaders);
      }
    }
  }

  #setTail(tail: string): void {
    this.#tail = tail;
    this.#merged = findElements(tail, "mergeCell").flatMap(
      ({ attributes }) => parseArea(attribute(attributes, "ref") ?? "") ?? [],
    );
  }

  changeTail(change: (xml: string) => string): void {
    const changed = change(this.#tail);
    if (changed === this.#tail) return;
    this.#setTail(changed);
    this.changed = true;
  }

  #noteFormula(place: Place, cell: Cell, leaders = new Map<string | undefined, Formula>()): void {
    const found = formulaOf(cell);
    if (!found) return;
    const type = attribute(found.attributes, "t");
    const shared = type === "shared";
    const group = shared ? attribute(found.attributes, "si") : undefined;
    const leader = shared && !found.inner ? leaders.get(group) : undefined;
    const text = leader
      ? shiftFormula(leader.text, place.row - leader.row, place.column - leader.column)
      : unescapeXml(found.inner);
    const spread = shared ? undefined : parseArea(attribute(found.attributes, "ref") ?? "");
    const array = attribute(cell.attributes, "cm") ? "spilling" : "array";
    const kind = type === "array" ? array : type === "dataTable" ? type : "plain";
    const formula: Formula = { ...place, text, group, kind, area: spread ?? areaAt(place) };
    this.hasSpilling ||= kind === "spilling";
    if (shared && !leader) leaders.set(group, formula);
    if (!isOneCell(formula.area)) this.arrays.push(formula);
    this.formulas.set(placeName(place), formula);
  }

  cells(row: number): Map<number, Cell> {
    const found = this.#rows.get(row);
    return found?.cells ?? cellsOf(found?.inner ?? "");
  }

  get isFiltered(): boolean {
    return setsFilter(this.#tail);
  }

  get bottom(): number {
    return this.#bottom;
  }

  /** The last row that holds something; rows that are only formatted do not count. */
  lastFilledRow(): number {
    let row = this.#bottom;
    while (row > 0 && ![...this.cells(row).values()].some(isFilled)) row--;
    return row;
  }

  /** The style that a cell has, or that an empty one takes from its row or column. */
  styleAt({ row, column }: Place): number {
    const cell = this.cells(row).get(column);
    const around = this.#rows.get(row);
    if (cell || isOn(around?.attributes, "customFormat")) return styleOf(cell ?? around);
    return this.columns.styleOf(column);
  }

  /** The numbers of the rows that the sheet has markup for. */
  rowNumbers(): number[] {
    return [...this.#rows.keys()];
  }

  /** A row's height, style and whether it is hidden. */
  rowAttributes(row: number): string {
    return this.#rows.get(row)?.attributes ?? "";
  }

  changeRow(row: number, changes: Record<string, string | number | undefined>): void {
    this.#editable(row);
    const found = this.#rows.get(row);
    if (found) found.attributes = withAttributes(found.attributes, changes);
  }

  setStyle(place: Place, style: number): void {
    const cells = this.#editable(place.row);
    const cell = cells.get(place.column) ?? { prefix: this.prefix, attributes: "", inner: "" };
    cells.set(place.column, { ...cell, attributes: withAttributes(cell.attributes, { s: style }) });
  }

  /** Gives a formula another text or range. Its stored result stays. */
  rewrite(formula: Formula, text: string, area = formula.area): void {
    if (formula.group !== undefined) this.#unshare(formula.group);
    const cell = this.#editable(formula.row).get(formula.column);
    if (!cell) return;
    const ref =
      formula.kind === "plain"
        ? {}
        : { ref: isOneCell(area) ? placeName(formula) : areaName(area) };
    cell.inner = changeElements(cell.inner, "f", (f) =>
      retagged("f", { ...f, inner: escapeXml(text) }, ref),
    );
    if (isOneCell(formula.area) && !isOneCell(area)) this.arrays.push(formula);
    Object.assign(formula, { text, area, reach: undefined });
  }

  /** Moves everything below a row down. References to it are the caller's to change. */
  insertRows(after: number, count: number): void {
    const moved = [...this.formulas.values()].filter(({ row }) => row > after);
    for (const formula of moved) {
      if (formula.group !== undefined) this.#unshare(formula.group);
      this.formulas.delete(placeName(formula));
    }
    for (const number of this.rowNumbers()
      .filter((it) => it > after)
      .sort((a, b) => b - a)) {
      this.#editable(number);
      const row = this.#rows.get(number);
      this.#rows.delete(number);
      // Rows at the very end of a sheet are only formatted, or adding would have been refused.
      if (row && number + count <= LAST_ROW) this.#rows.set(number + count, row);
    }
    if (this.#bottom > after) this.#bottom = Math.min(this.#bottom + count, LAST_ROW);
    for (const formula of moved) {
      const { area, text } = formula;
      formula.row += count;
      this.formulas.set(placeName(formula), formula);
      this.rewrite(formula, text, { ...area, top: area.top + count, bottom: area.bottom + count });
    }
    const last = areaAt({ row: this.#bottom, column: 1 });
    this.#written = enclosing(this.#written ?? last, last);
  }

  #editable(number: number): Map<number, Cell> {
    const row = this.#rows.get(number) ?? { prefix: this.prefix, attributes: "", inner: "" };
    this.#rows.set(number, row);
    this.#bottom = Math.max(this.#bottom, number);
    this.changed = true;
    row.cells ??= cellsOf(row.inner);
    return row.cells;
  }

  /** The others of a group borrow their formula from its first cell, so each needs its own first. */
  #unshare(group: string): void {
    for (const formula of this.formulas.values()) {
      const cell = formula.group === group && this.#editable(formula.row).get(formula.column);
      if (!cell) continue;
      const own = { prefix: this.prefix, attributes: "", inner: escapeXml(formula.text) };
      cell.inner = changeElements(cell.inner, "f", () => element("f", own));
      formula.group = undefined;
    }
  }

  /** The merged cells that hide this one: only their first is shown. */
  mergedOver(place: Place): Area | undefined {
    const own = areaAt(place);
    const area = this.#merged.find((each) => overlaps(each, own));
    return area?.top === place.row && area.left === place.column ? undefined : area;
  }

  checkWritable(place: Place): void {
    const array = this.arrays.find(({ area }) => overlaps(area, areaAt(place)));
    const isAnchor = array?.row === place.row && array.column === place.column;
    if (!array || (isAnchor && array.kind === "spilling")) return;
    throw new ErrandError("refused", `it is part of the array formula in ${areaName(array.area)}`);
  }

  /** Gives the cell that was there. */
  put(place: Place, { style, type, inner, metadata }: Content): Cell | undefined {
    const name = placeName(place);
    const replaced = this.formulas.get(name);
    if (replaced?.group !== undefined) this.#unshare(replaced.group);
    if (replaced && this.arrays.includes(replaced)) {
      this.forgetResult(replaced);
      this.arrays.splice(this.arrays.indexOf(replaced), 1);
    }
    this.formulas.delete(name);
    const attributes = withAttributes("", {
      r: name,
      s: style || undefined,
      t: type,
      cm: metadata,
    });
    const cell = { prefix: this.prefix, attributes, inner };
    const cells = this.#editable(place.row);
    const before = cells.get(place.column);
    cells.set(place.column, cell);
    this.#noteFormula(place, cell);
    this.#written = enclosing(this.#written ?? areaAt(place), areaAt(place));
    return before;
  }

  /** Takes away a formula's stored result, so that nobody reads it as current. */
  forgetResult({ area }: Formula): void {
    for (let row = area.top; row <= Math.min(area.bottom, this.#bottom); row++) {
      for (const [column, cell] of this.#editable(row)) {
        if (column < area.left || column > area.right) continue;
        const withoutValue = changeElements(cell.inner, "v", () => "");
        cell.inner = changeElements(withoutValue, "is", () => "");
        cell.attributes = withAttributes(cell.attributes, { t: undefined, vm: undefined });
      }
    }
  }

  #rowXml(row: number, { cells, ...found }: Row): string {
    if (!cells) {
      return element("row", { ...found, attributes: withAttributes(found.attributes, { r: row }) });
    }
    const inner = byNumber(cells).map(([column, cell]) => {
      const attributes = withAttributes(cell.attributes, { r: placeName({ row, column }) });
      return element("c", { ...cell, attributes });
    });
    const attributes = withAttributes(found.attributes, { r: row, spans: undefined });
    const extras = changeElements(found.inner, "c", () => "");
    return element("row", { ...found, attributes, inner: inner.join("") + extras });
  }

  xml(): string {
    const inner = byNumber(this.#rows).map(([number, row]) => this.#rowXml(number, row));
    const head = changeElements(this.columns.xml(), "dimension", (found) => {
      const before = parseArea(attribute(found.attributes, "ref") ?? "");
      const now = before && this.#written && enclosing(before, this.#written);
      return now && retagged("dimension", found, { ref: areaName(now) });
    });
    const data = element("sheetData", { ...this.#data, inner: inner.join("") });
    return head + data + this.#tail;
  }
}
