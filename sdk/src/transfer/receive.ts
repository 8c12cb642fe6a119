import { statSync } from "node:fs";
import { truncate } from "node:fs/promises";
import path from "node:path";
import type { Changer, IfExists } from "../files/index.ts";
import { ErrandError } from "../index.ts";
import type { Driver, RemoteEntry } from "./driver.ts";
import { startsWith } from "./local-file.ts";
import { type Arrival, type PartFile, receiveFile } from "./part-file.ts";

export interface Placing {
  ifExists: IfExists;
  onBytes(count: number): void;
}

type Located = RemoteEntry & { path: string };

/** Fetches what a part lacks, or all of it if the file has changed since. Gives the file's time. */
export async function fillPart(
  driver: Driver,
  file: Located,
  part: PartFile,
  onBytes: Placing["onBytes"],
): Promise<number> {
  const resumable = driver.canResume && !driver.converts && file.modified > 0;
  const stamp = `${file.size} ${file.modified} ${file.version ?? ""}`.trim();
  const version = resumable ? stamp : undefined;
  const offset = version && part.version === version ? part.bytes : 0;
  // The old bytes must never pass for the new version's, even if no new ones arrive.
  if (offset < part.bytes) await truncate(part.path);
  part.version = version;
  onBytes(offset);
  let ownTime: number | undefined;
  const onTime = (modified: number) => {
    ownTime = modified;
  };
  const wanted = { offset, size: file.size, version: file.version, onBytes, onTime };
  await driver.download(file.path, part.path, wanted);
  const { size } = statSync(part.path);
  if (driver.converts || size === file.size) return ownTime ?? file.modified;

  // It may have changed between the listing and the download, which does no harm.
  const now = await driver.stat(file.path);
  if (offset === 0 && now?.size === size) return ownTime ?? now.modified;
  const where = `${file.path} on ${driver.place}`;
  if (size < file.size && now?.size === file.size) {
    throw new ErrandError("connection", `${where} was cut off at ${size} of ${file.size} bytes`);
  }
  part.version = undefined;
  throw new ErrandError("busy", `${where} changed while it was being downloaded`);
}

interface Receiving extends Placing, Pick<Arrival, "from"> {
  /** A target that has the very same content counts as the copy. */
  acceptTwin?: boolean;
  /** A target that is just the beginning of the file, which was still growing then, is replaced. */
  replaceBeginning?: boolean;
}

/** Downloads one file. Gives the path written, or undefined if it was skipped. */
export async function receive(
  driver: Driver,
  file: Located,
  target: string,
  { ifExists, onBytes, acceptTwin, replaceBeginning, from }: Receiving,
  context: Changer,
): Promise<string | undefined> {
  const where = { folder: path.dirname(target), source: driver.identity + file.path, ifExists };
  let twin: string | undefined;
  const placed = await receiveFile(where, context, async (part) => {
    const modified = await fillPart(driver, file, part, onBytes);
    const isAlike = acceptTwin && mayBeTwin(statSync(part.path), target);
    if (isAlike && (await startsWith(target, part.path))) twin = target;
    if (twin) return undefined;
    const hasGrown = replaceBeginning && (await startsWith(part.path, target));
    return { target, modified, from, ifExists: hasGrown ? "overwrite" : ifExists };
  });
  return twin ?? placed;
}

export function mayBeTwin({ size }: Pick<RemoteEntry, "size">, target: string): boolean {
  const stats = statSync(target, { throwIfNoEntry: false });
  return Boolean(stats?.isFile() && stats.size === size);
}
