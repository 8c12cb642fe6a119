// A workbook's dates are day numbers without a time zone, so all sums here are done in UTC.

export type DateKind = "date" | "time" | "dateTime" | "duration";

const DAY = 86_400_000;
const EPOCH_1900 = Date.UTC(1899, 11, 30);
const EPOCH_1904 = Date.UTC(1904, 0, 1);
const pad = (number: number): string => String(Math.floor(number)).padStart(2, "0");

/** A day number in ISO form; undefined if it is outside the calendar. */
export function dateText(serial: number, kind: DateKind, from1904: boolean): string | undefined {
  if (!(serial >= 0 && serial < (from1904 ? 2_957_004 : 2_958_466))) return undefined;
  const seconds = Math.round(serial * 86_400);
  const timeOnly = kind === "time" || (!from1904 && seconds < 86_400);
  if (kind === "duration" || (timeOnly && seconds < 86_400)) {
    return `${pad(seconds / 3600)}:${pad((seconds / 60) % 60)}:${pad(seconds % 60)}`;
  }
  // The 1900 system counts a 29 February 1900, which never was.
  const epoch = from1904 ? EPOCH_1904 : EPOCH_1900 + (serial < 60 ? DAY : 0);
  const iso = new Date(epoch + seconds * 1000).toISOString();
  const dayOnly = kind === "date" && seconds % 86_400 === 0;
  return iso.slice(0, dayOnly ? 10 : 19).replace("T", " ");
}

/** The day number of a date, time or duration that reads back exactly as it is written. */
export function dateSerial(
  text: string,
  from1904: boolean,
): { serial: number; kind: DateKind } | undefined {
  const [, hours, minutes, seconds] = /^([1-9]\d{1,4}):([0-5]\d):([0-5]\d)$/.exec(text) ?? [];
  if (Number(hours) >= 24) {
    const serial = (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) / 86_400;
    return { serial, kind: "duration" };
  }
  const [, day, time] = /^(\d{4}-\d\d-\d\d)? ?(\d\d:\d\d:\d\d)?$/.exec(text) ?? [];
  if (!day && !time) return undefined;
  const kind = day ? (time ? "dateTime" : "date") : "time";
  const instant = Date.parse(`${day ?? "1970-01-01"}T${time ?? "00:00:00"}Z`);
  const days = (instant - (day ? (from1904 ? EPOCH_1904 : EPOCH_1900) : 0)) / DAY;
  const serial = day && !from1904 && days < 61 ? days - 1 : days;
  return dateText(serial, kind, from1904) === text ? { serial, kind } : undefined;
}
