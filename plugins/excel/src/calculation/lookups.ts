// The engine takes an empty cell for a value that is 0 or "". A search for the nearest value then
// runs on to the range's end, and a search for nothing finds the first empty cell.
import { type Area, areaName } from "../addresses.ts";
import { outlineOf, plainName } from "../formulas/arrays.ts";
import { changeCalls, rangeOf } from "../formulas/text.ts";

/** The part of a row or column that holds its keys; undefined if those have gaps or mixed types. */
export type KeysIn = (sheet: string | undefined, line: Area) => Area | undefined;

const MODE_POSITIONS: Record<string, number> = { VLOOKUP: 3, HLOOKUP: 3, MATCH: 2 };
const EXACT = /^\s*(0|FALSE(\(\))?)?\s*$/i;

const firstLine = (area: Area, isAcross: boolean): Area =>
  isAcross ? { ...area, bottom: area.top } : { ...area, right: area.left };

function exactSearch([sought = "", ...rest]: string[], name: string): string {
  const isCell = rangeOf(sought) && !outlineOf(sought).includes(":");
  const key = isCell ? `IF(ISBLANK(${sought}),NA(),${sought})` : sought;
  const [searched = "", other] = rest;
  const range = rangeOf(searched);
  if (name === "MATCH" || !range) return `${name}(${key},${rest})`;
  // Only MATCH tells 0 and "" from an empty cell.
  const isAcross = name === "HLOOKUP";
  const position = `MATCH(${key},${range.prefix}${areaName(firstLine(range.area, isAcross))},0)`;
  return `INDEX(${searched},${isAcross ? [other, position] : [position, other]})`;
}

function nearestSearch(args: string[], name: string, keysIn: KeysIn): string | undefined {
  const [sought, searched = "", third, mode] = args;
  if (/^\s*\{[^}]*\}\s*$/.test(searched)) return `${name}(${args})`;
  const range = rangeOf(searched);
  if (!range) return undefined;
  const { area, prefix, sheet } = range;
  const [height, width] = [area.bottom - area.top + 1, area.right - area.left + 1];
  const isAcross = name === "HLOOKUP" || (name !== "VLOOKUP" && width > height);
  const line = firstLine(area, isAcross);
  const keys = keysIn(sheet, line);
  if (!keys) return undefined;
  if (areaName(keys) === areaName(line)) return `${name}(${args})`;
  const order = name === "MATCH" ? third : mode && `IF(${mode},1,0)`;
  const skipped = keys.top - line.top + keys.left - line.left;
  const position = `(MATCH(${sought},${prefix}${areaName(keys)},${order ?? 1})+${skipped})`;
  if (name === "MATCH") return position;
  if (name === "LOOKUP" && third) return `INDEX(${third},${position})`;
  const other = third ?? (isAcross ? height : width);
  return `INDEX(${searched},${isAcross ? [other, position] : [position, other]})`;
}

/** The engine's `XLOOKUP` works only on single rows and columns of cells. */
function lineOf(text = "") {
  const range = rangeOf(text);
  const { top, bottom, left, right } = range?.area ?? {};
  return top === bottom || left === right ? range : undefined;
}

/** `XLOOKUP` and `XMATCH` find an empty cell only when they are given one. */
function newerExactSearch(args: string[], name: string): string {
  const [sought, searched, results, otherwise] = args;
  const isLookup = plainName(name) === "XLOOKUP";
  const [mode = "", order = ""] = args.slice(isLookup ? 4 : 2);
  if (!EXACT.test(mode) || !/^\s*1?\s*$/.test(order)) return `${name}(${args})`;
  const position = `MATCH(${sought},${searched},0)`;
  const found = isLookup
    ? `IF(ISNA(${position}),${otherwise?.trim() || "NA()"},INDEX(${results},${position}))`
    : position;
  const isNothing = `(EXACT(${sought},"")+EXACT(${sought},"0"))*NOT(ISBLANK(${sought}))`;
  return `IF(${isNothing},${found},${name}(${args}))`;
}

function newerSearch(args: string[], name: string, keysIn: KeysIn): string | undefined {
  const [searched, results] = [lineOf(args[1]), lineOf(args[2])];
  if (!searched || !results) return undefined;
  if (!/^\s*-?1\s*$/.test(args[4] ?? "")) return newerExactSearch(args, name);
  const keys = keysIn(searched.sheet, searched.area);
  if (!keys) return undefined;
  const down = results.area.top - searched.area.top;
  const across = results.area.left - searched.area.left;
  const [top, bottom] = [keys.top + down, keys.bottom + down];
  const beside = areaName({ top, bottom, left: keys.left + across, right: keys.right + across });
  return `${name}(${args.toSpliced(1, 2, searched.prefix + areaName(keys), results.prefix + beside)})`;
}

function search(args: string[], written: string, keysIn: KeysIn): string | undefined {
  const name = plainName(written);
  if (name === "XLOOKUP") return newerSearch(args, written, keysIn);
  if (name === "XMATCH") return newerExactSearch(args, written);
  const mode = args[MODE_POSITIONS[name] ?? args.length];
  const isExact = mode !== undefined && EXACT.test(mode);
  return isExact ? exactSearch(args, name) : nearestSearch(args, name, keysIn);
}

/** Undefined if the engine cannot be trusted with one of the formula's searches. */
export function withSoundSearches(text: string, keysIn: KeysIn): string | undefined {
  let isSound = true;
  const result = changeCalls(text, /^((_xlfn\.)?X|[HV])?(LOOKUP|MATCH)$/i, (args, written) => {
    const changed = search(args, written, keysIn);
    isSound &&= changed !== undefined;
    return changed ?? "";
  });
  return isSound ? result : undefined;
}
