import { statSync } from "node:fs";
import path, { posix } from "node:path";
import { ErrandError, flushToDisk, locate, p, Turns } from "../index.ts";
import type { Fetched } from "./fetched.ts";
import { isSameVersion, type RemoteFile } from "./find.ts";
import { makeFolders } from "./folders.ts";
import { placeRemote } from "./place.ts";
import type { Session } from "./session.ts";

export const disposalParams = {
  deleteOriginal: p
    .boolean("Delete each file on the server once its copy is on the disk")
    .default(false),
  archiveTo: p
    .remotePath("Instead move it into this folder on the server; a name that is taken is numbered")
    .optional(),
};

/** What becomes of a file on the server once it has been downloaded. */
export interface Disposal {
  deleteOriginal?: boolean | undefined;
  archiveTo?: string | undefined;
}

export function disposesOfOriginals({ deleteOriginal = false, archiveTo }: Disposal): boolean {
  if (!deleteOriginal || archiveTo === undefined) return deleteOriginal || archiveTo !== undefined;
  throw new ErrandError("invalid_value", "give deleteOriginal or archiveTo, not both");
}

function archivedAs(session: Session, { relative }: RemoteFile, { archiveTo }: Disposal) {
  return archiveTo === undefined ? undefined : posix.join(session.resolve(archiveTo), relative);
}

/** A search that goes down into the archive folder would fetch again what earlier runs put there. */
export function isArchived(session: Session, file: RemoteFile, { archiveTo }: Disposal): boolean {
  if (archiveTo === undefined) return false;
  const archive = `${session.resolve(archiveTo)}/`;
  const searched = file.path.slice(0, -file.relative.length);
  return `${file.path}/`.startsWith(archive) && !searched.startsWith(archive);
}

export function describeDisposal(session: Session, file: RemoteFile, disposal: Disposal): string[] {
  const target = archivedAs(session, file, disposal);
  if (target) return [`move ${session.where(file.path)} to ${target}`];
  return disposal.deleteOriginal ? [`delete ${session.where(file.path)}`] : [];
}

/** Gives the function that deletes or archives a file, given its local copy. */
export function disposer(session: Session, disposal: Disposal, fetched: Fetched) {
  const { driver } = session;
  const archiving = new Turns();
  const made = new Set<string>();
  const archive = async (file: string, target: string) => {
    const folder = posix.dirname(target);
    if (!driver.objectStore && !made.has(folder)) await makeFolders(session, folder);
    made.add(folder);
    if (file !== target) await placeRemote(session, file, target, "rename");
  };
  return async (file: RemoteFile, copy: string): Promise<void> => {
    // The copy's name must outlast a power cut too. Some disks, and Windows, cannot flush a folder.
    if (process.platform !== "win32") await Promise.allSettled([flushToDisk(path.dirname(copy))]);
    try {
      const now = await driver.stat(file.path);
      if (!now) return;
      const isWhole = driver.converts || statSync(copy).size === now.size;
      if (!isWhole || !isSameVersion(file, now)) {
        throw new ErrandError("busy", "it changed meanwhile, so it stays there");
      }
      fetched.noteClearing(file.path, copy);
      const target = archivedAs(session, file, disposal);
      await (target ? archiving.take(() => archive(file.path, target)) : driver.remove(file.path));
    } catch (error) {
      throw locate(error, `after ${session.where(file.path)} was downloaded as ${copy}`);
    }
  };
}
