import { addMonths } from "./dates.ts";
import { ErrandError } from "./errors.ts";

/** A length of time for date filters. Months are apart because they differ in length. */
export interface Age {
  months: number;
  milliseconds: number;
}

const units = new Map([
  ["d", 86_400_000],
  ["h", 3_600_000],
  ["m", 60_000],
  ["s", 1000],
  ["ms", 1],
]);

function parseAge(input: string): Age | undefined {
  const text = input.trim().toLowerCase();
  if (/^\d+(\.\d+)?$/.test(text)) return { months: 0, milliseconds: Number(text) * 1000 };
  if (!/^(\d+ ?mo ?)?(\d+(\.\d+)? ?(ms|[dhms]) ?)*$/.test(text) || text === "") return undefined;
  const age = { months: 0, milliseconds: 0 };
  for (const [, amount, unit = ""] of text.matchAll(/([\d.]+) ?([a-z]+)/g)) {
    if (unit === "mo") age.months += Number(amount);
    else age.milliseconds += Math.round(Number(amount) * (units.get(unit) ?? 0));
  }
  return age;
}

/** Reads `500ms`, `10s`, `1h 30m` or a bare number of seconds, as milliseconds. */
export function readDuration(text: string): number {
  const age = parseAge(text);
  if (age?.months === 0) return age.milliseconds;
  throw new ErrandError(
    "invalid_value",
    `"${text}" is not a duration; write it like 500ms, 10s, 5m, 2h or 3d`,
  );
}

/** Reads a duration that may also have months: `6mo`. */
export function readAge(text: string): Age {
  const age = parseAge(text);
  if (age) return age;
  throw new ErrandError("invalid_value", `"${text}" is not an age; write it like 2h, 3d or 6mo`);
}

/** The moment that lies `age` before `now`. */
export function ago(age: Age, now: number): number {
  return addMonths(new Date(now), -age.months).getTime() - age.milliseconds;
}

/** Writes a duration in the largest unit that keeps it whole. */
export function formatDuration(milliseconds: number): string {
  if (milliseconds === 0) return "0s";
  const [unit, size] = [...units].find(([, each]) => milliseconds % each === 0) ?? ["ms", 1];
  return `${milliseconds / size}${unit}`;
}
