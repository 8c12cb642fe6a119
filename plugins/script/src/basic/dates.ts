import { addMonths, formatDate, formatDateTime, formatTime } from "@errand/sdk";
import { date, dateAt, reading, serialOf, text, type Variant, whole } from "./values.ts";

export type BuiltIn = (...args: Variant[]) => Variant;

const MONTHS = new Map([
  ["yyyy", 12],
  ["q", 3],
  ["m", 1],
]);
const SECONDS = new Map([
  ["ww", 604_800],
  ["y", 86_400],
  ["d", 86_400],
  ["w", 86_400],
  ["h", 3600],
  ["n", 60],
  ["s", 1],
]);

function secondsIn(interval: string): number {
  const seconds = SECONDS.get(interval);
  if (seconds) return seconds;
  throw new Error(
    `"${interval}" is not one of ${[...MONTHS.keys(), ...SECONDS.keys()].join(", ")}`,
  );
}

const unit = (interval: Variant) => text(interval).toLowerCase();
const dayOf = (value: Variant) => Math.floor(serialOf(date(value)));
const firstDay = (given: Variant) => whole(given) || 1;
const weekday = (value: Variant, first?: Variant) =>
  ((date(value).getDay() + 8 - firstDay(first)) % 7) + 1;

function dateAdd(interval: Variant, count: Variant, from: Variant): Date {
  const months = MONTHS.get(unit(interval));
  if (months) return addMonths(date(from), months * whole(count));
  return dateAt(serialOf(date(from)) + (whole(count) * secondsIn(unit(interval))) / 86_400);
}

/** Counts the boundaries crossed: from 31 December to 1 January is one year. */
function dateDiff(interval: Variant, from: Variant, to: Variant, first?: Variant): number {
  const name = unit(interval);
  if (name === "w") return Math.trunc((dayOf(to) - dayOf(from)) / 7);
  const position = (value: Variant) => {
    const [moment, months] = [date(value), MONTHS.get(name)];
    if (months) return Math.floor((moment.getFullYear() * 12 + moment.getMonth()) / months);
    if (name === "ww") return Math.floor((dayOf(moment) - weekday(moment, first)) / 7);
    return Math.floor(Math.round(serialOf(moment) * 86_400) / secondsIn(name));
  };
  return position(to) - position(from);
}

function datePart(interval: Variant, value: Variant, first?: Variant, firstWeek?: Variant): number {
  const moment = date(value);
  const newYear = new Date(moment.getFullYear(), 0, 1);
  const week = () => {
    // The year's first week is the one that holds this day of January.
    const anchor = (year: number) => new Date(year, 0, [1, 1, 4, 7][whole(firstWeek)]);
    const since = (year: number) => dateDiff("ww", anchor(year), moment, first) + 1;
    return since(moment.getFullYear()) || since(moment.getFullYear() - 1);
  };
  const parts: Record<string, number> = {
    yyyy: moment.getFullYear(),
    q: Math.floor(moment.getMonth() / 3) + 1,
    m: moment.getMonth() + 1,
    y: dayOf(moment) - dayOf(newYear) + 1,
    d: moment.getDate(),
    w: weekday(moment, first),
    ww: week(),
    h: moment.getHours(),
    n: moment.getMinutes(),
    s: moment.getSeconds(),
  };
  return parts[unit(interval)] ?? secondsIn(unit(interval));
}

function named(moment: Date, options: Intl.DateTimeFormatOptions): string {
  return moment.toLocaleDateString(reading.locale || "en", options);
}

/** A date in a pattern such as `yyyy-mm-dd hh:nn`, where `mm` after an hour is minutes too. */
export function formatWith(moment: Date, pattern: string): string {
  const twelveHours = /am\/pm/i.test(pattern);
  let afterHour = false;
  return pattern.replace(/"([^"]*)"|\\(.)|am\/pm|y+|m+|d+|h+|n+|s+/gi, (token, quoted, single) => {
    if (quoted !== undefined || single) return quoted ?? single;
    if (token.includes("/")) return moment.getHours() < 12 ? "AM" : "PM";
    const letter = token.charAt(0).toLowerCase();
    const interval = letter === "m" && afterHour ? "n" : letter;
    const length = token.length === 3 ? "short" : "long";
    afterHour = letter === "h";
    if (letter === "y") return String(moment.getFullYear()).slice(token.length > 2 ? 0 : 2);
    if (token.length > 2)
      return named(moment, letter === "m" ? { month: length } : { weekday: length });
    const part = datePart(interval, moment);
    return String(letter === "h" && twelveHours ? part % 12 || 12 : part).padStart(
      token.length,
      "0",
    );
  });
}

const timeOf = (value: Variant) => dateAt(serialOf(date(value)) - dayOf(value));

export const dateFunctions: Record<string, BuiltIn> = {
  now: () => dateAt(serialOf(new Date())),
  date: () => dateAt(dayOf(new Date())),
  time: () => timeOf(new Date()),
  timer: () => (Date.now() - dateAt(dayOf(new Date())).getTime()) / 1000,
  cdate: (value) => date(value),
  datevalue: (value) => dateAt(dayOf(value)),
  timevalue: timeOf,
  dateserial: (year, month, day) => new Date(whole(year), whole(month) - 1, whole(day)),
  timeserial: (h, m, s) => dateAt((whole(h) * 3600 + whole(m) * 60 + whole(s)) / 86_400),
  dateadd: dateAdd,
  datediff: (interval, from, to, first = 1) => dateDiff(interval, from, to, first),
  datepart: (interval, value, first = 1, week = 1) => datePart(interval, value, first, week),
  year: (value) => datePart("yyyy", value),
  month: (value) => datePart("m", value),
  day: (value) => datePart("d", value),
  hour: (value) => datePart("h", value),
  minute: (value) => datePart("n", value),
  second: (value) => datePart("s", value),
  weekday: (value, first = 1) => weekday(value, first),
  monthname: (month, short = false) =>
    named(new Date(2001, whole(month) - 1), { month: short ? "short" : "long" }),
  // 7 January 2001 was a Sunday.
  weekdayname: (day, short = false, first = 1) =>
    named(new Date(2001, 0, 5 + whole(day) + firstDay(first)), {
      weekday: short ? "short" : "long",
    }),
  formatdatetime(value, form = 0) {
    const moment = date(value);
    const forms = [
      text(moment),
      named(moment, { dateStyle: "full" }),
      formatDate(moment),
      formatTime(moment),
    ];
    return forms[whole(form)] ?? formatDateTime(moment).slice(11, 16);
  },
  isdate(value) {
    try {
      return value instanceof Date || (typeof value === "string" && Boolean(date(value)));
    } catch {
      return false;
    }
  },
};
