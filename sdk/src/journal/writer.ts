import { existsSync, mkdirSync, renameSync } from "node:fs";
import path from "node:path";
import type { FileChange, Unfinished } from "./changes.ts";
import type { JournalEntry } from "./checkpoints.ts";
import {
  asLine,
  type ChangeLine,
  type JournalName,
  journalFile,
  LineFile,
  type LiveLine,
} from "./files.ts";
import { seal } from "./seal.ts";

export interface JournalOrder extends JournalName {
  /** In base 64. With it, whatever could hold a secret is sealed. */
  key?: string | undefined;
  /** Only what is unfinished is noted, since the run cannot be undone from here. */
  transient?: boolean;
  /** Until when old content is kept, and how much of it at most. */
  keep?: { until: number; bytes: number } | undefined;
}

/** The live file is begun afresh once this much has been added to it. */
const LIVE_GROWTH = 4 * 1024 * 1024;
const MOST_CHANGE_BYTES = 256 * 1024 * 1024;

function isEmpty(record: object | undefined): boolean {
  for (const _ in record) return false;
  return true;
}

/**
 * A run's end of its journal. No file is made until there is something to note. What is about to be
 * done is written at once. That it was done can be told from the files too, so that goes with the next
 * write, or when the thread next waits, and a loop of changes costs one write for each.
 */
export class JournalWriter {
  key: Buffer | undefined;
  keptBytes = 0;
  #live: LineFile;
  readonly #changes: LineFile;
  /** Lines that are safe to lose, and so go with the next that is not. */
  #held = "";
  /** A checkpoint that is held and has no locals, so that the next makes it needless. */
  #heldEntry: JournalEntry | undefined;
  #heldChanges = "";
  #heldOthers = "";
  #flushing: NodeJS.Immediate | undefined;
  #renewAt = LIVE_GROWTH;
  #closed = false;
  readonly #unfinished = new Map<string, string>();
  readonly #all: Omit<JournalEntry, "checkpoint"> = { locals: Object.create(null) };
  /** A run that wakes has a new writer, whose ids must not repeat those of the last. */
  readonly #prefix = Math.random().toString(36).slice(2, 7);
  #lastId = 0;

  constructor(private readonly order: JournalOrder) {
    this.key = order.key === undefined ? undefined : Buffer.from(order.key, "base64");
    this.#live = new LineFile(journalFile(order, "live"), "w");
    this.#changes = new LineFile(journalFile(order, "changes"), "a+");
  }

