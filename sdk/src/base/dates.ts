import { ErrandError } from "./errors.ts";

const pad = (number: number, width = 2): string => String(number).padStart(width, "0");

/** `2026-12-21`, in local time. */
export function formatDate(date: Date): string {
  return `${pad(date.getFullYear(), 4)}-${pad(date.getMonth() + 1)}-${pad(date.getDate())}`;
}

/** `14:05:09`, in local time. */
export function formatTime(date: Date): string {
  return `${pad(date.getHours())}:${pad(date.getMinutes())}:${pad(date.getSeconds())}`;
}

/** `2026-12-21 14:05:09`: the form in which results and events carry a time. */
export function formatDateTime(date: Date): string {
  return `${formatDate(date)} ${formatTime(date)}`;
}

/** Moves by whole months. A day that the month lacks becomes its last day. */
export function addMonths(date: Date, months: number): Date {
  const moved = new Date(date);
  if (months === 0) return moved;
  moved.setMonth(moved.getMonth() + months);
  if (moved.getDate() !== date.getDate()) moved.setDate(0);
  return moved;
}

export interface DateFields {
  year: number;
  /** From 1. */
  month: number;
  day: number;
  hour?: number;
  minute?: number;
  second?: number;
  millisecond?: number;
}

/** The local time with these fields; undefined if there is none, as for 30 February. */
export function dateFrom(fields: DateFields): Date | undefined {
  const { year, month, day, hour = 0, minute = 0, second = 0, millisecond = 0 } = fields;
  const date = new Date(year, month - 1, day, hour, minute, second, millisecond);
  const exists = date.getMonth() === month - 1 && date.getDate() === day;
  return exists && hour < 24 && minute < 60 && second < 60 ? date : undefined;
}

/** Two-digit years are taken to lie between 1970 and 2069. */
export function fullYear(digits: string): number {
  const year = Number(digits);
  return digits.length > 2 ? year : year + (year < 70 ? 2000 : 1900);
}

function dayComesFirst(text: string, first: number, second: number, locale: string): boolean {
  if (locale) {
    const order = new Intl.DateTimeFormat(locale).formatToParts(0).map((part) => part.type);
    return order.indexOf("day") < order.indexOf("month");
  }
  if (first > 12 || second > 12 || first === second) return first > 12;
  throw new ErrandError(
    "invalid_value",
    `the date "${text}" is ambiguous; write it as yyyy-mm-dd, or say which order you use: ` +
      "errand config locale en-GB",
  );
}

const DAY = /^(\d{1,4})([-./]) ?(\d{1,2})\2 ?(\d{1,4})\.?(?:$|[T,\s]+)/;
const TIME = /^(?:(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s?(?:([ap])\.?m\.?)?)?$/i;
const ZONED = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:?\d\d)$/;

function parseDay(text: string, locale: string, now: number): [DateFields, string] | undefined {
  const [whole, a = "", , b = "", c = ""] = DAY.exec(text) ?? [];
  if (whole === undefined) {
    const today = new Date(now);
    const fields = { year: today.getFullYear(), month: today.getMonth() + 1, day: today.getDate() };
    return text === "" ? undefined : [fields, text];
  }
  const rest = text.slice(whole.length);
  if (a.length === 4) return [{ year: Number(a), month: Number(b), day: Number(c) }, rest];
  if (c.length !== 2 && c.length !== 4) return undefined;
  const [day, month] = dayComesFirst(text, Number(a), Number(b), locale) ? [a, b] : [b, a];
  return [{ year: fullYear(c), month: Number(month), day: Number(day) }, rest];
}

function parseDate(text: string, locale: string, now: number): Date | undefined {
  const zoned = ZONED.exec(text);
  if (zoned) return new Date(`${zoned[1]}T${zoned[2]}${zoned[3]}`);
  const [day, rest] = parseDay(text, locale, now) ?? [];
  const time = TIME.exec(rest ?? "");
  if (!day || !time) return undefined;
  const [, hour = "0", minute = "0", second = "0", fraction = "0", half] = time;
  const afternoon = half?.toLowerCase() === "p" ? 12 : 0;
  return dateFrom({
    ...day,
    hour: half ? (Number(hour) % 12) + afternoon : Number(hour),
    minute: Number(minute),
    second: Number(second),
    millisecond: Math.floor(Number(`0.${fraction}`) * 1000),
  });
}

/** Reads a date, a time of today or both, in ISO form or in the locale's order. */
export function readDate(text: string, locale: string, now: number = Date.now()): Date {
  const date = parseDate(text.trim(), locale, now);
  if (date && !Number.isNaN(date.getTime())) return date;
  throw new ErrandError(
    "invalid_value",
    `"${text}" is not a date; write it like 2026-12-21 or 2026-12-21 14:05`,
  );
}
