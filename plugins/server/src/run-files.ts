// The files that people send for a run, and those that a run has for them to download.
import { randomBytes } from "node:crypto";
import { createWriteStream } from "node:fs";
import { mkdir, readdir, readFile, rm, stat, writeFile } from "node:fs/promises";
import path from "node:path";
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { type Context, codeOf, ErrandError, explain, safeFileName } from "@errand/sdk";
import { isTemporaryName } from "@errand/sdk/files";
import type { RunRecord } from "@errand/sdk/host";

/** Files stay for this long, and after that for as long as their run is in the history. */
const KEPT_FOR = 30 * 86_400_000;
const LONGEST_NAME_IN_BYTES = 240;
/** In a folder of uploads, the file with the number of their run. */
const RUN_NOTE = "run-1";

/** Stores one file, and gives its path. */
export type SaveUpload = (name: string, content: Readable, signal?: AbortSignal) => Promise<string>;

function ifMissing<T>(fallback: T): (error: unknown) => T {
  return (error) => {
    if (codeOf(error) === "ENOENT" || codeOf(error) === "not_found") return fallback;
    throw error;
  };
}

const remove = (folder: string) => rm(folder, { recursive: true, force: true });

export class RunFiles {
  readonly #uploads: string;
  readonly #downloads: string;

  constructor(private readonly context: Context) {
    this.#uploads = path.join(context.home.data, "server", "uploads");
    this.#downloads = path.join(context.home.data, "server", "downloads");
  }

  /** `start` saves the uploads and starts their run. If it fails, nothing stays. */
  async withUploads(start: (save: SaveUpload) => Promise<RunRecord>): Promise<RunRecord> {
    const folder = path.join(this.#uploads, randomBytes(12).toString("hex"));
    let count = 0;
    const save: SaveUpload = async (name, content, signal) => {
      if (Buffer.byteLength(name) > LONGEST_NAME_IN_BYTES)
        throw new ErrandError("invalid_value", `the name of ${name} is too long; shorten it`);
      const file = path.join(folder, String(++count), safeFileName(name));
      try {
        await mkdir(path.dirname(file), { recursive: true });
        await pipeline(content, createWriteStream(file, { flush: true }), { signal });
      } catch (error) {
        throw explain(error, name);
      }
      return file;
    };
    const run = await start(save).catch(async (error: unknown) => {
      await remove(folder);
      throw error;
    });
    // The run is accepted whether or not this can be written.
    const note = path.join(folder, RUN_NOTE);
    if (count > 0) await Promise.allSettled([writeFile(note, String(run.id))]);
    return run;
  }

  /** The run that a person asked for, of which this one is a part or a continuation. */
  async originOf(runId: number): Promise<RunRecord> {
    const run = await this.context.host.call("runs.get", { runId });
    const earlier = run.resumes ?? run.parent;
    return earlier === undefined ? run : this.originOf(earlier).catch(ifMissing(run));
  }

  downloadFolder({ id }: RunRecord): string {
    return path.join(this.#downloads, String(id));
  }

  /** The paths of a run's downloads. */
  async downloads(runId: number): Promise<string[]> {
    const folder = this.downloadFolder(await this.originOf(runId));
    const names = await readdir(folder).catch(ifMissing([]));
    return names.filter((name) => !isTemporaryName(name)).map((name) => path.join(folder, name));
  }

  async tidy(): Promise<void> {
    for (const name of await readdir(this.#downloads).catch(ifMissing([]))) {
      const folder = path.join(this.#downloads, name);
      if (await this.#isOver(folder, Number(name))) await remove(folder);
    }
    let owed: (string | undefined)[] | undefined;
    for (const name of await readdir(this.#uploads).catch(ifMissing([]))) {
      const folder = path.join(this.#uploads, name);
      const note = await readFile(path.join(folder, RUN_NOTE), "utf8").catch(ifMissing(""));
      if (!(await this.#isOver(folder, Number(note)))) continue;
      owed ??= await this.#paramsOfOwed();
      if (!owed.some((params) => params?.includes(name) ?? true)) await remove(folder);
    }
  }

  async #isOver(folder: string, runId: number): Promise<boolean> {
    const { clock, host } = this.context;
    if (Number.isNaN(runId) || (await stat(folder)).mtimeMs > clock.now() - KEPT_FOR) return false;
    return !(await host.call("runs.get", { runId }).catch(ifMissing(undefined)));
  }

  /**
   * A retry that is still owed needs the uploads of a run that has left the history. Gives what each
   * was given as JSON, or undefined for one that is under way, of which the host does not tell.
   */
  async #paramsOfOwed(): Promise<(string | undefined)[]> {
    const { host } = this.context;
    const all: (string | undefined)[] = [];
    for (const { id } of await host.call("failures.list", {})) {
      const run = await host.call("runs.get", { runId: id }).catch(ifMissing(undefined));
      if (run) all.push(run.params && JSON.stringify(run.params));
    }
    return all;
  }
}
