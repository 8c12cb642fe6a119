// `SUBTOTAL` leaves out other subtotals, and the rows that a filter hides.
import { overlaps } from "../addresses.ts";
import type { Formula } from "../format/grid.ts";
import { changeCalls, rangeOf } from "../formulas/text.ts";
import type { LoadedSheet } from "../workbook.ts";

export const hasSubtotal = ({ text }: Formula): boolean => /\bSUBTOTAL\(/i.test(text);

/** The engine takes a cell for a subtotal only if its formula does nothing else. */
export function wrappedSubtotals({ grid }: LoadedSheet): Formula[] {
  return [...grid.formulas.values()].filter(
    (it) => hasSubtotal(it) && changeCalls(it.text, /^SUBTOTAL$/i, () => "").trim() !== "",
  );
}

/** Undefined if the engine would count a subtotal in. */
export function withSoundSubtotals(
  text: string,
  sheetNamed: (name: string | undefined) => LoadedSheet | undefined,
  wrappedOn: (sheet: LoadedSheet) => Formula[],
): string | undefined {
  let isSound = true;
  const result = changeCalls(text, /^SUBTOTAL$/i, ([kind, ...ranges]) => {
    let isFiltered = false;
    for (const range of ranges.map(rangeOf)) {
      const sheet = sheetNamed(range?.sheet);
      if (!sheet) continue;
      isFiltered ||= sheet.grid.isFiltered || sheet.tables.some((it) => it.isFiltered);
      if (range) isSound &&= !wrappedOn(sheet).some(({ area }) => overlaps(area, range.area));
    }
    // The engine knows hidden rows, and no filters.
    return `SUBTOTAL(${isFiltered ? `100+MOD(${kind},100)` : kind},${ranges})`;
  });
  return isSound ? result : undefined;
}
