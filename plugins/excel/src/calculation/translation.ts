// IronCalc is given cells and formulas one by one, and knows nothing else of a workbook.
import {
  type Area,
  areaAt,
  areaName,
  isOneCell,
  overlaps,
  type Place,
  placeName,
} from "../addresses.ts";
import { type Lookups, storedValue } from "../format/cells.ts";
import type { Formula } from "../format/grid.ts";
import { attribute, findElements, unescapeXml } from "../format/markup.ts";
import type { Table } from "../format/tables.ts";
import {
  changeCalls,
  changeWords,
  quoteSheet,
  type Reference,
  referencesIn,
} from "../formulas/text.ts";
import type { LoadedSheet } from "../workbook.ts";
import { type HoldsNegation, withStretchedRanges, withWholeNegations } from "./criteria.ts";
import { keysInLine } from "./keys.ts";
import { withLiftedCalls } from "./lifting.ts";
import { withSoundSearches } from "./lookups.ts";
import { withSoundSubtotals, wrappedSubtotals } from "./subtotals.ts";
import { DATE_FORMAT, FIXED_DECIMALS, isMisread } from "./trust.ts";

/** The cells that `[[#This Row],[Price]]` or the like means; undefined if there are none such. */
function areaIn(table: Table, brackets: string, { row }: Place): Area | undefined {
  const inner = brackets.slice(1, -1);
  const items = inner.trimStart().startsWith("[")
    ? (inner.match(/\[(?:'.|[^\]'])*\]/g) ?? [])
    : [brackets];
  const { area, body } = table;
  const named: Record<string, [number, number]> = {
    "#all": [area.top, area.bottom],
    "#data": [body.top, body.bottom],
    "#headers": [area.top, area.top],
    "#totals": [area.bottom, area.bottom],
    "#this row": [row, row],
  };
  const [rows, columns]: [number[], number[]] = [[], []];
  for (const item of items.map((it) => it.slice(1, -1).toLowerCase()).filter(Boolean)) {
    if (item.startsWith("#")) rows.push(...(named[item] ?? [Number.NaN]));
    else columns.push(table.columnOf(item.replace(/'(.)/g, "$1")) ?? Number.NaN);
  }
  if (rows.length === 0) rows.push(body.top, body.bottom);
  if (columns.length === 0) columns.push(area.left, area.right);
  if ([...rows, ...columns].some(Number.isNaN)) return undefined;
  const [top, bottom] = [Math.min(...rows), Math.max(...rows)];
  return { top, bottom, left: Math.min(...columns), right: Math.max(...columns) };
}

const DATES =
  /\b(DATE\w*|YEAR\w*|MONTH|DAYS?\w*|WEEK\w+|ISOWEEKNUM|E(O?MONTH|DATE)|\w*WORKDAY\w*|NOW|TODAY|TEXT|VALUE)[.(]/i;

/** Excel reads an empty cell as this date, where the engine fails. */
const EMPTY_DATE: Record<string, number> = { YEAR: 1900, MONTH: 1, DAY: 0 };

/** In binary, 08:20 on some day is a little less, which the engine would take for 08:19. */
const toSecond = (time = "") => `IFERROR(ROUND((${time})*86400,0)/86400+1E-9,${time})`;

/**
 * A spreadsheet rounds 1.005 up and leaves 1.15 as it is, though in binary each is a little less.
 * The engine does that only when it rounds to a whole number, so it is given 100.5 and 115.
 */
function withDecimalRounding(text: string): string {
  let result = changeCalls(text, /^TRUNC$/i, (args) => `ROUNDDOWN(${args})`);
  result = changeCalls(result, /^QUOTIENT$/i, ([a, b]) => `ROUNDDOWN((${a})/(${b}),0)`);
  result = changeCalls(result, /^INT$/i, (args) => `FLOOR(${args},1)`);
  result = changeCalls(
    result,
    /^(HOUR|MINUTE|SECOND)$/i,
    ([at], name) => `${name}(${toSecond(at)})`,
  );
  result = changeCalls(result, /^TEXT$/i, (args) => {
    const [number, format = ""] = args;
    if (DATE_FORMAT.test(format)) {
      return `TEXT(${toSecond(number)},${format.toLowerCase().replace("am/pm", "AM/PM")})`;
    }
    const [found, decimals = "", percent] = FIXED_DECIMALS.exec(format) ?? [];
    const places = decimals.length + (percent ? 2 : 0);
    return found
      ? `TEXT(IFERROR(ROUND(${number},${places}),${number}),${format})`
      : `TEXT(${args})`;
  });
  for (const name of ["ROUND", "ROUNDUP", "ROUNDDOWN"]) {
    result = changeCalls(result, new RegExp(`^${name}$`, "i"), ([number, places]) => {
      const scale = `10^TRUNC(${places?.trim() || 0})`;
      return `(${name}((${number})*${scale},0)/${scale})`;
    });
  }
  return result;
}

/** Rewrites what the engine would work out otherwise than a spreadsheet; undefined if that cannot be. */
function mended(text: string, formula: Formula, holdsNegation: HoldsNegation): string | undefined {
  const isOrdinary = formula.kind === "plain" || formula.kind === "dataTable";
  const lifted = withLiftedCalls(withStretchedRanges(text), isOrdinary ? formula : undefined);
  if (!lifted) return undefined;
  // It takes two minus signs for none, and then does not count TRUE as 1.
  let result = lifted.replace(/"[^"]*"|'[^']*'|(?<=^|[(,*+=<>&]\s*)--/g, (it) =>
    it === "--" ? "1*" : it,
  );
  result = withDecimalRounding(result);
  result = changeCalls(result, /^(YEAR|MONTH|DAY)$/i, ([date], name) => {
    return `IF((${date})=0,${EMPTY_DATE[name.toUpperCase()]},${name}(${date}))`;
  });
  result = changeCalls(result, /^HYPERLINK$/i, (args) => `(${args.at(-1)})`);
  return withWholeNegations(result, holdsNegation);
}

/** Turns formulas into ones that name only cells. */
export class Translator {
  /** By lower-case name, with the sheet's position in front if the name is only that sheet's. */
  readonly #names = new Map<string, string>();
  /** By sheet and range, since a column of formulas searches the same one. */
  readonly #keys = new Map<string, Area | undefined>();
  readonly #wrapped = new Map<LoadedSheet, Formula[]>();

  constructor(
    workbookXml: string,
    private readonly sheetNames: string[],
    private readonly sheets: LoadedSheet[],
    private readonly lookups: Lookups,
  ) {
    for (const { attributes, inner } of findElements(workbookXml, "definedName")) {
      const key = `${attribute(attributes, "localSheetId") ?? ""}!${attribute(attributes, "name")}`;
      this.#names.set(key.toLowerCase(), unescapeXml(inner));
    }
  }

  #tableCells(name: string, brackets: string, own: LoadedSheet, place: Place): string | undefined {
    for (const sheet of this.sheets) {
      const table = sheet.tables.find((it) =>
        name
          ? it.name.toLowerCase() === name.toLowerCase()
          : sheet === own && overlaps(it.area, areaAt(place)),
      );
      const area = table && areaIn(table, brackets, place);
      if (area) return `${quoteSheet(sheet.name)}!${areaName(area).replace(/^(\w+):\1$/, "$1")}`;
    }
    return undefined;
  }

  #withoutNames(text: string, own: LoadedSheet, place: Place, depth: number): string | undefined {
    let isSound = depth < 10;
    const changed = changeWords(text, ({ name, sheet = own.name, isCall, brackets }) => {
      if (isCall || !isSound) return undefined;
      const cells = this.#tableCells(name, brackets ?? "[]", own, place);
      const position = this.sheetNames.findIndex((it) => it.toLowerCase() === sheet.toLowerCase());
      const key = `!${name.toLowerCase()}`;
      const meaning = this.#names.get(position + key) ?? this.#names.get(key);
      if (cells || meaning === undefined) {
        isSound = Boolean(cells) || (!brackets && /^(TRUE|FALSE|[\d.]+E?\d*|_xl.*)$/i.test(name));
        return cells;
      }
      // A name without dollar signs means other cells from each place.
      const isFixed = referencesIn(meaning).every((it) => /^(\$[A-Z]*\$?\d+:?)+$/i.test(it.text));
      const inner = isFixed ? this.#withoutNames(meaning, own, place, depth + 1) : undefined;
      isSound = inner !== undefined;
      return /^('[^']*'|[^-+*/&^(]*)![$\w:]+$/.test(inner ?? "") ? inner : `(${inner})`;
    });
    return isSound ? changed : undefined;
  }

  #sheet(wanted: string | undefined, own: LoadedSheet): LoadedSheet | undefined {
    return wanted ? this.sheets.find(({ name }) => name.toLowerCase() === wanted) : own;
  }

  #keysIn(sheet: LoadedSheet | undefined, line: Area): Area | undefined {
    if (!sheet) return undefined;
    const id = `${sheet.name}!${areaName(line)}`;
    if (!this.#keys.has(id)) this.#keys.set(id, keysInLine(sheet.grid, line, this.lookups));
    return this.#keys.get(id);
  }

  #wrappedOn(sheet: LoadedSheet): Formula[] {
    const found = this.#wrapped.get(sheet) ?? wrappedSubtotals(sheet);
    this.#wrapped.set(sheet, found);
    return found;
  }

  #holdsNegation({ sheet, area }: Reference, own: LoadedSheet): boolean {
    const on = this.#sheet(sheet, own);
    const cell = isOneCell(area) ? on?.grid.cells(area.top).get(area.left) : undefined;
    if (!cell) return false;
    const formula = on?.grid.formulas.get(placeName({ row: area.top, column: area.left }));
    const value = storedValue(cell, this.lookups, true);
    return value === undefined
      ? Boolean(formula?.text.includes('"<>'))
      : `${value}`.startsWith("<>");
  }

  /** Undefined if the engine cannot be given this formula. */
  translate(formula: Formula, sheet: LoadedSheet): string | undefined {
    const plain = this.#withoutNames(formula.text, sheet, formula, 0);
    if (!plain || isMisread(plain)) return undefined;
    if (this.lookups.from1904 && DATES.test(plain)) return undefined;
    const named = (name: string | undefined) => this.#sheet(name, sheet);
    const searching = withSoundSearches(plain, (name, line) => this.#keysIn(named(name), line));
    const sound = searching && withSoundSubtotals(searching, named, (it) => this.#wrappedOn(it));
    if (!sound) return undefined;
    return mended(sound, formula, (reference) => this.#holdsNegation(reference, sheet));
  }
}
