import { type Area, overlaps, type Place, placeName, placesIn } from "../addresses.ts";
import { type Lookups, storedValue } from "../format/cells.ts";
import type { Grid } from "../format/grid.ts";

/**
 * A row or column without the empty cells at its ends, and without a heading over numbers.
 * Undefined if what is left has gaps or mixed types.
 */
export function keysInLine(grid: Grid, line: Area, lookups: Lookups): Area | undefined {
  if (grid.arrays.some(({ area }) => overlaps(area, line))) return undefined;
  const filled: (Place & { type: string })[] = [];
  const firstRow = grid.cells(line.top);
  for (const place of placesIn({ ...line, bottom: Math.min(line.bottom, grid.bottom) })) {
    const cell = (place.row === line.top ? firstRow : grid.cells(place.row)).get(place.column);
    const value = cell && storedValue(cell, lookups, true);
    if (grid.formulas.has(placeName(place))) filled.push({ ...place, type: "formula" });
    else if (value !== undefined) filled.push({ ...place, type: typeof value });
  }
  const keys = filled.slice(filled[0]?.type === "string" && filled[1]?.type === "number" ? 1 : 0);
  const [first, last] = [keys[0], keys.at(-1)];
  if (!first || !last) return undefined;
  const hasGaps = last.row - first.row + last.column - first.column >= keys.length;
  const types = new Set(keys.map(({ type }) => type).filter((type) => type !== "formula"));
  if (hasGaps || types.size > 1) return undefined;
  return { top: first.row, left: first.column, bottom: last.row, right: last.column };
}
