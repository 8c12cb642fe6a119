import { symlinkSync, truncateSync, utimesSync } from "node:fs";
import path from "node:path";
import { pacer } from "../base/clock.ts";
import { messageOf } from "../base/errors.ts";
import { type Changer, type FileChanges, fileChanges } from "../files/changes.ts";
import { ifPossible } from "../files/content.ts";
import { realPathOf } from "../files/real-path.ts";
import type { FileChange, FileStamp, OldContent } from "./changes.ts";
import {
  asLine,
  type ChangeLine,
  type JournalName,
  journalFile,
  LineFile,
  readLines,
} from "./files.ts";
import { isCopyOf, Losses } from "./losses.ts";
import { holdsAppend } from "./settle.ts";
import { TreeView } from "./tree-view.ts";

export interface Undoing extends Changer {
  dryRun: boolean;
  /** Opens a line of the journal, if it is sealed. */
  open(line: string): string;
  /** Gets each thing that is done, or in a dry run would be. */
  say(line: string): void;
  /** Is told how files are about to be left, before they are. */
  announce(files: [string, FileStamp | undefined][]): Promise<void>;
}

export type UndoResult = {
  /** How many changes were taken back. */
  undone: number;
  /** What was left alone, each with the reason. A later undo tries it again. */
  left: string[];
  /** What can never be undone. */
  cannot: string[];
};

type ChangeOf<Kind> = Extract<FileChange, { kind: Kind }>;

class Refusal {
  constructor(
    readonly list: "left" | "cannot",
    readonly message: string,
  ) {}
}

const changedSince = (file: string) =>
  new Refusal("left", `${file} has changed since, and was left alone`);

const onlyCopy = (file: string) =>
  new Refusal("left", `${file} may be the only copy of what is gone now, and was left alone`);

/** Takes back one change after another. Each first looks whether an undo that was cut off has done it. */
class Undo {
  readonly #files: FileChanges;
  readonly #tree: TreeView;

  constructor(
    private readonly folder: string,
    private readonly undoing: Undoing,
    private readonly losses: Losses,
  ) {
    this.#files = fileChanges(undoing);
    this.#tree = new TreeView();
  }

  async reverse(change: FileChange): Promise<void> {
    const { path: file } = change;
    const tree = this.#tree;
    switch (change.kind) {
      case "write":
        return this.#unwrite(change);
      case "move":
        return this.#moveBack(change);
      case "append":
        return this.#cutOff(change);
      case "remove":
        if (tree.has(file, change.old.stamp)) return;
        return this.#restore(file, change.old, "deleted");
      case "makeFolder":
        if (!tree.exists(file)) return;
        if (!tree.isEmpty(file))
          throw new Refusal("left", `the folder ${file} is not empty, and stays`);
        return this.#act(`remove the folder ${file}`, [[file, undefined]], () =>
          this.#files.remove(file),
        );
      case "removeFolder":
        if (tree.exists(file)) return;
        return this.#act(`make the folder ${file} again`, [[file, [0, 0]]], async () =>
          this.#files.makeFolder(file, change.mode),
        );
      default:
        throw new Refusal("cannot", file);
    }
  }

  async #act(
    what: string,
    results: [string, FileStamp | undefined, bytesAt?: string][],
    act: () => Promise<unknown>,
  ): Promise<void> {
    if (this.undoing.dryRun)
      for (const [file, stamp, bytesAt] of results) this.#tree.pretend(file, stamp, bytesAt);
    else {
      await this.undoing.announce(results.map(([file, stamp]) => [file, stamp]));
      await act();
    }
    this.undoing.say(what);
  }

  async #unwrite({ path: file, stamp, old, from }: ChangeOf<"write">): Promise<void> {
    const tree = this.#tree;
    if (old ? tree.has(file, old.stamp) && !tree.has(file, stamp) : !tree.exists(file)) return;
    if (!tree.has(file, stamp)) throw changedSince(file);
    if (from === undefined ? this.losses.any : !this.#isIntact(from, stamp)) throw onlyCopy(file);
    if (old) return this.#restore(file, old, "overwritten");
    await this.#act(`delete ${file}`, [[file, undefined]], () => this.#files.remove(file));
  }

  /** Whether an original still holds what was copied from it, or from where its link leads. */
  #isIntact(original: string, copy: FileStamp): boolean {
    const names = [original, realPathOf(original)];
    const stamps = names.map((name) => this.#tree.stampOf(name));
    return (
      !names.some((name) => this.losses.includes(name)) &&
      stamps.some((stamp) => stamp && isCopyOf(copy, stamp))
    );
  }

  async #moveBack({ path: file, from, stamp, old, folder }: ChangeOf<"move">): Promise<void> {
    const tree = this.#tree;
    const isAt = (place: string) => (folder ? tree.exists(place) : tree.has(place, stamp));
    if (isAt(file)) {
      const isRespelling = file.toLowerCase() === from.toLowerCase() && isAt(from);
      if (tree.exists(from) && !isRespelling)
        throw new Refusal("left", `${file} was left alone, since ${from} exists again`);
      const results: [string, FileStamp | undefined, string?][] = [
        [from, stamp, tree.bytesOf(file)],
        [file, undefined],
      ];
      await this.#act(`move ${file} back to ${from}`, results, () => this.#files.move(file, from));
    } else if (!isAt(from)) {
      throw tree.exists(file)
        ? changedSince(file)
        : new Refusal("left", `${file} is no longer there`);
    }
    if (old && !tree.has(file, old.stamp)) await this.#restore(file, old, "deleted");
  }

  async #restore(
    file: string,
    { stamp, kept, link }: OldContent,
    how: "deleted" | "overwritten",
  ): Promise<void> {
    const source = kept && path.join(this.folder, kept);
    if (link === undefined && !(source && this.#tree.exists(source))) {
      const cause = kept
        ? "the time or room for keeping it has run out"
        : "it was not kept; see undo";
      throw new Refusal("cannot", `what ${file} held before is gone, since ${cause}`);
    }
    if (how === "deleted" && this.#tree.exists(file))
      throw new Refusal("left", `${file} exists again, and was left alone`);
    const ifExists = how === "deleted" ? "error" : "overwrite";
    const makeLink = async (temporary: string) => symlinkSync(link ?? "", temporary);
    await this.#act(`bring back ${file}`, [[file, stamp, source]], () =>
      source
        ? this.#files.move(source, file, { ifExists })
        : this.#files.write(file, makeLink, { ifExists, followLink: false }),
    );
  }

  #cutOff(change: ChangeOf<"append">): Promise<void> {
    const { path: file, before, length } = change;
    const [offset = 0, modified = 0] = before ?? [];
    return this.#files.rewrite(file, async () => {
      const size = this.#tree.sizeOf(file);
      if (before ? size === offset : size === undefined) return;
      if (size !== offset + length || !holdsAppend(change, this.#tree.bytesOf(file)))
        throw changedSince(file);
      if (this.losses.any) throw onlyCopy(file);
      if (!before)
        return this.#act(`delete ${file}`, [[file, undefined]], () => this.#files.remove(file));
      await this.#act(
        `cut ${length} bytes off ${file}`,
        [[file, before, this.#tree.bytesOf(file)]],
        async () => {
          truncateSync(file, offset);
          ifPossible(() => utimesSync(file, Date.now() / 1000, modified / 1000));
        },
      );
    });
  }
}

