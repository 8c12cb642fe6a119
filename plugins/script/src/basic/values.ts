import {
  formatDate,
  formatDateTime,
  formatTime,
  parseNumber,
  readDate,
  tidyNumber,
  type Value,
} from "@errand/sdk";

/** Undefined is Basic's Empty. */
export type Variant = number | string | boolean | Date | Variant[] | null | undefined;

const DAY = 86_400_000;
const EPOCH = Date.UTC(1899, 11, 30);

/** The `locale` setting. A thread works out one expression at a time. */
export const reading = { locale: "" };

/** Basic counts days by the wall clock, so daylight saving makes no day longer. */
export function serialOf(date: Date): number {
  const fields = [date.getMonth(), date.getDate(), date.getHours(), date.getMinutes()] as const;
  return (Date.UTC(date.getFullYear(), ...fields, date.getSeconds()) - EPOCH) / DAY;
}

export function dateAt(serial: number): Date {
  const wall = new Date(EPOCH + Math.round(serial * 86_400) * 1000);
  if (Number.isNaN(wall.getTime())) throw new Error("the date is out of range");
  return new Date(wall.toISOString().slice(0, -1));
}

function mismatch(value: Variant, wanted: string): Error {
  const shown = value === null ? "Null" : Array.isArray(value) ? "an array" : `"${text(value)}"`;
  return new Error(`${shown} is not ${wanted}`);
}

export function numberIn(value: Variant): number | undefined {
  if (typeof value === "number") return value;
  if (value === undefined || typeof value === "boolean") return value ? -1 : 0;
  if (value instanceof Date) return serialOf(value);
  if (typeof value !== "string") return undefined;
  if (/^\s*[+-]?\d+\.?\d*e[+-]?\d+\s*$/i.test(value)) return Number(value);
  return /^&h[\da-f]+$/i.test(value)
    ? Number(`0x${value.slice(2)}`)
    : parseNumber(value, reading.locale);
}

export function number(value: Variant): number {
  const found = numberIn(value);
  if (found === undefined) throw mismatch(value, "a number");
  return found;
}

/** Halves go to the even neighbour, as everywhere in Basic. */
export function round(value: number, digits = 0): number {
  const scaled = tidyNumber(value * 10 ** digits);
  const nearest = Math.abs(scaled % 1) === 0.5 ? 2 * Math.round(scaled / 2) : Math.round(scaled);
  return nearest / 10 ** digits + 0;
}

export const whole = (value: Variant): number => round(number(value));

export function text(value: Variant): string {
  if (value === null || Array.isArray(value)) throw mismatch(value, "a text");
  if (typeof value === "boolean") return value ? "True" : "False";
  if (typeof value === "number") return String(tidyNumber(value));
  if (!(value instanceof Date)) return value ?? "";
  const serial = serialOf(value);
  if (serial >= 0 && serial < 1) return formatTime(value);
  return Number.isInteger(serial) ? formatDate(value) : formatDateTime(value);
}

export function truth(value: Variant): boolean {
  if (typeof value === "string" && /^(true|false)$/i.test(value)) return /^t/i.test(value);
  return value !== null && number(value) !== 0;
}

export function date(value: Variant): Date {
  if (value instanceof Date) return value;
  if (typeof value !== "string") return dateAt(number(value));
  return readDate(value, reading.locale, dateAt(0).getTime());
}

export function array(value: Variant): Variant[] {
  if (!Array.isArray(value)) throw mismatch(value, "an array");
  return value;
}

export function finite(result: Variant): Variant {
  if (typeof result !== "number" || Number.isFinite(result)) return result;
  throw new Error(Number.isNaN(result) ? "an argument is out of range" : "the number is too large");
}

export function taskValue(value: Variant): Value {
  if (Array.isArray(value)) return Array.from(value, taskValue);
  if (typeof value === "number") return tidyNumber(value) + 0;
  return typeof value === "boolean" ? value : text(value ?? "");
}
