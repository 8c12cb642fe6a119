import { posix } from "node:path";
import { inLanes } from "../base/lanes.ts";
import { type Changer, fileChanges } from "../files/changes.ts";
import { type IfExists, renameByMask } from "../files/index.ts";
import { ErrandError, type FilePattern } from "../index.ts";
import { checkReadable, findRemote, type RemoteFile } from "./find.ts";
import { makeFolders } from "./folders.ts";
import { checkRivals, chooseRemote, type Move, placeRemote } from "./place.ts";
import type { Session } from "./session.ts";

export interface Renaming {
  files: readonly FilePattern[];
  to: string;
  ifExists: IfExists;
}

const isMask = ({ wildcards }: FilePattern) => wildcards.length > 0;

/** The files that masks match, and whatever is named outright. */
export async function findNamed(
  session: Session,
  files: readonly FilePattern[],
): Promise<RemoteFile[]> {
  const named = new Set(files.map(({ path }) => session.resolve(path)));
  const found = (await findRemote(session, files, {})).filter(
    ({ kind, path }) => kind !== "folder" || named.has(path),
  );
  for (const { path } of found) checkReadable(session, path);
  return found;
}

export async function planRename(
  session: Session,
  { files, to, ifExists }: Renaming,
): Promise<Move[]> {
  const found = await findNamed(session, files);
  const goal = session.resolve(to);
  const mask = /[*?]/.test(posix.basename(to)) ? posix.basename(to) : undefined;
  const several = files.length > 1 || files.some(isMask) || to.endsWith("/");
  const into = !mask && (several || (await session.driver.stat(goal))?.kind === "folder");
  const targetOf = ({ path, name }: RemoteFile): string => {
    if (!mask) return into && path !== goal ? posix.join(goal, name) : goal;
    return posix.join(posix.dirname(mask === to ? path : goal), renameByMask(name, mask));
  };
  const plan = found
    .map((file) => ({ source: file.path, target: targetOf(file) }))
    .filter(({ source, target }) => source !== target);
  const staying = found.map(({ path }) => ({ source: path, target: path }));
  checkRivals([...staying, ...plan], ifExists);
  if (ifExists === "error") {
    await inLanes(plan, session.driver.lanes, ({ target }) =>
      chooseRemote(session, target, ifExists),
    );
  }
  return plan;
}

export async function rename(session: Session, renaming: Renaming): Promise<string[]> {
  const plan = await planRename(session, renaming);
  for (const folder of new Set(plan.map(({ target }) => posix.dirname(target)))) {
    await makeFolders(session, folder);
  }
  const placed = await inLanes(plan, 1, ({ source, target }) =>
    placeRemote(session, source, target, renaming.ifExists),
  );
  return placed.filter((path) => path !== undefined);
}

export async function planDelete(session: Session, files: readonly FilePattern[]) {
  const found = await findNamed(session, files);
  const folder = found.find(({ kind }) => kind === "folder");
  if (folder) {
    const advice = "remove it with rmdir, or add /* to delete the files in it";
    throw new ErrandError("refused", `${session.where(folder.path)} is a folder; ${advice}`);
  }
  return found.map(({ path }) => path);
}

export async function deleteFiles(
  session: Session,
  files: readonly FilePattern[],
  context?: Changer,
) {
  const paths = await planDelete(session, files);
  if (context)
    for (const path of paths) fileChanges(context).cannotUndo(`deleting ${session.where(path)}`);
  await inLanes(paths, session.driver.lanes, (path) => session.driver.remove(path));
  return paths;
}
