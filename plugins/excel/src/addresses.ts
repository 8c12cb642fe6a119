import { ErrandError } from "@errand/sdk";

export const LAST_ROW = 1_048_576;
export const LAST_COLUMN = 16_384;

/** Rows and columns count from 1. */
export interface Place {
  row: number;
  column: number;
}

export interface Area {
  top: number;
  left: number;
  bottom: number;
  right: number;
}

export function columnNumber(letters: string): number {
  let number = 0;
  for (let at = 0; letters.charCodeAt(at) >= 65; at++) {
    number = number * 26 + (letters.charCodeAt(at) & 31);
  }
  return number;
}

export function columnLetters(number: number): string {
  if (number === 0) return "";
  return (
    columnLetters(Math.floor((number - 1) / 26)) + String.fromCharCode(65 + ((number - 1) % 26))
  );
}

export const placeName = ({ row, column }: Place): string => `${columnLetters(column)}${row}`;

export function areaName({ top, left, bottom, right }: Area): string {
  return `${placeName({ row: top, column: left })}:${placeName({ row: bottom, column: right })}`;
}

export function areaAt({ row, column }: Place): Area {
  return { top: row, left: column, bottom: row, right: column };
}

export function overlaps(a: Area, b: Area): boolean {
  return a.top <= b.bottom && b.top <= a.bottom && a.left <= b.right && b.left <= a.right;
}

export function enclosing(a: Area, b: Area): Area {
  return {
    top: Math.min(a.top, b.top),
    left: Math.min(a.left, b.left),
    bottom: Math.max(a.bottom, b.bottom),
    right: Math.max(a.right, b.right),
  };
}

export const isOneCell = (area: Area): boolean =>
  area.top === area.bottom && area.left === area.right;

/** One end of a range: a cell, or a whole column or row. */
function readEnd(text: string, inRange: boolean): Area | undefined {
  const numbered = /^R(\d+)C(\d+)$/i.exec(text);
  if (numbered) return areaAt({ row: Number(numbered[1]), column: Number(numbered[2]) });
  const [, letters, digits] = /^(?:\$?([A-Z]{1,3}))?(?:\$?(\d+))?$/i.exec(text) ?? [];
  if (inRange ? !letters && !digits : !letters || !digits) return undefined;
  const [row, column] = [digits ? Number(digits) : undefined, letters && columnNumber(letters)];
  return {
    top: row ?? 1,
    left: column || 1,
    bottom: row ?? LAST_ROW,
    right: column || LAST_COLUMN,
  };
}

/** Reads `B2`, `R2C2`, `A1:C3`, `A:C`, `A2:C` or `2:5`. */
export function parseArea(text: string): Area | undefined {
  const ends = text.trim().split(":");
  const areas = ends.map((end) => readEnd(end, ends.length === 2));
  const [first, last] = [areas[0], areas.at(-1)];
  if (!first || !last || ends.length > 2) return undefined;
  const area = enclosing(first, last);
  // `B2:C` runs from row 2 down, and `B2:5` from column B to the right.
  const corner = [first, last].find(isOneCell);
  const other = corner === first ? last : first;
  if (corner && other.top === 1 && other.bottom === LAST_ROW) area.top = corner.top;
  if (corner && other.left === 1 && other.right === LAST_COLUMN) area.left = corner.left;
  const fits = area.bottom <= LAST_ROW && area.right <= LAST_COLUMN;
  return fits && area.top > 0 && area.left > 0 ? area : undefined;
}

export function unquoteSheet(name: string): string {
  return /^'.*'$/s.test(name) ? name.slice(1, -1).replaceAll("''", "'") : name;
}

/** Reads an address that may start with a sheet: `'Q1 sales'!B2:C3`. */
export function readAddress(text: string): { sheet: string | undefined; area: Area } {
  const mark = text.lastIndexOf("!");
  const area = parseArea(text.slice(mark + 1));
  if (area) return { sheet: mark < 0 ? undefined : unquoteSheet(text.slice(0, mark)), area };
  throw new ErrandError(
    "invalid_value",
    `"${text}" is not a cell or range; write it like B2, R2C2, A1:C9 or Sheet2!B2`,
  );
}

export const WHOLE_SHEET: Area = { top: 1, left: 1, bottom: LAST_ROW, right: LAST_COLUMN };
const MOST_CELLS = 2_000_000;

export function* placesIn(area: Area): Generator<Place> {
  if ((area.bottom - area.top + 1) * (area.right - area.left + 1) > MOST_CELLS) {
    throw new ErrandError("limit", `a step fills at most ${MOST_CELLS} cells`);
  }
  for (let row = area.top; row <= area.bottom; row++) {
    for (let column = area.left; column <= area.right; column++) yield { row, column };
  }
}
