import { randomBytes } from "node:crypto";
import { statSync } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path, { posix } from "node:path";
import { inLanes } from "../base/lanes.ts";
import { codeOf, isRecord, messageOf, type RunContext, toText, type Value } from "../index.ts";
import type { Driver } from "./driver.ts";
import { startsWith } from "./local-file.ts";

/** A temporary file that a cut connection left. The key ends in its path, and the value is when. */
const CUT = "leftover/1";
/** How long a server may go on writing a file whose sender has gone. */
const LINGERING = 5 * 60_000;
/** Noted before an upload begins, so that it is known after a kill. The value is a `Note`. */
const UNDER_WAY = "upload/1";

type Note =
  | { kind: "temporary"; path: string; tag: string; first: number; names: number }
  | { kind: "stored"; path: string; token: string }
  | { kind: "direct"; path: string; source: string };

/** The keys of the notes whose uploads this thread is still working on. */
const inHand = new Set<string>();

export const isCut = (error: unknown) => /^(connection|timeout)$/.test(codeOf(error) ?? "");

const temporaryName = (tag: string, slot: number) =>
  `.errand-${tag}${slot.toString(16).padStart(4, "0")}.part`;

/**
 * Keeps account of what uploads have begun on a server, and removes at the next login what a cut or
 * a kill left there. A connection uses only a few temporary names, over and over, so that one note
 * for each folder covers any number of files, and finding them again needs no listing.
 */
export class Leftovers {
  readonly #tag = randomBytes(4).toString("hex");
  readonly #namesInUse = new Set<string>();
  /** The keys of the notes, by folder and first name. */
  readonly #folders = new Map<string, Promise<string>>();
  #steps = 0;

  constructor(private readonly driver: Driver) {}

