import { readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import path from "node:path";
import type { TaskDefinition } from "../language/definition.ts";
import type { ReadResult } from "../language/index.ts";
import type { Home } from "./home.ts";
import { installation } from "./installation.ts";

const FORMAT = 1;

type Definitions = Map<string, TaskDefinition>;

/**
 * Spares a start the parsing of tasks that were found faultless before. An entry goes by the hash of
 * its file's path and text, and all of them by everything else that a check depends on, so none is stale.
 */
export class CheckedTasks {
  readonly #file: string;
  readonly #stamp: string;
  readonly #stored: Definitions;
  readonly #used: Definitions = new Map();
  #hasNew = false;

  /** `surroundings` is a hash of the plugins' manifests, the locale and the names of the globals. */
  constructor(home: Home, surroundings: string) {
    const built = statSync(path.join(installation, "dist", "cli-bundle.js")).ctimeMs;
    this.#file = home.file("run", "checked-tasks");
    this.#stamp = [FORMAT, built, process.version, homedir(), surroundings].join();
    this.#stored = this.#load();
  }

  read(hash: string, check: () => ReadResult): ReadResult {
    const known = this.#stored.get(hash);
    const result = known ? { definition: known, problems: [] } : check();
    if (result.definition && result.problems.length === 0) {
      this.#used.set(hash, result.definition);
      this.#hasNew ||= !known;
    }
    return result;
  }

  save(): void {
    if (!this.#hasNew && this.#used.size === this.#stored.size) return;
    try {
      const bytes = process.getBuiltinModule("node:v8").serialize([this.#stamp, this.#used]);
      writeFileSync(`${this.#file}.part`, bytes, { mode: 0o600, flush: true });
      renameSync(`${this.#file}.part`, this.#file);
    } catch {
      // The next start is the slower for it.
    }
  }

  #load(): Definitions {
    try {
      const bytes = readFileSync(this.#file);
      const [stamp, definitions] = process.getBuiltinModule("node:v8").deserialize(bytes);
      return stamp === this.#stamp ? definitions : new Map();
    } catch {
      return new Map();
    }
  }
}
