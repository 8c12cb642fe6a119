// What a run notes about local files. Undoing, resuming and tidying after a crash all read it.
import { lstatSync, type Stats } from "node:fs";
import { dirname } from "node:path";

/** What tells whether a file is still as it was: its size and when it was last changed. */
export type FileStamp = [size: number, modified: number];

/** What was under a name before a change replaced or removed it. */
export interface OldContent {
  stamp: FileStamp;
  /** Where it is kept, below the journals' folder. */
  kept?: string | undefined;
  /** Of a link: what it led to. */
  link?: string | undefined;
}

interface Placed {
  path: string;
  stamp: FileStamp;
  old?: OldContent | undefined;
}

export type FileChange =
  /** `from` is the original of a copy. */
  | (Placed & { kind: "write"; from?: string | undefined })
  | (Placed & { kind: "move"; from: string; folder?: boolean })
  /** `before` is absent if the append made the file. `head` is a checksum of its first bytes. */
  | {
      kind: "append";
      path: string;
      before?: FileStamp | undefined;
      length: number;
      head: number;
      /** Of appends that an undo has joined: how much of `length` the later ones have added. */
      more?: number;
    }
  | { kind: "remove"; path: string; old: OldContent }
  | { kind: "makeFolder"; path: string }
  | { kind: "removeFolder"; path: string; mode: number }
  /** Something that cannot be taken back, in words. With `onlyAdds`, no content was lost by it. */
  | { kind: "other"; path: string; onlyAdds?: true };

/** What has to be settled if the run dies before it has ended it. */
export type Unfinished =
  | { kind: "temporary"; path: string }
  /** `started` tells the process from a later one with its number. */
  | { kind: "process"; pid: number; started: string | undefined }
  /** `temporary` is the file that is about to get the change's name. */
  | { kind: "change"; change: FileChange; temporary?: string | undefined };

/** A step's way into its run's journal. Plugins use it through `fileChanges`. */
export interface StepJournal {
  /** Notes something before it is done. The function that it gives notes whether it was. */
  begin(unfinished: Unfinished): (done: boolean) => void;
  /** The file in which to keep this many bytes of old content; undefined if none is kept. */
  placeToKeep(bytes: number): { file: string; name: string } | undefined;
  /** What an earlier attempt at this step got done, before it failed or was cut off. */
  readonly earlier: readonly FileChange[];
}

/** The file that a change has taken out of its folder, if any. */
export function takenAwayBy(change: FileChange): string | undefined {
  if (change.kind === "remove" || change.kind === "removeFolder") return change.path;
  const hasLeft = change.kind === "move" && dirname(change.from) !== dirname(change.path);
  return hasLeft ? change.from : undefined;
}

/** How much of an append its checksum covers. */
export const APPEND_HEAD = 4096;

export const stampOf = ({ size, mtimeMs }: Stats): FileStamp => [size, mtimeMs];

/** The entry itself, also if it is a link; undefined if there is none. */
export function entryAt(file: string): Stats | undefined {
  try {
    return lstatSync(file, { throwIfNoEntry: false });
  } catch (error) {
    if (Reflect.get(Object(error), "code") === "ENOTDIR") return undefined;
    throw error;
  }
}

/** A time that has been set again loses its last digits. A link's own time says nothing. */
export function hasStamp(stats: Stats | undefined, [size, modified]: FileStamp): boolean {
  return (
    stats?.size === size && (stats.isSymbolicLink() || Math.abs(stats.mtimeMs - modified) < 0.01)
  );
}
