import { realNameOf } from "../files/real-path.ts";
import type { FileChange, FileStamp } from "./changes.ts";
import type { ChangeLine } from "./files.ts";

/** Whether a change took content away, and put nothing in its place. */
function destroys([, attempt, change]: ChangeLine): boolean {
  // Without an attempt, it only names a step that worked on more than local files.
  if (change.kind === "other") return attempt !== 0 && !change.onlyAdds;
  const isEmptied = change.kind === "write" && change.stamp[0] === 0;
  const old = change.kind === "remove" || isEmptied ? change.old : undefined;
  return old !== undefined && old.link === undefined && old.stamp[0] > 0;
}

/** The ids of the changes that destroyed content which the run had not made itself. */
function destructiveAmong(lines: ChangeLine[]): Set<string> {
  const [destructive, own] = [new Set<string>(), new Set<string>()];
  for (const line of lines) {
    const [id, , change] = line;
    const file = change.kind === "other" ? "" : realNameOf(change.path);
    if (destroys(line) && !own.has(file)) {
      destructive.add(id);
      // Any of the run's own files may now hold it.
      own.clear();
    } else if (change.kind === "move") {
      if (own.delete(realNameOf(change.from))) own.add(file);
      else own.delete(file);
    } else if (change.kind === "remove") own.delete(file);
    else if (change.kind === "write" ? !change.old : change.kind === "append" && !change.before)
      own.add(file);
  }
  return destructive;
}

/**
 * What an undo, going from the newest change to the oldest, has failed to bring back. A file that the
 * run wrote before, such as an archive or a download, may be all that is left of it.
 */
export class Losses {
  #destructive: Set<string> | undefined;
  /** What is gone, and of which no copy is known, by real name. */
  readonly #gone = new Map<string, FileStamp | undefined>();
  /** The real names whose earlier content is gone or has been replaced. */
  readonly #spoilt = new Set<string>();

  constructor(private readonly lines: ChangeLine[]) {}

  get any(): boolean {
    return this.#gone.size > 0;
  }

  /** Notes a change that could not be taken back. */
  add([id, , change]: ChangeLine): void {
    const old = "old" in change ? change.old : undefined;
    const name = old ? realNameOf(change.path) : id;
    if (old) this.#spoilt.add(name);
    this.#destructive ??= destructiveAmong(this.lines);
    if (this.#destructive.has(id)) this.#gone.set(name, old?.stamp);
    if (change.kind === "write") this.#noteCopy(change);
  }

  includes(file: string): boolean {
    return this.#spoilt.has(realNameOf(file));
  }

  /** A copy that stays is where its original's content is, so no other file need stay for it. */
  #noteCopy({ from, stamp }: Extract<FileChange, { kind: "write" }>): void {
    if (from === undefined) return;
    const original = this.#gone.get(realNameOf(from));
    if (original && isCopyOf(stamp, original)) this.#gone.delete(realNameOf(from));
  }
}

/** Some disks keep times to two seconds, and on some a copy has the time at which it was made. */
export function isCopyOf([size, modified]: FileStamp, original: FileStamp): boolean {
  return size === original[0] && original[1] - modified < 2000;
}
