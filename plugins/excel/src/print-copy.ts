// LibreOffice prints a copy of the workbook, changed so that it shows what a person would expect.
import { Archive } from "./format/archive.ts";
import { formulaOf, isFilled, styleOf } from "./format/cells.ts";
import { type Layout, readLayout, type Sheet } from "./format/layout.ts";
import { attribute, changeElements, retagged } from "./format/markup.ts";

/** The other sheets are hidden and not removed, so that formulas can still read them. */
function showing(workbookXml: string, printed: boolean[]): string {
  let xml = changeElements(workbookXml, "sheet", (it, at) =>
    retagged("sheet", it, { state: printed[at] ? undefined : "hidden" }),
  );
  xml = changeElements(xml, "workbookView", (it) =>
    retagged("workbookView", it, { activeTab: Math.max(printed.indexOf(true), 0) }),
  );
  // LibreOffice prints a hidden sheet if it has a print area.
  return changeElements(xml, "definedName", ({ attributes }) => {
    const isArea = /^(_xlnm\.)?Print_Area$/i.test(attribute(attributes, "name") ?? "");
    return isArea && !printed[Number(attribute(attributes, "localSheetId"))] ? "" : undefined;
  });
}

/** A number that is wider than its column is printed smaller, and not as `###`. */
function withLegibleNumbers(sheetXml: string, { styles }: Layout): string {
  return changeElements(sheetXml, "c", (cell) => {
    const [style, type = "n"] = [styleOf(cell), attribute(cell.attributes, "t")];
    const [code, kind] = [styles.codeOf(style), styles.kindOf(style)];
    if (!isFilled(cell) || type !== "n" || kind === "text") return undefined;
    if (/^general$/i.test(code ?? "")) return undefined;
    // A formula without a stored result may give text, whose lines must still wrap.
    const wrap = formulaOf(cell) ? undefined : false;
    const legible = styles.withLook(style, { shrink: true, wrap });
    return retagged("c", cell, { s: legible ?? style });
  });
}

/** `only` is the sheet to print; by default all that are not hidden are. */
export async function printCopy(
  workbook: Uint8Array,
  only: Sheet | undefined,
): Promise<Uint8Array> {
  const archive = await Archive.read(workbook);
  const layout = await readLayout(archive);
  const { sheets, styles, stylesPart } = layout;
  const printed = sheets.map(({ part, hidden }) => (only ? part === only.part : !hidden));
  await archive.change(layout.part, (xml) => showing(xml, printed));
  for (const { part } of sheets.filter(({ hasCells }, at) => hasCells && printed[at])) {
    await archive.change(part, (xml) => withLegibleNumbers(xml, layout));
  }
  if (stylesPart) await archive.change(stylesPart, (xml) => styles.changedXml() ?? xml);
  return archive.bytes();
}
