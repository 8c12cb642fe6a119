import type { Stats } from "node:fs";
import type { Value } from "@errand/sdk";

export type Kind = "new" | "changed" | "deleted";
export type Aspect = "time" | "size" | "attributes";

/** What is remembered of a file. It is stored as it is. */
export type Mark = [size: number, modified: number, mode: number, inode: number, born: number];

export interface Change {
  path: string;
  kind: Kind | undefined;
  /** Undefined for a file that is gone. */
  mark: Mark | undefined;
}

export function markOf({ size, mtimeMs, mode, ino, birthtimeMs }: Stats): Mark {
  return [size, mtimeMs, mode, ino, birthtimeMs];
}

export function isMark(value: Value | undefined): value is Mark {
  return Array.isArray(value) && value.length === 5;
}

/** The inode is left out, since some shares number their files afresh each time they are mounted. */
export function sameMark(a: Mark | undefined, b: Mark | undefined): boolean {
  return (
    a === b ||
    (a !== undefined && b !== undefined && a.every((part, at) => at === 3 || part === b[at]))
  );
}

export interface Interest {
  events: readonly Kind[];
  changes: readonly Aspect[];
}

/** What a settled file's difference counts as; undefined if it is none that was asked for. */
export function kindOf(
  before: Mark | undefined,
  after: Mark | undefined,
  wasGone: boolean,
  { events, changes }: Interest,
): Kind | undefined {
  const ifWanted = (kind: Kind) => (events.includes(kind) ? kind : undefined);
  if (!before || !after) return after ? ifWanted("new") : before && ifWanted("deleted");
  const differs = {
    size: before[0] !== after[0],
    time: before[1] !== after[1],
    attributes: before[2] !== after[2],
  };
  const changed = changes.some((aspect) => differs[aspect]) ? ifWanted("changed") : undefined;
  // Another file has taken the name: an editor has saved it, or a task moved it and the next one came.
  const replaced =
    wasGone || before[4] !== after[4] || (before[3] !== after[3] && (differs.size || differs.time));
  return replaced ? (changed ?? ifWanted("new") ?? ifWanted("changed")) : changed;
}
