// Keeps V8's compiled code of a bundle between starts. Node's own cache needs Node 22, and holds only
// what is compiled on loading. This one is made after use, and so also holds the functions that ran.
import {
  lstatSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import path from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { Script } from "node:vm";
import { crc32 } from "node:zlib";

const here = path.dirname(fileURLToPath(import.meta.url));

/** What is in the cache is run, so its folder must be one that no other user can write to. */
function ownFolder(): string | undefined {
  const user = process.getuid?.();
  const folder = path.join(tmpdir(), `errand-code-${user ?? ""}`);
  // A service's temporary folder on Windows is shared with all users.
  if (user === undefined && !/AppData/i.test(folder)) return undefined;
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const stats = lstatSync(folder);
  const isOwn = user === undefined || (stats.uid === user && (stats.mode & 0o077) === 0);
  return isOwn && stats.isDirectory() ? folder : undefined;
}

/** Without the cache a start is only slower, so nothing that goes wrong with it is an error. */
function ifPossible<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

export const cacheFolder: string | undefined = ifPossible(ownFolder);

/** V8 does not check what it is given, and a damaged cache would end every start with a crash. */
const headerOf = (stamp: string, code: Buffer) => `${stamp},${crc32(code)}\n`;

function readCache(cache: string, stamp: string): Buffer | undefined {
  const stored = readFileSync(cache);
  const end = stored.indexOf("\n") + 1;
  const code = stored.subarray(end);
  return stored.toString("utf8", 0, end) === headerOf(stamp, code) ? code : undefined;
}

function writeCache(cache: string, stamp: string, code: Buffer): void {
  const part = `${cache}.${Math.random().toString(36).slice(2)}`;
  try {
    writeFileSync(part, Buffer.concat([Buffer.from(headerOf(stamp, code)), code]));
    renameSync(part, cache);
  } finally {
    rmSync(part, { force: true });
  }
}

export interface Bundle<Exports> {
  exports: Exports;
  /** Stores what has been compiled so far, unless the bundle was started from the cache. */
  keep(): void;
}

/** Runs a CommonJS bundle that lies beside this one. Each `use` of it has a cache of its own. */
export function runBundle<Exports>(name: string, use = ""): Bundle<Exports> {
  const file = path.join(here, `${name}.js`);
  // V8 checks its own version and flags, but of the source only the length, and not its build.
  const { ino, ctimeMs, mtimeMs } = statSync(file);
  const stamp = JSON.stringify([process.execPath, file, ino, ctimeMs, mtimeMs]);
  const installed = statSync(path.dirname(here)).ino;
  const cache =
    cacheFolder && path.join(cacheFolder, [name, use, process.version, installed].join("-"));
  const cachedData = cache ? ifPossible(() => readCache(cache, stamp)) : undefined;
  const script = new Script(readFileSync(file, "utf8"), { filename: file, cachedData });
  let isKept = cachedData !== undefined && !script.cachedDataRejected;
  const module = { exports: Object.create(null) };
  script.runInThisContext()(module, createRequire(file), pathToFileURL(file).href);
  return {
    exports: module.exports,
    keep() {
      if (isKept || !cache) return;
      isKept = true;
      ifPossible(() => writeCache(cache, stamp, script.createCachedData()));
    },
  };
}
