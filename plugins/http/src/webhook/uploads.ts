import { randomUUID } from "node:crypto";
import { setMaxListeners } from "node:events";
import { createWriteStream } from "node:fs";
import { mkdir, readdir, readFile, rm, stat, writeFile } from "node:fs/promises";
import path from "node:path";
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { type Context, codeOf, explain, flushToDisk, numberedName } from "@errand/sdk";
import { harmlessName } from "../file-name.ts";

export interface Uploaded {
  path: string;
  name: string;
  field: string;
  size: number;
  type: string;
}

const DAY = 86_400_000;

const uploadsIn = ({ home }: Pick<Context, "home">) => path.join(home.data, "http", "uploads-1");

/** The files of one request. They are in a folder of their own, with their run's id beside it. */
export class Uploads {
  readonly files: Uploaded[] = [];
  #place: string | undefined;
  #giveUp: AbortController | undefined;
  readonly #storing: Promise<void>[] = [];

  constructor(private readonly context: Pick<Context, "home">) {}

  /** Most requests bring no file, so nothing is made before one does. */
  get #folder(): string {
    this.#place ??= path.join(uploadsIn(this.context), randomUUID());
    return this.#place;
  }

  store(content: Readable, given: Pick<Uploaded, "name" | "field" | "type">): Promise<void> {
    const wanted = harmlessName(given.name) ?? "upload";
    const isTaken = (name: string) =>
      this.files.some((file) => file.name.toLowerCase() === name.toLowerCase());
    let name = wanted;
    for (let number = 2; isTaken(name); number++) name = numberedName(wanted, number);
    const file = { ...given, path: path.join(this.#folder, name), name, size: 0 };
    this.files.push(file);
    // An error that comes before the folder is made is met again by the pipeline.
    content.on("error", () => undefined);
    this.#giveUp ??= new AbortController();
    const { signal } = this.#giveUp;
    setMaxListeners(0, signal);
    const write = async () => {
      await mkdir(this.#folder, { recursive: true });
      const output = createWriteStream(file.path, { flags: "wx" });
      await pipeline(content, output, { signal });
      await flushToDisk(file.path);
      file.size = output.bytesWritten;
    };
    const storing = write().catch((error: unknown) => Promise.reject(explain(error, name)));
    this.#storing.push(storing);
    return storing;
  }

  async stored(): Promise<void> {
    await Promise.all(this.#storing);
  }

  async belongTo(runId: number): Promise<void> {
    if (this.files.length > 0) await writeFile(`${this.#folder}.run`, String(runId));
  }

  async discard(): Promise<void> {
    if (this.files.length === 0) return;
    this.#giveUp?.abort();
    await Promise.allSettled(this.#storing);
    await rm(this.#folder, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** Whether a run, or the one that resumed it, may still need its files. */
async function needsFiles(runId: number, lastRetry: number, context: Context): Promise<boolean> {
  try {
    const { status, resumedAs, finishedAt = "" } = await context.host.call("runs.get", { runId });
    if (resumedAs !== undefined) return await needsFiles(resumedAs, lastRetry, context);
    const isOver = status === "succeeded" || status === "skipped";
    return !isOver || context.clock.now() - Date.parse(finishedAt) < DAY;
  } catch (error) {
    // Only the latest try stays in the history, so any later one that is owed may be this run's.
    return codeOf(error) !== "not_found" || lastRetry > runId;
  }
}

/** Removes the uploads that no run needs any more. Those of a crash, without a run, stay a month. */
export async function sweepUploads(context: Context): Promise<void> {
  const root = uploadsIn(context);
  const names = await readdir(root).catch(() => []);
  if (names.length === 0) return;
  const owed = await context.host.call("failures.list", { limit: Number.MAX_SAFE_INTEGER });
  const lastRetry = owed.findLast(({ resumes }) => resumes !== undefined)?.id ?? 0;
  for (const name of names.filter((each) => !each.endsWith(".run"))) {
    const folder = path.join(root, name);
    const runId = Number(await readFile(`${folder}.run`, "utf8").catch(() => ""));
    const isNeeded = runId
      ? await needsFiles(runId, lastRetry, context)
      : Date.now() - (await stat(folder)).mtimeMs < 30 * DAY;
    if (isNeeded) continue;
    for (const each of [folder, `${folder}.run`]) await rm(each, { recursive: true, force: true });
  }
}

const SWEEP_INTERVAL = 3_600_000;
/** When each home's uploads were last swept, since all its webhooks share them. */
const swept = new Map<string, number>();

export function keepSweeping(context: Context): void {
  const { clock, signal, home } = context;
  const sweep = () => {
    cancel = clock.after(SWEEP_INTERVAL, sweep);
    if (clock.now() - (swept.get(home.root) ?? 0) < SWEEP_INTERVAL / 2) return;
    swept.set(home.root, clock.now());
    // What cannot be removed now is tried again the next time.
    sweepUploads(context).catch(() => undefined);
  };
  let cancel = clock.after(60_000, sweep);
  signal.addEventListener("abort", () => cancel());
}