  /** With `mayWait`, a run that dies without this entry resumes rightly from the one before. */
  note(entry: JournalEntry, mayWait = false): void {
    if (this.#closed) return;
    Object.assign(this.#all.locals, entry.locals);
    this.#all.concealed = entry.concealed ?? this.#all.concealed;
    // One that falls back needs the entries before it.
    const standsAlone = entry.fallback === undefined;
    // A step that notes its position at once may yet fail, and fall back to the held one.
    if (standsAlone && mayWait) this.#heldEntry = undefined;
    if (standsAlone && this.#live.bytes >= this.#renewAt)
      this.#renew({ ...this.#all, checkpoint: entry.checkpoint, renewed: true });
    else if (!mayWait || !standsAlone) this.#write(this.#lineOf(entry));
    else {
      if (isEmpty(entry.locals) && !entry.concealed) this.#heldEntry = entry;
      else this.#held += this.#lineOf(entry);
      this.#flushSoon();
    }
  }

  begin(unfinished: Unfinished, attempt: number): (done: boolean) => void {
    if (this.#closed) return () => undefined;
    const id = this.#nextId();
    const line = this.#sealedLine(["begin", id, attempt, unfinished]);
    this.#write(line);
    this.#unfinished.set(id, line);
    return (done) => {
      if (this.#closed || !this.#unfinished.has(id)) return;
      this.#unfinished.delete(id);
      if (done && unfinished.kind === "change") this.#record(id, attempt, unfinished.change);
      else this.#held += asLine(["end", id]);
      // A change that did not happen could be taken for one that did, once its temporary has gone.
      if (!done) this.#flush();
    };
  }

  /** Notes something that cannot be undone. It is worth a file only beside something that can. */
  noteOther(what: string): void {
    const line = this.#sealedLine([this.#nextId(), 0, { kind: "other", path: what }]);
    if (this.#closed || this.order.transient) return;
    if (!this.#changes.isOpen && !this.#heldChanges) this.#heldOthers += line;
    else {
      this.#heldChanges += line;
      this.#flush();
    }
  }

  /** Undefined if nothing is to be kept, and "full" if there is no room for this. */
  placeToKeep(bytes: number): { file: string; name: string } | "full" | undefined {
    const { keep, folder, name: journal } = this.order;
    if (!keep || this.#closed) return undefined;
    if (this.keptBytes + bytes > keep.bytes) return "full";
    const name = `${journal}.kept-${keep.until}/${this.#nextId()}`;
    if (this.keptBytes === 0) mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    this.keptBytes += bytes || 1;
    return { name, file: path.join(folder, name) };
  }

  /** Gives whether there is a live file, and whether it has something in it to settle. */
  close(goesOn: boolean): "none" | "settled" | "unsettled" {
    if (this.#heldOthers && (goesOn || existsSync(this.#changes.file)))
      this.#heldChanges = this.#takeOthers() + this.#heldChanges;
    this.#flush();
    this.#closed = true;
    const used = this.#live.isOpen;
    this.#live.close();
    this.#changes.close();
    return !used
      ? "none"
      : this.#unfinished.size > 0 || this.#heldChanges
        ? "unsettled"
        : "settled";
  }

  #nextId(): string {
    return `${this.#prefix}${++this.#lastId}`;
  }

  #sealedLine(line: LiveLine | ChangeLine): string {
    const text = JSON.stringify(line);
    return `${this.key ? seal(text, this.key) : text}\n`;
  }

  #lineOf(entry: JournalEntry): string {
    const { locals, concealed, checkpoint, start } = entry;
    const { kept, earlier, notes, branches, lastError, waiting, places } = checkpoint;
    const hasValues =
      concealed || start || kept || earlier || branches || lastError || waiting || places;
    const hasData = hasValues || !isEmpty(locals) || !isEmpty(notes);
    return asLine(["at", this.key && hasData ? seal(JSON.stringify(entry), this.key) : entry]);
  }

  #write(line: string): void {
    const entry = this.#heldEntry ? this.#lineOf(this.#heldEntry) : "";
    this.#live.write(this.#held + entry + line);
    this.#held = "";
    this.#heldEntry = undefined;
  }

  #flushSoon(): void {
    this.#flushing ??= setImmediate(() => this.#flush());
  }

  #flush(): void {
    clearImmediate(this.#flushing);
    this.#flushing = undefined;
    try {
      if (this.#held || this.#heldEntry) this.#write("");
      this.#writeChanges();
    } catch {
      // It stays held. The next change fails before it is made, and settling looks at the files.
    }
  }

  #record(id: string, attempt: number, change: FileChange): void {
    const isKept = !this.order.transient && !this.#isFull;
    this.#held += asLine([isKept ? "made" : "end", id]);
    this.#flushSoon();
    if (!isKept) return;
    this.#heldChanges += this.#takeOthers() + this.#sealedLine([id, attempt, change]);
    if (this.#isFull) this.noteOther("the changes after this one were too many to note");
  }

  get #isFull(): boolean {
    return this.#changes.bytes + this.#heldChanges.length > MOST_CHANGE_BYTES;
  }

  #takeOthers(): string {
    const lines = this.#heldOthers;
    this.#heldOthers = "";
    return lines;
  }

  #writeChanges(): void {
    if (!this.#heldChanges) return;
    this.#changes.write(this.#heldChanges);
    this.#heldChanges = "";
    if (this.#live.isOpen) this.#held += asLine(["listed"]);
  }

  #renew(entry: JournalEntry): void {
    this.#writeChanges();
    const { file } = this.#live;
    const next = new LineFile(`${file}.new`, "w");
    next.write([...this.#unfinished.values(), this.#lineOf(entry)].join(""));
    next.close();
    this.#live.close();
    this.#live = new LineFile(file, "a+");
    renameSync(next.file, file);
    this.#held = "";
    this.#heldEntry = undefined;
    this.#write("");
    this.#renewAt = next.bytes * 2 + LIVE_GROWTH;
  }
}
