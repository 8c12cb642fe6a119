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

/** The digits of a number that is written as the locale does, in ISO form. */
export function parseLocalDigits(text: string, locale: string): string | undefined {
  const { pattern, decimal } = localForm(locale);
  if (!pattern.test(text)) return undefined;
  const [whole = "", fraction] = text.split(decimal);
  return whole.replace(/[^\d-]/g, "") + (fraction === undefined ? "" : `.${fraction}`);
}

/** Like `parseNumber`, but gives the number as ISO text, so that no digit is lost. */
export function parseDigits(value: Value, locale: string): string | undefined {
  const main = mainOf(value);
  if (typeof main === "number") return Number.isFinite(main) ? String(main) : undefined;
  if (typeof main !== "string") return undefined;
  const text = main.trim();
  const iso = ISO_NUMBER.test(text) ? text : undefined;
  const local = locale ? parseLocalDigits(text, locale) : undefined;
  if (iso !== undefined && local !== undefined && Number(iso) !== Number(local)) {
    const readings = `${Number(iso)} in ISO form and ${Number(local)} in the locale ${locale}`;
    throw new ErrandError("invalid_value", `"${text}" is ambiguous: it is ${readings}`);
  }
  return iso ?? local;
}

/**
 * The number that a value holds, written in ISO form or the locale's; else undefined.
 * Text that is a different number in each of the two forms is an error.
 */
export function parseNumber(value: Value, locale: string): number | undefined {
  if (typeof value === "number") return value;
  const digits = parseDigits(value, locale);
  return digits === undefined ? undefined : Number(digits);
}

export function readDigits(value: Value, locale: string): string {
  const digits = parseDigits(value, locale);
  if (digits !== undefined) return digits;
  const looksLocal = !locale && typeof value === "string" && /^-?[\d.,]*\d,\d[\d.]*$/.test(value);
  const hint = looksLocal ? "; to read local spellings, set one: errand config locale de-DE" : "";
  throw new ErrandError("invalid_value", `${describeValue(value)} is not a number${hint}`);
}

export function readNumber(value: Value, locale: string): number {
  return typeof value === "number" ? value : Number(readDigits(value, locale));
}

/** Checks the name of a locale. `Intl` would quietly take the computer's for one it does not know. */
export function localeNamed(name: string): string {
  try {
    const [known] = Intl.NumberFormat.supportedLocalesOf(name.trim().replace("_", "-"));
    if (known) return known;
  } catch {
    // A malformed name gets the same message as an unknown one.
  }
  throw new ErrandError("invalid_value", `there is no locale "${name}"; write it like de-DE`);
}

/** Letters before a sign name a country, as in `US$`, but not thousands, as in `K$` or `T€`. */
const SIGN = String.raw`(?:[A-Z]{2}|[ACRS])\$|(?:JP|CN)¥|\p{Sc}`;
const CURRENCY = new RegExp(
  String.raw`^(?:${SIGN}|([A-Z]{3})(?=[\s+-]))\s*|\s*(?:\p{Sc}|(?<=\s)([A-Z]{3}))$`,
  "u",
);
let currencyCodes: Set<string> | undefined;

/** Other capitals stay, since `1,5 MIO` is not 1.5. */
function withoutCurrency(text: string): string {
  return text.replace(CURRENCY, (whole, before?: string, after?: string) => {
    const code = before ?? after;
    if (code === undefined) return "";
    currencyCodes ??= new Set([...Intl.supportedValuesOf("currency"), "RMB"]);
    return currencyCodes.has(code) ? "" : whole;
  });
}

/**
 * The digits of an amount as statements and reports print it, in exactly this locale, or without one
 * in ISO form: with a currency, and with its minus behind it or as brackets.
 */
export function parseAmount(text: string, locale: string): string | undefined {
  const signed = text
    .trim()
    .replace("\u2212", "-")
    .replace(/^\((.*)\)$/, "-$1");
  const [, sign = "", rest = ""] = /^([+-]?)\s*(.*)$/s.exec(signed) ?? [];
  const bare = sign + withoutCurrency(rest).replace(/^(.*\d)\s?-$/, "-$1");
  const digits = locale ? parseLocalDigits(bare, locale) : ISO_NUMBER.exec(bare)?.[0];
  return digits?.replace(/^\+/, "").replace(/^(-?)0+(?=\d)/, "$1");
}

/** ISO digits as a value: text where a number would drop a digit, as it would of `10.50`. */
export function digitsValue(digits: string, locale: string): string | number {
  const number = Number(digits);
  if (String(number) === digits) return number;
  // As text, 1.500 would be read as fifteen hundred in German.
  const local = locale ? parseLocalDigits(digits, locale) : undefined;
  return local !== undefined && Number(local) !== number ? number : digits;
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
