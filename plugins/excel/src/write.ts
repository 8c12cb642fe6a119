import { action, ErrandError, mainOf, p, type Template, type Value } from "@errand/sdk";
import { type Area, isOneCell, placeName, placesIn, readAddress } from "./addresses.ts";
import { changeWorkbook, sheet, workbook } from "./document.ts";
import { asText, cellsInRow, Edits } from "./edits.ts";
import { spillingMetadata } from "./format/parts.ts";
import { comparedDate, rangeNamesIn, spills, storedFormula } from "./formulas/stored.ts";
import { shiftFormula } from "./formulas/text.ts";
import type { LoadedSheet, Workbook } from "./workbook.ts";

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

async function planFormulas(
  book: Workbook,
  edits: Edits,
  [sheet, area]: [LoadedSheet, Area],
  template: Template,
): Promise<void> {
  const text = storedFormula(template);
  const rangeNames = rangeNamesIn(await book.file.archive.text(book.layout.part));
  const spilling = spills(text, rangeNames)
    ? { metadata: await spillingMetadata(book.file.archive, book.layout.part) }
    : undefined;
  for (const place of placesIn(area)) {
    const shifted = shiftFormula(text, place.row - area.top, place.column - area.left);
    edits.formula(sheet, place, shifted, { spilling });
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
  run: ({ cells, formulas, sheet, asText, workbook }, context) =>
    changeWorkbook(context, workbook, async (book) => {
      const target = async (address: string): Promise<[LoadedSheet, Area]> => {
        const { area, sheet: named = sheet } = readAddress(address);
        const loaded = await book.load(book.sheet(named));
        // A formula on any sheet may name a table's heading.
        if (loaded.tables.length > 0) await book.loadAll();
        return [loaded, area];
      };
      const edits = new Edits(book, { asText, locale: context.locale });
      for (const [address, value] of Object.entries(cells)) {
        planValues(edits, ...(await target(address)), value);
      }
      for (const [address, template] of Object.entries(formulas)) {
        const date = comparedDate(template);
        if (date) {
          const cause = `the formula for ${address} compares with ${date} as text, which no date equals or exceeds`;
          context.log.warning(`${cause}; put the variable in VALUE(…)`);
        }
        await planFormulas(book, edits, await target(address), template);
      }
      edits.apply(context.log);
    }),
});
