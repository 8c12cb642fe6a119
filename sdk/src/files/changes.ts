import {
  lstatSync,
  readdirSync,
  renameSync,
  rmdirSync,
  rmSync,
  type Stats,
  unlinkSync,
} from "node:fs";
import { writeFile } from "node:fs/promises";
import path from "node:path";
import { type AtomicOptions, flushToDisk, temporaryName } from "../base/atomic.ts";
import { pacer } from "../base/clock.ts";
import { codeOf, explain } from "../base/errors.ts";
import type { IfExists } from "../base/targets.ts";
import { entryAt, type FileChange, type StepJournal, stampOf } from "../journal/changes.ts";
import { type Appended, appendNow } from "./append.ts";
import { whileBusy } from "./busy.ts";
import { type CopyProgress, copyContent, copyEntry, ifPossible } from "./content.ts";
import { inFolders, type LockOwner, whileRealLocked } from "./lock.ts";
import { realNameOf, realPathOf } from "./real-path.ts";
import {
  changedMeanwhile,
  freeName,
  inheritAccess,
  isUnchanged,
  keepOld,
  makeFolders,
  nameExclusively,
  noted,
  refuseBadName,
  refuseSpecial,
  replace,
} from "./steps.ts";

/** What a file is to hold, or a function that writes that into the temporary file it is given. */
export type Content =
  | string
  | Uint8Array
  | AsyncIterable<string | Uint8Array>
  | ((temporary: string) => Promise<unknown>);

export interface WriteOptions extends AtomicOptions {
  /** The permissions of a new file, unless a function makes it. */
  mode?: number;
  /** The original of a copy or move. An undo keeps the file once that has gone. */
  from?: string | undefined;
}

export interface MoveOptions extends CopyProgress {
  /** By default `error`. */
  ifExists?: IfExists;
}

/** A plugin's context, or anything with a signal. Outside a run there is no journal. */
export interface Changer extends LockOwner {
  readonly journal?: StepJournal | undefined;
}

interface Placing extends WriteOptions {
  /** The original is to go in the same moment, if it is still like this. */
  moved?: Stats;
}

/** How often a rewrite begins again because another program has changed the file under it. */
const MOST_REWRITES = 20;

const instances = new WeakMap<Changer, FileChanges>();

/** The one way to change local files: locked, all or nothing, and noted in the run's journal. */
export function fileChanges(context: Changer): FileChanges {
  const changes = instances.get(context) ?? new FileChanges(context);
  instances.set(context, changes);
  return changes;
}

export class FileChanges {
  /** How each file that is being rewritten was when the reading began. */
  readonly #originals = new Map<string, { stats: Stats | undefined }>();

  constructor(private readonly context: Changer) {}

  /**
   * Writes beside the target, and gives that the target's name once it is whole. Missing folders are
   * made. Gives the path written, or undefined if it was skipped.
   */
  write(target: string, content: Content, options: WriteOptions = {}): Promise<string | undefined> {
    return this.#write(target, content, options);
  }

  /**
   * Runs `change`, which reads a file and writes it back, while no other run can change it. If another
   * program changes it meanwhile, the write is refused and `change` runs again.
   */
  rewrite<T>(file: string, change: () => Promise<T>): Promise<T> {
    const real = realPathOf(file);
    return whileRealLocked(real, this.context, async () => {
      for (let attempt = 1; ; attempt++) {
        this.#originals.set(real, { stats: entryAt(real) });
        try {
          return await change();
        } catch (error) {
          if (codeOf(error) !== "conflict" || attempt >= MOST_REWRITES) throw error;
        } finally {
          this.#originals.delete(real);
        }
      }
    });
  }

  /** Adds to a file's end, or makes it. */
  async append(file: string, appended: Appended): Promise<void> {
    refuseBadName(file);
    const { journal } = this.context;
    const real = realPathOf(file);
    await whileRealLocked(real, this.context, () =>
      this.#commit(file, [real], () => appendNow(journal, real, appended)),
    );
  }

