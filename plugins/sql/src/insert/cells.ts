// A database reads text by its own rules: it may put the month first, or keep `10,50` as text in a
// column of numbers and then add it as 10.
import { describeValue, ErrandError, formatDate, parseDigits, readDate } from "@errand/sdk";
import type { Dialect } from "../target.ts";

export type ColumnKind = "text" | "number" | "date" | "other";

export function kindOfType(type: string): ColumnKind {
  if (/char|text|clob|^$/i.test(type)) return "text";
  if (/^(small)?date|^timestamp/i.test(type)) return "date";
  const numeric =
    /^(\w*(?<!po)int(eger|\d)?|real|float|double|dec(imal)?|num(eric|ber)|(small)?money)\b/i;
  return numeric.test(type) ? "number" : "other";
}

const YEAR_LAST = /^\s*\d\d?([-./]) ?\d\d?\1 ?(\d{4}|\d\d)(?!\d)/;
/** Its commas can only part thousands, as in `$1,234` and `1,234.00`. */
const GROUPED_AMOUNT = /^(?=.*[$£.])[^\d,.]*\d{1,3}(,\d{3})+(\.\d+)?[^\d,.]*$/;
const PLAIN_NUMBER = /^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i;

/** Puts the day in ISO form, and leaves a time after it as it is. */
export function dateText(text: string, locale: string): string {
  const day = YEAR_LAST.exec(text)?.[0];
  return day ? formatDate(readDate(day, locale)) + text.slice(day.length) : text;
}

/** `locale` is empty for text that no person's program has spelled, such as a query's result. */
export function numberText(text: string, locale: string, dialect: Dialect): string {
  const digits = (locale && parseDigits(text, locale)) || text;
  // These two refuse what is no number. SQLite never does, and MySQL only in its strict mode.
  // Their money types skip commas, though, so that 10,50 would be 1050.
  const isClear = !digits.includes(",") || GROUPED_AMOUNT.test(digits);
  if ((dialect === "postgres" || dialect === "mssql") && isClear) return digits;
  if (!PLAIN_NUMBER.test(digits)) {
    const remedy = "clean the column with table.check";
    throw new ErrandError("invalid_data", `${describeValue(text)} is not a number; ${remedy}`);
  }
  if (dialect === "sqlite" && /^\d{19,}$/.test(digits) && BigInt(digits) >= 2n ** 63n) {
    throw new ErrandError("invalid_data", `SQLite would round ${digits}; use a column of text`);
  }
  return digits;
}
