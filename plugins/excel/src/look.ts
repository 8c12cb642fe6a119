import {
  action,
  ErrandError,
  messageOf,
  p,
  readNumber,
  splitCommas,
  toText,
  type Value,
} from "@errand/sdk";
import {
  type Area,
  LAST_COLUMN,
  LAST_ROW,
  type Place,
  placesIn,
  readAddress,
} from "./addresses.ts";
import { changeWorkbook, sheet, workbook } from "./document.ts";
import type { Grid } from "./format/grid.ts";
import { isOn } from "./format/markup.ts";
import type { Look } from "./format/styles.ts";
import { SheetReader } from "./rows.ts";

const colours: Record<string, string> = {
  black: "000000",
  white: "FFFFFF",
  gray: "808080",
  grey: "808080",
  lightgray: "D9D9D9",
  lightgrey: "D9D9D9",
  red: "FF0000",
  green: "008000",
  lightgreen: "C6EFCE",
  blue: "0000FF",
  lightblue: "DDEBF7",
  navy: "000080",
  yellow: "FFFF00",
  orange: "FFA500",
  purple: "800080",
  pink: "FFC7CE",
};

function readColour(text: string, parameter: string): string {
  const name = text.toLowerCase().replace(/^#|\s/g, "");
  if (Object.hasOwn(colours, name)) return colours[name] ?? name;
  if (/^[\da-f]{6}$/.test(name)) return name.toUpperCase();
  if (/^[\da-f]{3}$/.test(name)) return name.replace(/./g, "$&$&").toUpperCase();
  const forms = `write it like "#FFCC00", in quotes, or as ${Object.keys(colours).join(", ")}`;
  throw new ErrandError("invalid_value", `${parameter}: "${text}" is not a colour; ${forms}`);
}

const WIDEST = 255;
const WIDEST_AUTOMATIC = 80;

function readWidth(value: Value, locale: string): number | "auto" {
  if (toText(value).toLowerCase() === "auto") return "auto";
  const width = readNumber(value, locale);
  if (width >= 0 && width <= WIDEST) return width;
  throw new ErrandError("invalid_value", `width: a column is 0 to ${WIDEST} characters wide`);
}

/** A row's style hides a column's, so where the two meet there must be a cell to have both. */
function* crossings(grid: Grid, area: Area): Generator<Place> {
  const isStyled = (row: number) => isOn(grid.rowAttributes(row), "customFormat");
  if (area.bottom === LAST_ROW) {
    if (area.right === LAST_COLUMN) return;
    for (const row of grid.rowNumbers().filter((it) => it >= area.top && isStyled(it))) {
      yield* placesIn({ ...area, top: row, bottom: row });
    }
    return;
  }
  const usual = grid.columns.styleOf(LAST_COLUMN);
  for (let column = area.left; column <= area.right; column++) {
    if (grid.columns.styleOf(column) === usual) continue;
    yield* placesIn({ ...area, left: column, right: column });
  }
}

/** Whole columns and rows get a style of their own, so that cells filled later have it too. */
function restyle(grid: Grid, area: Area, restyled: (style: number) => number): void {
  const [isColumns, isRows] = [area.bottom === LAST_ROW, area.right === LAST_COLUMN];
  if (!isColumns && !isRows) {
    for (const place of placesIn(area)) grid.setStyle(place, restyled(grid.styleAt(place)));
    return;
  }
  for (const place of crossings(grid, area)) grid.setStyle(place, grid.styleAt(place));
  for (const row of grid.rowNumbers().filter((it) => it >= area.top && it <= area.bottom)) {
    for (const column of [...grid.cells(row).keys()]) {
      const place = { row, column };
      if (column >= area.left && column <= area.right)
        grid.setStyle(place, restyled(grid.styleAt(place)));
    }
  }
  if (isColumns)
    grid.columns.change(area.left, area.right, (style) => ({ style: restyled(style) }));
  for (let row = area.top; !isColumns && row <= area.bottom; row++) {
    grid.changeRow(row, {
      s: restyled(grid.styleAt({ row, column: LAST_COLUMN })),
      customFormat: 1,
    });
  }
}

/** By column, the width that its longest text needs. */
async function neededWidths(reader: SheetReader, area: Area): Promise<Map<number, number>> {
  const widths = new Map<number, number>();
  for (const { values } of await reader.area(area)) {
    values.forEach((value, at) => {
      const longest = Math.max(
        ...String(value)
          .split("\n")
          .map((line) => line.length),
      );
      const width = Math.min(Math.ceil(longest * 1.1) + 2, WIDEST_AUTOMATIC);
      widths.set(at + 1, Math.max(widths.get(at + 1) ?? 0, width));
    });
  }
  return widths;
}

export const format = action({
  title: "Format cells",
  description: "What is not named stays as it is.",
  example: `- excel.format: { cells: "1:1", bold: true, fill: "#DDEBF7" }
- excel.format: { cells: "B:B", numberFormat: "#,##0.00", width: 14 }`,
  givesWay: true,
  params: {
    cells: p.list("Cells or ranges, such as `A1:C1`, `B:B` or `1:1`", p.text("An address")).min(1),
    sheet,
    bold: p.boolean("Bold letters").optional(),
    italic: p.boolean("Italic letters").optional(),
    color: p.text("The colour of the letters: a name, or like `#C00000`").optional(),
    fill: p.text("The colour of the background, or `none`").optional(),
    numberFormat: p
      .text("A format as Excel takes it in English: `0.00`, `yyyy-mm-dd`, `@`")
      .min(1)
      .optional(),
    width: p
      .value("The columns' width in characters, or `auto` to fit what these cells show")
      .optional(),
    align: p.choice("Where the content stands", ["left", "center", "right", "general"]).optional(),
    wrap: p.boolean("Long text takes several lines").optional(),
    workbook,
  },
  readOnly: true,
  async run({ cells, sheet, workbook, width: wanted, color, fill, ...rest }, context) {
    const look: Look = {
      ...rest,
      color: color === undefined ? color : readColour(color, "color"),
      fill: fill === undefined || fill === "none" ? fill : readColour(fill, "fill"),
    };
    const width = wanted === undefined ? wanted : readWidth(wanted, context.locale);
    const addresses = cells
      .flatMap((it) => (it.includes("'") ? it : splitCommas(it)))
      .map(readAddress);
    const { checkFormat } = await import("./display.ts");
    try {
      if (look.numberFormat) checkFormat(look.numberFormat);
    } catch (error) {
      throw new ErrandError("invalid_value", `numberFormat: ${messageOf(error)}`);
    }
    await changeWorkbook(context, workbook, async (book) => {
      const restyled = (style: number): number => {
        const changed = book.layout.styles.withLook(style, look);
        if (changed !== undefined) return changed;
        throw new ErrandError(
          "unsupported",
          `${book.file.path} has no styles; save it in a spreadsheet once`,
        );
      };
      const targets = addresses.map(({ area, sheet: named = sheet }) => ({
        area,
        on: book.sheet(named),
      }));
      for (const { area, on } of targets) {
        const { grid } = await book.load(on);
        book.noteLook(grid);
        if (Object.values(look).some((it) => it !== undefined)) restyle(grid, area, restyled);
        const setWidth = (left: number, right: number, to: number) =>
          grid.columns.change(left, right, () => ({ width: to, customWidth: 1 }));
        if (typeof width === "number") setWidth(area.left, area.right, width);
        if (width !== "auto") continue;
        const reader = await SheetReader.create(book, on, context, true);
        for (const [column, needed] of await neededWidths(reader, area))
          setWidth(column, column, needed);
      }
    });
  },
});
