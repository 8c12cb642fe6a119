// Keeps V8's compiled code of a bundle between starts. Node's own cache needs Node 22, and holds only
// what is compiled on loading. This one is made after use, and so also holds the functions that ran.
import { lstatSync, mkdirSync, readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import path from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { Script } from "node:vm";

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

export interface Bundle<Exports> {
  exports: Exports;
  /** Stores what has been compiled so far, unless the bundle was started from the cache. */
  keep(): void;
}

/** Runs a CommonJS bundle that lies beside this one. Each `use` of it has a cache of its own. */
export function runBundle<Exports>(name: string, use = ""): Bundle<Exports> {
  const file = path.join(here, `${name}.js`);
  // V8 checks its own version and flags, but of the source only the length.
  const { ino, ctimeMs, mtimeMs } = statSync(file);
  const stamp = Buffer.from(`${[file, ino, ctimeMs, mtimeMs]}\n`);
  const installed = statSync(path.dirname(here)).ino;
  const cache =
    cacheFolder && path.join(cacheFolder, [name, use, process.version, installed].join("-"));
  const stored = cache ? ifPossible(() => readFileSync(cache)) : undefined;
  const isCurrent = stored?.subarray(0, stamp.length).equals(stamp);
  const cachedData = isCurrent ? stored?.subarray(stamp.length) : undefined;
  const script = new Script(readFileSync(file, "utf8"), { filename: file, cachedData });
  let isKept = cachedData !== undefined && !script.cachedDataRejected;
  const module = { exports: Object.create(null) };
  script.runInThisContext()(module, createRequire(file), pathToFileURL(file).href);
  return {
    exports: module.exports,
    keep() {
      if (isKept || !cache) return;
      isKept = true;
      ifPossible(() => {
        const part = `${cache}.${Math.random().toString(36).slice(2)}`;
        // Flushed, since V8 would run what a power cut has left half written.
        writeFileSync(part, Buffer.concat([stamp, script.createCachedData()]), { flush: true });
        renameSync(part, cache);
      });
    },
  };
}