  #prefix(format: string): string {
    return `${format} ${this.driver.identity} `;
  }

  async #note(note: Note, { state, run }: RunContext): Promise<string> {
    const key = this.#prefix(UNDER_WAY) + randomBytes(8).toString("hex");
    inHand.add(key);
    await state.set(key, { ...note, run: run.id });
    return key;
  }

  async #forget(keys: string[], { state }: RunContext): Promise<void> {
    if (keys.length > 0) await state.update(Object.fromEntries(keys.map((key) => [key, null])));
    for (const key of keys) inHand.delete(key);
  }

  /** Runs one step's work. Once no step is at work, the temporary names are known to be gone. */
  async during<T>(context: RunContext, work: () => Promise<T>): Promise<T> {
    this.#steps++;
    try {
      return await work();
    } finally {
      if (--this.#steps === 0) {
        const noted = [...this.#folders.values()];
        this.#folders.clear();
        await this.#forget(await Promise.all(noted), context);
      }
    }
  }

  /** A temporary name in a folder. Give it back with `returnName`, unless it was cut. */
  async takeName(folder: string, context: RunContext): Promise<string> {
    const [tag, names] = [this.#tag, this.driver.lanes];
    let slot = 0;
    while (this.#namesInUse.has(posix.join(folder, temporaryName(tag, slot)))) slot++;
    const name = posix.join(folder, temporaryName(tag, slot));
    this.#namesInUse.add(name);
    const first = slot - (slot % names);
    const block = `${first} ${folder}`;
    const note: Note = { kind: "temporary", path: folder, tag, first, names };
    if (!this.#folders.has(block)) this.#folders.set(block, this.#note(note, context));
    await this.#folders.get(block);
    return name;
  }

  returnName(name: string): void {
    this.#namesInUse.delete(name);
  }

  /**
   * Removes an upload's temporary file, now or else at the next login. After a cut it looks again
   * then in any case, since the server may still have been writing.
   */
  async discard(file: string, { state, log, clock }: RunContext, wasCut = false): Promise<void> {
    const failure = await this.driver.remove(file).catch((error: unknown) => error);
    if (
      wasCut ||
      isCut(failure) ||
      codeOf(failure) === "busy" ||
      (failure && !this.driver.isOpen())
    ) {
      await state.set(this.#prefix(CUT) + file, clock.now());
    } else if (failure && codeOf(failure) !== "not_found") {
      log.warning(`${file} on ${this.driver.place} was left behind`);
    }
  }

  /** For an upload under the file's own name. */
  async whileWriting(file: string, source: string, context: RunContext, work: () => Promise<void>) {
    const key = await this.#note({ kind: "direct", path: file, source }, context);
    try {
      await work();
    } catch (error) {
      inHand.delete(key);
      if (this.driver.isOpen()) await this.#forget([key], context);
      throw error;
    }
    await this.#forget([key], context);
  }

  /** For an upload to an object store, which says through `onBegun` what there is to abandon. */
  async whileStoring(
    file: string,
    context: RunContext,
    work: (onBegun: (token: string) => Promise<void>) => Promise<void>,
  ): Promise<void> {
    const notes = new Map<string, Note>();
    try {
      await work(async (token) => {
        const note: Note = { kind: "stored", path: file, token };
        notes.set(await this.#note(note, context), note);
      });
    } catch (error) {
      for (const [key, note] of notes) {
        inHand.delete(key);
        await Promise.allSettled([
          this.#clear(note, context).then(() => this.#forget([key], context)),
        ]);
      }
      throw error;
    }
    await this.#forget([...notes.keys()], context);
  }

  async tidy(context: RunContext): Promise<void> {
    const { state, log, clock } = context;
    for (const [key, cutAt] of Object.entries(await state.all(this.#prefix(CUT)))) {
      if (clock.now() - Number(cutAt) > LINGERING) await state.update({ [key]: null });
      await this.discard(key.slice(this.#prefix(CUT).length), context);
    }
    for (const [key, stored] of Object.entries(await state.all(this.#prefix(UNDER_WAY)))) {
      const note = readNote(stored);
      if (!note || inHand.has(key) || (await isRunning(note.run, context))) continue;
      await this.#clear(note, context).catch((error: unknown) => {
        if (!this.driver.isOpen()) throw error;
        log.warning(`a cut-off upload to ${note.path} was not cleared away: ${messageOf(error)}`);
      });
      await this.#forget([key], context);
    }
  }

  /** A file that another run is still sending looks just like a half that was left. */
  async #isBeingWritten(file: string, { state }: RunContext): Promise<boolean> {
    const notes = Object.entries(await state.all(this.#prefix(UNDER_WAY)));
    return notes.some(([key, stored]) => inHand.has(key) && readNote(stored)?.path === file);
  }

  async #clear(note: Note, context: RunContext): Promise<void> {
    if (note.kind === "stored") return this.driver.abandon?.(note.path, note.token);
    if (note.kind === "direct") return this.#removeHalf(note.path, note.source, context);
    const slots = Array.from({ length: note.names }, (_, at) =>
      temporaryName(note.tag, note.first + at),
    );
    await inLanes(slots, note.names, (name) => this.discard(posix.join(note.path, name), context));
  }

  /** Someone may have put another file there since, so only a beginning of the source is removed. */
  async #removeHalf(file: string, source: string, context: RunContext): Promise<void> {
    const { driver } = this;
    const { log } = context;
    if (await this.#isBeingWritten(file, context)) return;
    const found = await driver.stat(file);
    if (!found) return;
    const { size } = statSync(source);
    if (found.size >= size && !driver.converts) return;
    const folder = await mkdtemp(path.join(tmpdir(), "errand-"));
    try {
      const copy = path.join(folder, "half");
      await driver.download(file, copy, { offset: 0, size: found.size, onBytes: () => undefined });
      if (!(await startsWith(source, copy))) {
        return log.warning(`${file} was kept after a cut-off upload, but differs from ${source}`);
      }
      if (statSync(copy).size === size) return;
      await driver.remove(file);
      log.info(`removed the half of ${file} that a cut-off upload had left`);
    } finally {
      await rm(folder, { recursive: true, force: true });
    }
  }
}

function readNote(stored: Value | undefined): (Note & { run: number }) | undefined {
  if (!isRecord(stored)) return undefined;
  const { kind, tag, first, names, token, source } = stored;
  const common = { path: toText(stored.path), run: Number(stored.run) };
  if (kind === "temporary") {
    return { ...common, kind, tag: toText(tag), first: Number(first), names: Number(names) };
  }
  if (kind === "stored") return { ...common, kind, token: toText(token) };
  return kind === "direct" ? { ...common, kind, source: toText(source) } : undefined;
}

/** A run that goes on after a crash keeps its id, but is no longer working on its old notes. */
async function isRunning(runId: number, { host, run }: RunContext): Promise<boolean> {
  if (runId === run.id) return false;
  try {
    return (await host.call("runs.get", { runId })).status === "running";
  } catch (error) {
    return codeOf(error) !== "not_found";
  }
}
