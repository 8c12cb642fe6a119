import { ago } from "../base/index.ts";
import { type Params, p } from "../params.ts";

/** A local or remote file, as filters and sorting see it. */
export interface FileEntry {
  path: string;
  name: string;
  /** The path below the folder that was searched. */
  relative: string;
  size: number;
  /** When it was last changed, in milliseconds since 1970. */
  modified: number;
}

/** Parameters to spread into an action that filters by date. */
export const dateFilterParams = {
  newerThan: p.age("Only files changed within this time, such as 2h, 3d or 6mo").optional(),
  olderThan: p.age("Only files last changed longer ago than this").optional(),
  between: p
    .list("Only files changed between two dates; a last day counts whole", p.date("A date"))
    .length(2, "give two dates")
    .optional(),
};

/** A resumed loop counts `newerThan` from when it `began`, so that the files it has left still fit. */
export function dateFilter(
  { newerThan, olderThan, between = [] }: Params<typeof dateFilterParams>,
  now: number,
  began = now,
): (entry: Pick<FileEntry, "modified">) => boolean {
  const [first = -Infinity, last = Infinity] = between.map(Number).sort((a, b) => a - b);
  const lastDay = new Date(last);
  const wholeDay = new Date(last).setHours(0, 0, 0, 0) === last;
  const end = wholeDay ? lastDay.setDate(lastDay.getDate() + 1) : last + 1000;
  const from = Math.max(first, newerThan ? ago(newerThan, began) : -Infinity);
  const until = Math.min(end, olderThan ? ago(olderThan, now) : Infinity);
  return ({ modified }) => modified >= from && modified < until;
}

/** Parameters to spread into an action that sorts files. */
export const sortParams = {
  sort: p.choice("What to sort by; else by path", ["name", "time", "size", "depth"]).optional(),
  order: p.choice("Which way to sort", ["ascending", "descending"]).default("ascending"),
};

export function sortFiles<T extends FileEntry>(
  entries: readonly T[],
  { sort, order }: Params<typeof sortParams>,
): T[] {
  const { compare } = new Intl.Collator("en", { numeric: true });
  const depth = (entry: T) => entry.path.split(/[\\/]/).length;
  const by = {
    path: () => 0,
    name: (a: T, b: T) => compare(a.name, b.name),
    time: (a: T, b: T) => a.modified - b.modified,
    size: (a: T, b: T) => a.size - b.size,
    depth: (a: T, b: T) => depth(a) - depth(b),
  }[sort ?? "path"];
  const sign = order === "descending" ? -1 : 1;
  // To the collator 01.csv and 1.csv are the same, but a resumed loop needs one order.
  const byPath = (a: T, b: T) =>
    compare(a.path, b.path) || Number(a.path > b.path) - Number(a.path < b.path);
  return entries.toSorted((a, b) => sign * (by(a, b) || byPath(a, b)));
}
