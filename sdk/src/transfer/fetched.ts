import { type Changer, fileChanges, type IfExists } from "../files/index.ts";
import { entryAt, type FileStamp, hasStamp } from "../journal/changes.ts";
import type { Driver } from "./driver.ts";

const CLEARED = " was taken off its server, and its copy is ";

interface Copy {
  path: string;
  /** As it was written. It is absent once the original is being cleared. */
  stamp?: FileStamp;
}

/** A download's entries in the run's journal, from which a later attempt learns what is done. */
export class Fetched {
  /** The local files that earlier attempts have made. */
  readonly earlier = new Set<string>();
  readonly #copies = new Map<string, Copy>();

  constructor(
    private readonly driver: Driver,
    private readonly context: Changer,
  ) {
    for (const change of fileChanges(context).earlier) {
      if (change.kind === "write") this.#add(change.from, change);
      if (change.kind !== "other") continue;
      const [source, path] = change.path.split(CLEARED);
      if (path) this.#add(source, { path });
    }
  }

  #add(source: string | undefined, copy: Copy): void {
    this.earlier.add(copy.path);
    if (source) this.#copies.set(source, copy);
  }

  sourceOf(remote: string): string {
    return this.driver.identity + remote;
  }

  /** Where an earlier attempt has put a file that it was to delete or archive. */
  copyOf(remote: string): string | undefined {
    return this.#copies.get(this.sourceOf(remote))?.path;
  }

  /** Whether such a copy is as it was written, and its original was left on the server. */
  isSpare(remote: string): boolean {
    const copy = this.#copies.get(this.sourceOf(remote));
    return copy?.stamp !== undefined && hasStamp(entryAt(copy.path), copy.stamp);
  }

  /** The rule for a file that may have such a copy, which may be all that is left of an older file. */
  ruleFor(remote: string, ifExists: IfExists): IfExists {
    if (this.copyOf(remote) === undefined) return ifExists;
    return ifExists === "overwrite" && this.isSpare(remote) ? "overwrite" : "rename";
  }

  noteClearing(remote: string, copy: string): void {
    fileChanges(this.context).cannotUndo(this.sourceOf(remote) + CLEARED + copy);
  }
}
