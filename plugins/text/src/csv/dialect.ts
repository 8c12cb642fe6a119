import { ErrandError, p } from "@errand/sdk";
import type { Options } from "csv-parse";

export const delimiterParam = p
  .text("What stands between the cells, such as ; or tab")
  .min(1, "it must not be empty");

const named: Record<string, string> = {
  tab: "\t",
  "\\t": "\t",
  comma: ",",
  semicolon: ";",
  space: " ",
};

export function delimiterNamed(name: string): string {
  if (/["\r\n]/.test(name))
    throw new ErrandError("invalid_value", "delimiter: it cannot be a quote or a line break");
  return Object.hasOwn(named, name.toLowerCase()) ? (named[name.toLowerCase()] ?? name) : name;
}

/** A quote that is never closed must not draw a whole file into memory. */
const LONGEST_ROW = 32 * 1024 * 1024;

/** With `spaced`, one space after the delimiter is part of it. */
export function parserOptions(delimiter: string, spaced = false): Options {
  return {
    delimiter: spaced ? [`${delimiter} `, delimiter] : delimiter,
    record_delimiter: ["\r\n", "\n", "\r"],
    relax_column_count: true,
    relax_quotes: true,
    max_record_size: LONGEST_ROW,
    bom: true,
  };
}

/** How many cells a row has up to its last one that is not blank. */
export function extentOf(row: string[]): number {
  return row.findLastIndex((cell) => cell.trim() !== "") + 1;
}
