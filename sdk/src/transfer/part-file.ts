import { createHash } from "node:crypto";
import { existsSync, utimesSync } from "node:fs";
import { appendFile, open, readdir, rename, rm, stat } from "node:fs/promises";
import path from "node:path";
import { ifPossible } from "../files/content.ts";
import { type Changer, fileChanges, type IfExists } from "../files/index.ts";
import { codeOf, explain, flushToDisk, isTemporaryName, locate } from "../index.ts";

/** A download in progress. */
export interface PartFile {
  readonly path: string;
  /** How much of an earlier attempt it holds. With 0, write it afresh. */
  readonly bytes: number;
  /** Which version of the source its bytes are from. Without one, it is not kept after a fault. */
  version: string | undefined;
}

export interface Arrival {
  target: string;
  modified?: number | undefined;
  /** Names an original that is about to be removed, so that `errand undo` leaves this copy alone. */
  from?: string | undefined;
  /** The rule for this file, where its content has settled that. */
  ifExists?: IfExists | undefined;
}

/** A part that waits for another attempt ends in a label of this size, which names its version. */
const LABEL_SIZE = 512;
const LABEL_START = "errand-part/1 ";
const FLUSH_INTERVAL = 200;
const LONGEST_WAIT = 7 * 86_400_000;

async function takeLabel(file: string): Promise<Pick<PartFile, "bytes" | "version">> {
  const handle = await open(file, "r+");
  try {
    const end = Math.max((await handle.stat()).size - LABEL_SIZE, 0);
    const label = (await handle.read(Buffer.alloc(LABEL_SIZE), 0, LABEL_SIZE, end)).buffer;
    const text = label.toString().trimEnd();
    const version = text.startsWith(LABEL_START) ? text.slice(LABEL_START.length) : undefined;
    const bytes = version ? end : 0;
    await handle.truncate(bytes);
    return { bytes, version };
  } finally {
    await handle.close();
  }
}

/** Renaming the waiting part makes it this download's alone, even if another run wants it too. */
async function claim(waiting: string, own: string): Promise<PartFile> {
  const fresh = { path: own, bytes: 0, version: undefined };
  if (!existsSync(waiting)) return fresh;
  try {
    await rename(waiting, own);
  } catch {
    return fresh;
  }
  return { path: own, ...(await takeLabel(own)) };
}

async function setAside({ path: file, version }: PartFile, waiting: string): Promise<void> {
  const label = Buffer.alloc(LABEL_SIZE, " ");
  const fits = label.write(LABEL_START + version) < LABEL_SIZE;
  if (!version || !fits || (await stat(file)).size === 0) return;
  await appendFile(file, label);
  await rename(file, waiting);
}

async function place(part: PartFile, arrival: Arrival, ifExists: IfExists, context: Changer) {
  const { target, modified, from } = arrival;
  if (modified) ifPossible(() => utimesSync(part.path, new Date(), new Date(modified)));
  if (!isTemporaryName(path.basename(target))) {
    const options = { ifExists: arrival.ifExists ?? ifExists, from };
    return fileChanges(context).place(part.path, target, options);
  }
  // A sync has asked for it, and gives it its name.
  await rename(part.path, target);
  return target;
}

/** The folders that each step has swept. */
const swept = new WeakMap<Changer, Set<string>>();

/** Removes the parts that have waited in vain for a week, because their source is gone. */
async function sweep(folder: string, context: Changer): Promise<void> {
  const folders = swept.get(context) ?? new Set();
  if (folders.has(folder)) return;
  swept.set(context, folders.add(folder));
  const removeIfOld = async (file: string) => {
    const { ctimeMs, size } = await stat(file);
    if (Date.now() - ctimeMs < LONGEST_WAIT || size < LABEL_SIZE) return;
    const handle = await open(file);
    const label = Buffer.alloc(LABEL_START.length);
    await handle.read(label, 0, label.length, size - LABEL_SIZE).finally(() => handle.close());
    if (label.toString() === LABEL_START) await rm(file);
  };
  const parts = (await readdir(folder).catch(() => [])).filter(isTemporaryName);
  await Promise.allSettled(parts.map((name) => removeIfOld(path.join(folder, name))));
}

/** Has the disk take a large file while it arrives, so that little is left to wait for at the end. */
async function flushingMeanwhile<T>(file: string, work: Promise<T>): Promise<T> {
  let flushing: Promise<void> | undefined;
  let failure: unknown;
  const timer = setInterval(() => {
    flushing ??= flushToDisk(file)
      .catch((error: unknown) => {
        // The system reports a failed write only once, so the last flush might not.
        if (/^E(IO|NOSPC|DQUOT)$/.test(codeOf(error) ?? "")) failure = error;
      })
      .finally(() => {
        flushing = undefined;
      });
  }, FLUSH_INTERVAL);
  const result = await work.finally(() => {
    clearInterval(timer);
    return flushing;
  });
  if (failure) throw explain(failure, path.dirname(file));
  return result;
}

/**
 * Lets `fetch` fill a hidden file in `folder`, which gets its name only once it is whole. After a
 * fault the part is kept for the next download of the same `source`.
 * Gives the path written, or undefined if it was skipped.
 */
export async function receiveFile(
  { folder, source, ifExists }: { folder: string; source: string; ifExists: IfExists },
  context: Changer,
  fetch: (part: PartFile) => Promise<Arrival | undefined>,
): Promise<string | undefined> {
  const digest = createHash("sha256").update(source).digest("hex");
  const waiting = path.join(folder, `.errand-${digest.slice(0, 12)}.part`);
  const temporary = temporaryIn(folder, context);
  try {
    const part = await claim(waiting, temporary.path);
    await sweep(folder, context);
    const arrival = await flushingMeanwhile(part.path, fetch(part)).catch(
      async (error: unknown) => {
        if (explain(error).code === "disk_full") throw locate(error, folder);
        await Promise.allSettled([setAside(part, waiting)]);
        throw error;
      },
    );
    return arrival && (await place(part, arrival, ifExists, context));
  } finally {
    temporary.discard();
  }
}

function temporaryIn(folder: string, context: Changer) {
  try {
    return fileChanges(context).temporary(folder);
  } catch (error) {
    throw explain(error, folder);
  }
}
