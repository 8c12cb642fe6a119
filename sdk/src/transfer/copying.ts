import { statSync } from "node:fs";
import path, { posix } from "node:path";
import { inLanes } from "../base/lanes.ts";
import {
  fileChanges,
  findFiles,
  type IfExists,
  pathExists,
  safeFileName,
  targetExists,
} from "../files/index.ts";
import { codeOf, ErrandError, type FilePattern, type RunContext } from "../index.ts";
import { Fetched } from "./fetched.ts";
import { findRemote, inspect, type RemoteFile, type Search } from "./find.ts";
import { makeFolders } from "./folders.ts";
import { type Disposal, disposer, disposesOfOriginals, isArchived } from "./originals.ts";
import { checkRivals, type Move } from "./place.ts";
import { mayBeTwin, receive } from "./receive.ts";
import { send } from "./send.ts";
import type { Session } from "./session.ts";

export interface Copying extends Search {
  files: readonly FilePattern[];
  to: string;
  ifExists: IfExists;
}

export interface Downloading extends Copying, Disposal {}

interface Copy extends Move {
  size: number;
}

interface Plan<T extends Copy> {
  copies: T[];
  /** The targets of the folders that were found, which may hold no file to copy. */
  folders: string[];
}

/** A server's relative path as a local one. Windows cannot hold every name that a server can. */
export function localPath(folder: string, relative: string): string {
  const names = relative.split("/");
  return path.join(folder, ...(process.platform === "win32" ? names.map(safeFileName) : names));
}

async function carryOut<T extends Copy>(
  plan: T[],
  lanes: number,
  { progress }: RunContext,
  copy: (planned: T, onBytes: (count: number) => void) => Promise<string | undefined>,
): Promise<string[]> {
  const total = plan.reduce((sum, { size }) => sum + size, 0);
  // Files that compete for a name must take turns.
  const rivals = new Set(plan.map(({ target }) => target.toLowerCase())).size < plan.length;
  let done = 0;
  const placed = await inLanes(plan, rivals ? 1 : lanes, (planned) =>
    copy(planned, (count) => {
      done = Math.min(done + count, total);
      progress({ text: path.basename(planned.target), done, total, unit: "bytes" });
    }),
  );
  return placed.filter((each) => each !== undefined);
}

export async function planDownload(
  session: Session,
  downloading: Downloading,
  fetched?: Fetched,
): Promise<Plan<Copy & { file: RemoteFile; rule: IfExists }>> {
  const { files, to, ifExists, recurse, exclude } = downloading;
  const disposes = disposesOfOriginals(downloading);
  if (statSync(to, { throwIfNoEntry: false })?.isFile()) {
    throw new ErrandError("invalid_value", `to: ${to} is a file, not a folder`);
  }
  const all = await findRemote(session, files, { recurse, exclude, open: true });
  const found = all.filter((file) => !isArchived(session, file, downloading));
  const plan = (await inspect(session, found))
    .filter(({ kind }) => kind === "file")
    .map((file) => {
      const target = fetched?.copyOf(file.path) ?? localPath(to, file.relative);
      const rule = fetched?.ruleFor(file.path, ifExists) ?? ifExists;
      return { file, source: file.path, size: file.size, target, rule };
    });
  checkRivals(plan, ifExists, process.platform !== "linux");
  const folders = found
    .filter(({ kind }) => recurse && kind === "folder")
    .map(({ relative }) => localPath(to, relative));
  // A run that was cut off between the copy and the disposal has left a twin.
  const isTaken = ({ file, target }: (typeof plan)[number]) =>
    pathExists(target) && !((disposes || fetched?.earlier.has(target)) && mayBeTwin(file, target));
  const taken = plan.find((copy) => copy.rule === "error" && isTaken(copy));
  if (taken) throw targetExists(taken.target);
  const copies = plan.filter(({ rule, target }) => rule !== "skip" || !pathExists(target));
  return { copies, folders };
}