/** Appends that follow each other in one file are taken back as one. */
function joinAppends(lines: ChangeLine[]): ChangeLine[] {
  const open = new Map<string, ChangeOf<"append">>();
  return lines.filter(([, , change]) => {
    const first = open.get(change.path);
    if (change.kind !== "append") {
      open.delete(change.path);
      if ("from" in change && change.from) open.delete(change.from);
      if (change.kind === "move" && change.folder) open.clear();
    } else if (first && (first.before?.[0] ?? 0) + first.length === change.before?.[0]) {
      first.more = (first.more ?? 0) + change.length;
      first.length += change.length;
      return false;
    } else open.set(change.path, change);
    return true;
  });
}

/** The changes in a journal that no undo has taken back. */
function standingChanges(journal: JournalName, { open }: Undoing): ChangeLine[] {
  const undone = new Set(readLines<string>(journalFile(journal, "undone")));
  return readLines<ChangeLine>(journalFile(journal, "changes"), open).filter(
    ([id]) => !undone.has(id),
  );
}

/** Reverses the file changes in a journal, newest first. `later` are of the runs that continued its run. */
export async function undoJournal(
  journal: JournalName,
  later: JournalName[],
  undoing: Undoing,
): Promise<UndoResult> {
  const done = new LineFile(journalFile(journal, "undone"), "a+");
  const doneBefore = new Set(readLines<string>(done.file));
  const lines = joinAppends(readLines<ChangeLine>(journalFile(journal, "changes"), undoing.open));
  const standing = later.flatMap((each) => standingChanges(each, undoing));
  const losses = new Losses([...lines, ...standing]);
  for (const line of standing.toReversed()) losses.add(line);
  const undo = new Undo(journal.folder, undoing, losses);
  const found = { left: new Set<string>(), cannot: new Set<string>() };
  const pace = pacer(undoing.signal);
  let undone = 0;
  try {
    for (const line of lines.toReversed().filter(([id]) => !doneBefore.has(id))) {
      const [id, , change] = line;
      await pace();
      try {
        await undo.reverse(change);
        undone++;
        if (!undoing.dryRun) done.write(asLine(id));
      } catch (error) {
        undoing.signal?.throwIfAborted();
        losses.add(line);
        if (error instanceof Refusal) found[error.list].add(error.message);
        else found.left.add(`${change.path} was left alone: ${messageOf(error)}`);
      }
    }
  } finally {
    done.close();
  }
  return { undone, left: [...found.left], cannot: [...found.cannot] };
}
