import { createWriteStream, lstatSync, statSync } from "node:fs";
import {
  copyFile,
  mkdir,
  mkdtemp,
  readdir,
  realpath,
  rm,
  stat,
  utimes,
  writeFile,
} from "node:fs/promises";
import path from "node:path";
import { pipeline } from "node:stream/promises";
import { codeOf, ErrandError, explain, isInside, writeAtomically } from "@errand/sdk/base";
import type { Home } from "@errand/sdk/home";
import { errandVersion } from "@errand/sdk/home";
import type { Host } from "@errand/sdk/host";
import { create } from "tar";
import { remark } from "../output.ts";
import { BACKUP_FORMAT, DATABASE, isCarried, JOURNAL, LABEL } from "./layout.ts";

const DAY = 86_400_000;

/** Links are copied as what they lead to, so that a linked folder of tasks comes back anywhere. */
async function copyTree(from: string, to: string, above: string[]): Promise<void> {
  try {
    const [stats, real] = await Promise.all([stat(from), realpath(from)]);
    if (stats.isFile()) {
      await copyFile(from, to);
      await utimes(to, stats.atime, stats.mtime);
    } else if (stats.isDirectory() && !above.some((folder) => isInside(real, folder))) {
      await mkdir(to);
      for (const name of await readdir(from)) {
        await copyTree(path.join(from, name), path.join(to, name), [...above, real]);
      }
    }
  } catch (error) {
    // A running task may have moved it away meanwhile.
    if (codeOf(error) !== "ENOENT") throw explain(error, from);
    if (lstatSync(from, { throwIfNoEntry: false })?.isSymbolicLink())
      remark(`warning: the link ${from} leads nowhere, so the backup lacks what it stood for`);
  }
}

/** A backup that was cut off leaves its copy of the home behind. None takes a day. */
async function removeLeftovers(run: string): Promise<void> {
  for (const name of (await readdir(run)).filter((each) => each.startsWith("backup-"))) {
    const folder = path.join(run, name);
    const changedAt = statSync(folder, { throwIfNoEntry: false })?.mtimeMs ?? Infinity;
    if (Date.now() - changedAt > DAY) await rm(folder, { recursive: true, force: true });
  }
}

/**
 * Writes a whole home into one archive. The kernel copies the database as of one moment. The other
 * files are copied before they are packed, since tar gives up on one that grows while it is read.
 */
export async function createBackup(home: Home, host: Host, file: string): Promise<void> {
  if (isInside(home.root, file) && !isInside(home.file("backup"), file)) {
    throw new ErrandError("invalid_value", `${file} is inside the home; choose a place outside it`);
  }
  await removeLeftovers(home.file("run"));
  const folder = await mkdtemp(home.file("run", "backup-"));
  try {
    const label = { format: BACKUP_FORMAT, version: errandVersion(), created: new Date() };
    await writeFile(path.join(folder, LABEL), JSON.stringify(label));
    await host.call("host.snapshot", { file: path.join(folder, DATABASE) });
    for (const name of (await readdir(home.root)).filter(
      (each) => isCarried(each) && each !== JOURNAL,
    )) {
      await copyTree(home.file(name), path.join(folder, name), [await realpath(home.root)]);
    }
    const pack = (temporary: string) =>
      pipeline(
        create({ cwd: folder, gzip: true, portable: true, strict: true }, ["."]),
        createWriteStream(temporary, { mode: 0o600 }),
      );
    await writeAtomically(file, pack, { inherit: false });
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
