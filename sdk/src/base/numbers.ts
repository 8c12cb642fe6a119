import { ErrandError } from "./errors.ts";
import { describeValue, mainOf, type Value } from "./values.ts";

/** An exponent needs its sign, as spreadsheets write it, so that a code like 12E3 stays text. */
const ISO_NUMBER = /^[+-]?(\d+(\.\d+)?|\.\d+)(e[+-]\d\d?)?$/i;
const localForms = new Map<string, { pattern: RegExp; decimal: string }>();

function localForm(locale: string): { pattern: RegExp; decimal: string } {
  const known = localForms.get(locale);
  if (known) return known;
  const parts = new Intl.NumberFormat(locale).formatToParts(1234567.8);
  const decimal = parts.find((part) => part.type === "decimal")?.value ?? ".";
  const mark = parts.find((part) => part.type === "group")?.value ?? "";
  const group = /\s/.test(mark) ? "\\s" : /['’]/.test(mark) ? "['’]" : `[${mark}]`;
  const whole = `(\\d+|[1-9]\\d{0,2}(${group}\\d{2,3})*${group}\\d{3})`;
  const form = { pattern: new RegExp(`^[+-]?${whole}([${decimal}]\\d+)?$`), decimal };
  localForms.set(locale, form);
  return form;
}

function parseLocal(text: string, locale: string): number | undefined {
  const { pattern, decimal } = localForm(locale);
  if (!pattern.test(text)) return undefined;
  const [whole = "", fraction = "0"] = text.split(decimal);
  return Number(`${whole.replace(/[^\d-]/g, "")}.${fraction}`);
}

/**
 * The number that a value holds, written in ISO form or the locale's; else undefined.
 * Text that is a different number in each of the two forms is an error.
 */
export function parseNumber(value: Value, locale: string): number | undefined {
  const main = mainOf(value);
  if (typeof main === "number") return main;
  if (typeof main !== "string") return undefined;
  const text = main.trim();
  const iso = ISO_NUMBER.test(text) ? Number(text) : undefined;
  const local = locale ? parseLocal(text, locale) : undefined;
  if (iso !== undefined && local !== undefined && iso !== local) {
    throw new ErrandError(
      "invalid_value",
      `"${text}" is ambiguous: it is ${iso} in ISO form and ${local} in the locale ${locale}`,
    );
  }
  return iso ?? local;
}

export function readNumber(value: Value, locale: string): number {
  const number = parseNumber(value, locale);
  if (number !== undefined) return number;
  const looksLocal = !locale && typeof value === "string" && /^[\d.,]*\d,\d[\d.]*$/.test(value);
  const hint = looksLocal ? "; to read local spellings, set one: errand config locale de-DE" : "";
  throw new ErrandError("invalid_value", `${describeValue(value)} is not a number${hint}`);
}

/** Rounds away the noise of binary fractions, so that 0.1 + 0.2 is 0.3. */
export function tidyNumber(number: number): number {
  return Number.isInteger(number) ? number : Number(number.toPrecision(15));
}

export function parseBoolean(value: Value): boolean | undefined {
  const main = mainOf(value);
  if (typeof main === "boolean") return main;
  if (typeof main === "object") return undefined;
  const text = String(main).trim();
  if (/^(true|yes|on|1)$/i.test(text)) return true;
  return /^(false|no|off|0)$/i.test(text) ? false : undefined;
}

export function readBoolean(value: Value): boolean {
  const boolean = parseBoolean(value);
  if (boolean !== undefined) return boolean;
  throw new ErrandError("invalid_value", `${describeValue(value)} is neither true nor false`);
}