/** The files that were named outright, less those that an earlier attempt has fetched and cleared. */
async function stillWanted(session: Session, { files, to }: Downloading, fetched: Fetched) {
  const isDone = async ({ path: named, wildcards }: FilePattern) => {
    const remote = session.resolve(named);
    const copy = fetched.copyOf(remote) ?? localPath(to, posix.basename(remote));
    return (
      wildcards.length === 0 && fetched.earlier.has(copy) && !(await session.driver.stat(remote))
    );
  };
  const done = await inLanes(files, session.driver.lanes, isDone);
  return files.filter((_, at) => !done[at]);
}

export async function download(session: Session, copying: Downloading, context: RunContext) {
  const { driver } = session;
  const changes = fileChanges(context);
  const fetched = new Fetched(driver, context);
  const { earlier } = fetched;
  const files = await stillWanted(session, copying, fetched);
  const { copies, folders } = await planDownload(session, { ...copying, files }, fetched);
  for (const folder of folders) changes.makeFolder(folder);
  const dispose = disposesOfOriginals(copying) ? disposer(session, copying, fetched) : undefined;
  const written = await carryOut(copies, driver.lanes, context, async (planned, onBytes) => {
    const { file, target, rule: ifExists } = planned;
    const acceptTwin = dispose !== undefined || earlier.has(target);
    const from = dispose && fetched.sourceOf(file.path);
    const replaceBeginning = fetched.isSpare(file.path);
    const placing = { ifExists, onBytes, acceptTwin, replaceBeginning, from };
    const placed = await receive(driver, file, target, placing, context);
    if (placed !== undefined) await dispose?.(file, placed);
    return placed;
  });
  return [...new Set([...earlier, ...written])];
}

export async function planUpload(
  session: Session,
  { files, to, ifExists, recurse, exclude }: Copying,
  { signal, log }: RunContext,
): Promise<Plan<Copy>> {
  const folder = session.resolve(to);
  const found = await findFiles(files, { recurse, folders: recurse, exclude, signal });
  const targetOf = ({ relative }: { relative: string }) =>
    posix.join(folder, ...relative.split(path.sep));
  const folders = found.filter(({ kind }) => kind === "folder").map(targetOf);
  const plan = found.flatMap((file): Copy[] => {
    if (file.kind === "folder") return [];
    const stats =
      file.kind === "link" ? statSync(file.path, { throwIfNoEntry: false }) : file.stats;
    if (stats?.isFile()) return [{ source: file.path, target: targetOf(file), size: stats.size }];
    log.warning(`${file.path} was left out: it is not a file, or a link to one`);
    return [];
  });
  checkRivals(plan, ifExists);
  if (ifExists === "overwrite" || ifExists === "rename") return { copies: plan, folders };
  const { driver } = session;
  // A bucket for deliveries takes files, and shows none. It refuses a name that is taken itself.
  const stat = (remote: string) =>
    driver.stat(remote).catch((error: unknown) => {
      if (!driver.objectStore || codeOf(error) !== "denied") throw error;
    });
  if (!(await stat(folder))) return { copies: plan, folders };
  const present = await inLanes(plan, driver.lanes, ({ target }) => stat(target));
  const taken = ifExists === "error" && plan.find((_, at) => present[at]);
  if (taken) throw targetExists(session.where(taken.target));
  return { copies: plan.filter((_, at) => !present[at]), folders };
}

export async function upload(session: Session, copying: Copying, context: RunContext) {
  const { ifExists } = copying;
  const changes = fileChanges(context);
  const note = `the upload to ${session.driver.place} of `;
  const { copies, folders } = await planUpload(session, copying, context);
  const filled = new Set(copies.map(({ target }) => posix.dirname(target)));
  for (const folder of new Set([...folders, ...filled])) {
    if (!session.driver.objectStore || !filled.has(folder)) await makeFolders(session, folder);
  }
  const lanes = ifExists === "rename" ? 1 : session.driver.lanes;
  const sent = await carryOut(copies, lanes, context, async ({ source, target }, onBytes) => {
    const placed = await send(session, source, target, { ifExists, onBytes }, context);
    if (placed !== undefined && ifExists === "skip")
      changes.cannotUndo(note + placed, { onlyAdds: true });
    return placed;
  });
  // What an earlier attempt sent has been skipped now, and is still news to the steps that follow.
  const earlier = changes.earlier.flatMap((change) =>
    change.path.startsWith(note) ? change.path.slice(note.length) : [],
  );
  return [...new Set([...earlier, ...sent])];
}
