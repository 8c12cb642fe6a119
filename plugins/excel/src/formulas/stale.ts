import type { Area } from "../addresses.ts";
import type { Formula, Grid } from "../format/grid.ts";
import { findElement } from "../format/markup.ts";
import { type Input, inputsOf } from "./text.ts";

/** Changed cells as sorted rows for each column, so that a long range is quick to ask about. */
class Changes {
  readonly #sheets = new Map<string, Map<number, number[]>>();

  add({ sheet, area }: Input): void {
    const columns = this.#sheets.get(sheet) ?? new Map<number, number[]>();
    this.#sheets.set(sheet, columns);
    for (let column = area.left; column <= area.right; column++) {
      const rows = columns.get(column) ?? [];
      columns.set(column, rows);
      for (let row = area.top; row <= area.bottom; row++) rows.splice(firstFrom(rows, row), 0, row);
    }
  }

  touch({ sheet, area }: Input): boolean {
    for (const [column, rows] of this.#sheets.get(sheet) ?? []) {
      if (column >= area.left && column <= area.right && hasRowIn(rows, area)) return true;
    }
    return false;
  }
}

function firstFrom(sorted: number[], wanted: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((sorted[middle] ?? 0) < wanted) low = middle + 1;
    else high = middle;
  }
  return low;
}

function hasRowIn(rows: number[], { top, bottom }: Area): boolean {
  return (rows[firstFrom(rows, top)] ?? Number.POSITIVE_INFINITY) <= bottom;
}

/** Chains that run against the order of the sheets take a pass a link; past this, all are dropped. */
const MOST_PASSES = 50;

export interface Placed {
  /** In lower case. */
  sheet: string;
  formula: Formula;
}

/** Those of the formulas that read one of these cells, at any remove. */
export function dependents<T extends Placed>(formulas: T[], cells: Input[]): T[] {
  const changes = new Changes();
  for (const cell of cells) changes.add(cell);
  const current = new Map(formulas.map((it) => [it, inputsOf(it.formula.text, it.sheet)]));
  const found: T[] = [];
  for (let pass = 0, before = -1; current.size !== before; pass++) {
    before = current.size;
    for (const [placed, inputs] of current) {
      if (pass < MOST_PASSES && inputs && !inputs.some((input) => changes.touch(input))) continue;
      current.delete(placed);
      found.push(placed);
      changes.add({ sheet: placed.sheet, area: placed.formula.area });
    }
  }
  return found;
}

export const readsClock = (text: string): boolean => /\b(TODAY|NOW)\(\s*\)/i.test(text);

/** Drops each stored result that is 0. */
export function forgetZeros(grid: Grid): void {
  for (const formula of grid.formulas.values()) {
    const cell = grid.cells(formula.row).get(formula.column);
    if (findElement(cell?.inner ?? "", "v")?.inner === "0") grid.forgetResult(formula);
  }
}

/** Drops the stored result of every formula that reads an edited cell, or the clock. */
export function forgetStaleResults(grids: Map<string, Grid>, edits: Input[]): void {
  const formulas = [...grids].flatMap(([sheet, grid]) =>
    [...grid.formulas.values()].map((formula) => ({ sheet, formula, grid })),
  );
  const timed = formulas.filter(({ formula }) => readsClock(formula.text));
  const changed = [...edits, ...timed.map(({ sheet, formula }) => ({ sheet, area: formula.area }))];
  for (const { grid, formula } of [...timed, ...dependents(formulas, changed)]) {
    grid.forgetResult(formula);
  }
}
