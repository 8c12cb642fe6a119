import {
  constants,
  createReadStream,
  createWriteStream,
  lstatSync,
  type Stats,
  statSync,
} from "node:fs";
import { chmod, copyFile, mkdir, readlink, rm, symlink, utimes } from "node:fs/promises";
import path from "node:path";
import { pipeline } from "node:stream/promises";
import { codeOf, ErrandError, type IfExists } from "@errand/sdk";
import { chooseTarget, type FoundFile, placeFile, writeAtomically } from "@errand/sdk/files";

/** From this size on a file is streamed, so that a stop is heeded and progress shows. */
const LARGE = 64 * 1024 * 1024;

export interface Transfer {
  ifExists: IfExists;
  signal: AbortSignal;
  /** Called with the bytes of a large file that have been copied so far. */
  onBytes(done: number): void;
}

function hasChanged(file: string, before: Stats): boolean {
  const now = statSync(file);
  return now.size !== before.size || now.mtimeMs !== before.mtimeMs;
}

async function copyContent(
  file: string,
  to: string,
  { signal, onBytes }: Transfer,
): Promise<Stats> {
  const stats = statSync(file);
  if (stats.size < LARGE) await copyFile(file, to, constants.COPYFILE_FICLONE);
  else {
    const reading = createReadStream(file, { highWaterMark: 1024 * 1024 });
    const copying = pipeline(reading, createWriteStream(to, { mode: stats.mode }), { signal });
    reading.on("data", () => onBytes(reading.bytesRead));
    await copying;
  }
  // Some shares keep neither modes nor times; the content matters more.
  await Promise.allSettled([
    utimes(to, stats.atimeMs / 1000, stats.mtimeMs / 1000),
    chmod(to, stats.mode),
  ]);
  return stats;
}

/** Copies under a temporary name first. Gives the name it got, or undefined if it was skipped. */
export function copyOne(
  file: FoundFile,
  target: string,
  transfer: Transfer,
): Promise<string | undefined> {
  const write = async (temporary: string) => {
    if (file.kind === "link") return symlink(await readlink(file.path), temporary);
    if (hasChanged(file.path, await copyContent(file.path, temporary, transfer))) {
      throw new ErrandError("busy", `${file.path} changed while it was being copied`);
    }
  };
  return writeAtomically(target, write, {
    ifExists: transfer.ifExists,
    inherit: false,
    flush: file.kind !== "link",
  });
}

/** Renames, or across disks copies and deletes the original only once the copy is safely there. */
export async function moveOne(
  file: FoundFile,
  target: string,
  transfer: Transfer,
): Promise<string | undefined> {
  if ((await chooseTarget(target, transfer.ifExists)) === undefined) return undefined;
  await mkdir(path.dirname(target), { recursive: true });
  try {
    return await placeFile(file.path, target, transfer.ifExists);
  } catch (error) {
    if (codeOf(error) !== "EXDEV") throw error;
  }
  const before = lstatSync(file.path);
  const copied = await copyOne(file, target, transfer);
  if (copied === undefined) return undefined;
  if (before.isFile() && hasChanged(file.path, before)) {
    throw new ErrandError(
      "busy",
      `${file.path} changed after it was copied to ${copied}, so it was kept`,
    );
  }
  await rm(file.path);
  return copied;
}