  /** Copies a file with its time and permissions. With `asLink`, a link is copied as a link. */
  copy(
    from: string,
    to: string,
    options: MoveOptions & AtomicOptions & { asLink?: boolean } = {},
  ): Promise<string | undefined> {
    const fill = (temporary: string) =>
      (options.asLink ? copyEntry : copyContent)(from, temporary, options);
    return this.#write(to, fill, {
      ifExists: "error",
      inherit: false,
      followLink: false,
      ...options,
      from,
    });
  }

  /**
   * Renames a file or link. Across disks the original goes once its copy is safely there.
   * A folder is only ever renamed: across disks that fails with `EXDEV`.
   */
  async move(from: string, to: string, options: MoveOptions = {}): Promise<string | undefined> {
    const { ifExists = "error" } = options;
    const { journal } = this.context;
    refuseBadName(to);
    const stats = lstatSync(from);
    const [source, wanted] = [realNameOf(from), realNameOf(to)];
    const present = entryAt(wanted);
    // On a disk that ignores case, the new spelling of a name finds the file itself.
    const respelled = source.toLowerCase() === wanted.toLowerCase() && present?.ino === stats.ino;
    const replacing = ifExists === "overwrite" && present && !respelled;
    if (replacing) refuseSpecial(to, present);
    else if (present && !respelled && freeName(to, ifExists) === undefined) return undefined;
    const folder = makeFolders(journal, path.dirname(wanted));
    const crosses = !stats.isDirectory() && stats.dev !== folder.dev;
    const old = replacing && !crosses ? await keepOld(journal, wanted, present) : undefined;
    const rename = () => {
      if (replacing && !isUnchanged(wanted, present)) throw changedMeanwhile(to);
      const chosen = respelled || ifExists === "overwrite" ? to : freeName(to, ifExists);
      if (chosen === undefined) return undefined;
      const stamp = stampOf(lstatSync(from));
      const change: FileChange = {
        kind: "move",
        from,
        path: chosen,
        stamp,
        old,
        folder: stats.isDirectory(),
      };
      noted(journal, change, () => renameSync(from, chosen));
      return chosen;
    };
    try {
      if (!crosses) return await this.#commit(from, [source, wanted], rename);
    } catch (error) {
      if (codeOf(error) !== "EXDEV" || stats.isDirectory()) throw error;
    }
    return whileRealLocked(source, this.context, () => {
      const fill = (temporary: string) => copyEntry(from, temporary, options);
      return this.#fillAndPlace(to, wanted, fill, {
        ifExists,
        inherit: false,
        from,
        moved: lstatSync(from),
      });
    });
  }

  /**
   * Deletes a file, a link or an empty folder, and gives false if there was none. With `asItWas`, a
   * file that has changed since is refused.
   */
  async remove(file: string, asItWas?: Stats): Promise<boolean> {
    const { journal } = this.context;
    const stats = entryAt(file);
    if (!stats) return false;
    const isFolder = stats.isDirectory();
    const change: FileChange = isFolder
      ? { kind: "removeFolder", path: file, mode: stats.mode }
      : { kind: "remove", path: file, old: await keepOld(journal, file, stats) };
    const expected = asItWas ?? (change.kind === "remove" && change.old.kept ? stats : undefined);
    return this.#commit(file, [realNameOf(file)], () => {
      if (!entryAt(file)) return false;
      if (expected && !isFolder && !isUnchanged(file, expected)) throw changedMeanwhile(file);
      noted(journal, change, () => (isFolder ? rmdirSync(file) : unlinkSync(file)));
      return true;
    });
  }

  /** Deletes a folder with all that it holds. Links in it are deleted, and never followed. */
  async removeTree(folder: string, pace = pacer(this.context.signal)): Promise<void> {
    await pace();
    const names = entryAt(folder)?.isDirectory() ? readdirSync(folder) : [];
    for (const name of names) await this.removeTree(path.join(folder, name), pace);
    await this.remove(folder);
  }

  /** Makes a folder, and those above it. It is no error if it exists. */
  makeFolder(folder: string, mode?: number): void {
    if (entryAt(folder)?.isDirectory()) return;
    refuseBadName(folder);
    makeFolders(this.context.journal, folder, mode);
  }

  /** A name in a folder for a file or folder that the step needs for a while. Call `discard` after. */
  temporary(folder: string): { path: string; discard(): void } {
    const file = path.join(folder, temporaryName());
    this.makeFolder(folder);
    const end = this.context.journal?.begin({ kind: "temporary", path: file });
    const discard = () =>
      ifPossible(() => {
        const left = entryAt(file);
        if (left?.isFile()) unlinkSync(file);
        else if (left) rmSync(file, { recursive: true, force: true });
        end?.(true);
      });
    return { path: file, discard };
  }

  /** Like `write`, for content that is in a temporary file already. */
  place(temporary: string, target: string, options?: WriteOptions): Promise<string | undefined> {
    return this.write(
      target,
      async (beside) => {
        try {
          renameSync(temporary, beside);
        } catch (error) {
          if (codeOf(error) !== "EXDEV") throw error;
          await copyEntry(temporary, beside);
          unlinkSync(temporary);
        }
      },
      options,
    );
  }

  /**
   * Notes a change that `errand undo` cannot take back, so that it can name it. Unless it `onlyAdds`,
   * the run's earlier files then stay too, as they may be the last copies.
   */
  cannotUndo(what: string, more?: { onlyAdds: true }): void {
    noted(this.context.journal, { kind: "other", path: what, ...more }, () => undefined);
  }

  /** What an earlier attempt at a `repeatable` step got done, before it failed or was cut off. */
  get earlier(): readonly FileChange[] {
    return this.context.journal?.earlier ?? [];
  }

  /** For a step that writes one file: its path, if an earlier attempt has written it already. */
  get writtenEarlier(): string | undefined {
    return this.earlier.find(({ kind }) => kind === "write" || kind === "append")?.path;
  }

  async #write(target: string, content: Content, options: Placing): Promise<string | undefined> {
    const { ifExists = "overwrite", followLink = true } = options;
    refuseBadName(target);
    try {
      if (ifExists !== "overwrite") {
        if (freeName(target, ifExists) === undefined) return undefined;
        return await this.#fillAndPlace(target, realNameOf(target), content, options);
      }
      const real = followLink ? realPathOf(target) : realNameOf(target);
      return await whileRealLocked(real, this.context, () =>
        this.#fillAndPlace(target, real, content, options),
      );
    } catch (error) {
      const place =
        error instanceof Error && "path" in error && !("dest" in error) ? String(error.path) : "";
      throw place && !place.endsWith(".part") ? explain(error) : explain(error, target);
    }
  }

  async #fillAndPlace(
    target: string,
    real: string,
    content: Content,
    options: Placing,
  ): Promise<string | undefined> {
    const { ifExists = "overwrite", inherit = true, flush = true, mode, from, moved } = options;
    const { journal } = this.context;
    const overwrites = ifExists === "overwrite";
    const before = overwrites
      ? (this.#originals.get(real) ?? { stats: entryAt(real) }).stats
      : undefined;
    refuseSpecial(target, before);
    const { path: temporary, discard } = this.temporary(path.dirname(real));
    try {
      await (typeof content === "function"
        ? content(temporary)
        : writeFile(temporary, content, { mode }));
      const written = lstatSync(temporary);
      if (flush && written.isFile()) await flushToDisk(temporary);
      if (before?.isFile() && inherit) inheritAccess(before, temporary);
      if (overwrites && !isUnchanged(real, before)) throw changedMeanwhile(target);
      const old = before && (await keepOld(journal, real, before));
      const chosen = await this.#commit(
        target,
        from && moved ? [real, realNameOf(from)] : [real],
        () => {
          if (overwrites && !isUnchanged(real, before)) throw changedMeanwhile(target);
          if (from && moved && !isUnchanged(from, moved)) throw changedMeanwhile(from);
          const name = overwrites ? real : freeName(target, ifExists);
          if (name === undefined) return undefined;
          const placed = { path: name, stamp: stampOf(written), old };
          const change: FileChange =
            from && moved ? { kind: "move", ...placed, from } : { kind: "write", ...placed, from };
          noted(
            journal,
            change,
            () => {
              (overwrites ? replace : nameExclusively)(temporary, name);
              if (from && moved) removeOriginal(from, name, old === undefined);
            },
            temporary,
          );
          return name;
        },
      );
      if (this.#originals.has(real)) this.#originals.set(real, { stats: entryAt(real) });
      return overwrites ? target : chosen;
    } finally {
      discard();
    }
  }

  #commit<T>(subject: string, real: string[], change: () => T): Promise<T> {
    const { signal } = this.context;
    return whileBusy(subject, signal, () => inFolders(real.map(path.dirname), signal, change));
  }
}

/** A move whose original cannot go is taken back, so that the file is never in both places. */
function removeOriginal(from: string, copy: string, isNew: boolean): void {
  try {
    unlinkSync(from);
  } catch (error) {
    if (isNew) ifPossible(() => unlinkSync(copy));
    throw error;
  }
}
