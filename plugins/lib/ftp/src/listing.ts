import { ErrandError, fullYear } from "@errand/sdk";
import type { RemoteEntry } from "@errand/sdk/transfer";

const MINUTE = 60_000;
const DAY = 24 * 60 * MINUTE;
const months = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");

type Time = Pick<RemoteEntry, "modified" | "precision">;
/** A line that says nothing about a file or folder. */
const NOTHING = "nothing";
type Parsed = RemoteEntry | typeof NOTHING | undefined;

/** Reads `20261221140509`, which is always in UTC. */
export function readStamp(text: string): number | undefined {
  const [, ...parts] = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(?:\.\d+)?$/.exec(text.trim()) ?? [];
  const [year, month = 1, ...rest] = parts.map(Number);
  return year === undefined ? undefined : Date.UTC(year, month - 1, ...rest);
}

export function writeStamp(time: number): string {
  return new Date(time).toISOString().replace(/\D/g, "").slice(0, 14);
}

function machineLine(line: string): Parsed {
  const [, facts, name] = /^((?:[^\s=;]+=[^;]*;)+) (.+)$/s.exec(line) ?? [];
  if (!facts || !name) return undefined;
  const fact = (key: string) => new RegExp(`(?:^|;)${key}=([^;]*)`, "i").exec(facts)?.[1] ?? "";
  const type = fact("type").toLowerCase();
  if (type === "cdir" || type === "pdir") return NOTHING;
  const kind = type === "dir" ? "folder" : type === "file" ? "file" : "link";
  const modified = readStamp(fact("modify"));
  const time = { modified: modified ?? 0, precision: modified === undefined ? DAY : 1000 };
  return { name, kind, size: Number(fact("size")), ...time };
}

/** `ls` gives the time of day for recent files, and the year for the others. */
function unixTime(date: string, clock: string, now: number): Time {
  const [hour, minute] = clock.split(":").map(Number);
  if (/^\d{4}-/.test(date)) return { modified: Date.parse(`${date}T${clock}Z`), precision: MINUTE };
  const month = months.indexOf(/[a-z]{3}/i.exec(date)?.[0].toLowerCase() ?? "");
  const day = Number(/\d+/.exec(date)?.[0]);
  if (month < 0) return { modified: 0, precision: DAY };
  if (minute === undefined)
    return { modified: Date.UTC(Number(clock), month, day), precision: DAY };
  const thisYear = new Date(now).getUTCFullYear();
  const candidates = [1, 0, -1].map((ahead) =>
    Date.UTC(thisYear + ahead, month, day, hour, minute),
  );
  return { modified: candidates.find((time) => time <= now + 2 * DAY) ?? 0, precision: MINUTE };
}

/**
 * The owner's columns vary, so the first size that is followed by a date ends them. The count of
 * links is passed over if it can be, since `1 ftp 50 4096` looks like a size, a day and a year.
 */
const UNIX =
  /^([-a-z])[-a-z]{9}(?:\S?\s+\d+(?=\s))?.*?\s(\d+)\s+(\p{L}{3,5}\.?\s+\d\d?|\d\d?\s+\p{L}{3,5}\.?|\d{4}-\d\d-\d\d)\s+(\d\d?:\d\d|\d{4}) (.+)$/isu;

function unixLine(line: string, now: number): Parsed {
  const [, type, size, date = "", clock = "", rest] = UNIX.exec(line) ?? [];
  if (!rest) return undefined;
  if (!/[-dl]/.test(type ?? "")) return NOTHING;
  const kind = type === "d" ? "folder" : type === "l" ? "link" : "file";
  const name = kind === "link" ? rest.replace(/ -> .*/s, "") : rest;
  return { name, kind, size: Number(size), ...unixTime(date, clock, now) };
}

const DOS = /^(\d\d)-(\d\d)-(\d{2,4})\s+(\d\d?):(\d\d)\s?([AP]M)?\s+(<\w+>|[\d,]+)\s+(.+)$/is;

function dosLine(line: string): Parsed {
  const [, month, day, year = "", hour, minute, half, size = "", name] = DOS.exec(line) ?? [];
  if (!name) return undefined;
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
  const modified = Date.UTC(fullYear(year), Number(month) - 1, Number(day), hours, Number(minute));
  const kind = /^<dir>$/i.test(size) ? "folder" : size.startsWith("<") ? "link" : "file";
  return { name, kind, size: Number(size.replace(/\D/g, "")), modified, precision: MINUTE };
}

/**
 * Reads the answer to MLSD, or to LIST in Unix or DOS style. Times without a zone are taken as UTC.
 * A line that cannot be read is an error, since a sync would take its file for deleted.
 */
export function parseListing(text: string, now: number): RemoteEntry[] {
  return text.split(/\r?\n/).flatMap((line) => {
    if (/^(total\s+\S+)?\s*$/i.test(line)) return [];
    const parsed = machineLine(line) ?? unixLine(line, now) ?? dosLine(line);
    if (parsed) return parsed === NOTHING ? [] : [parsed];
    throw new ErrandError("invalid_data", `this line of the listing cannot be read: ${line}`);
  });
}
