import { createHash } from "node:crypto";
import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readFileSync,
  renameSync,
  statSync,
  writeFileSync,
} from "node:fs";
import path from "node:path";
import { explain, formatDateTime } from "@errand/sdk/base";
import { inject, injectable } from "tsyringe";
import { Faults } from "../faults.ts";
import { Home } from "../home.ts";
import { type Finished, Hooks } from "../hooks.ts";
import { Options } from "../options.ts";

const WRITE_DELAY = 200;
/** A file that grows past this becomes `name.log.1`, replacing the one before. */
const LARGEST_FILE = 2 * 1024 * 1024;

interface Pending {
  text: string;
  mostLines: number | undefined;
}

/** The plain log files: one for each task, and the host's own. */
@injectable()
export class LogFiles {
  readonly #pending = new Map<string, Pending>();
  #timer: NodeJS.Timeout | undefined;

  constructor(
    @inject(Home) private readonly home: Home,
    @inject(Options) private readonly options: Options,
    @inject(Faults) private readonly faults: Faults,
    @inject(Hooks) hooks: Hooks,
  ) {
    hooks.runLogged.tap("log files", (run, task, lines) => {
      const file = this.fileOf(run.task);
      for (const { time, level, message } of lines) {
        this.#add(file, time, level, `[${run.id}] ${message}`, task.maxLogLines);
      }
    });
    hooks.runFinished.tap("log files", (finished) => this.#addEnding(finished));
    hooks.notice.tap("log files", (level, message) => {
      if (options.mode === "host")
        this.#add(path.join(home.logs, "host.log"), Date.now(), level, message);
    });
    hooks.taskRenamed.tap("log files", (from, to) => {
      this.flush();
      if (!existsSync(this.fileOf(from))) return;
      mkdirSync(path.dirname(this.fileOf(to)), { recursive: true });
      renameSync(this.fileOf(from), this.fileOf(to));
    });
  }

  fileOf(task: string): string {
    if (!path.isAbsolute(task)) return path.join(this.home.logs, "tasks", `${task}.log`);
    const hash = createHash("sha256").update(task).digest("hex").slice(0, 8);
    return path.join(this.home.logs, "files", `${path.parse(task).name}-${hash}.log`);
  }

  flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const pending = [...this.#pending];
    this.#pending.clear();
    for (const [file, { text, mostLines }] of pending) {
      try {
        this.#write(file, text, mostLines);
        this.faults.clear(file);
      } catch (error) {
        this.faults.raise(file, `a log could not be written: ${explain(error, file).message}`);
      }
    }
  }

  #addEnding({ run, task }: Finished): void {
    const failed = run.status === "failed" || run.status === "interrupted";
    const level = task?.log ?? "all";
    if (level === "none" || (level !== "all" && !failed)) return;
    const ending = `[${run.id}] ${run.status} (${run.trigger})${run.error ? `: ${run.error.message}` : ""}`;
    const now = this.options.clock.now();
    this.#add(this.fileOf(run.task), now, failed ? "error" : "info", ending, task?.maxLogLines);
  }

  #add(file: string, time: number, level: string, message: string, mostLines?: number): void {
    // Further lines are indented, so that no message can pass for an entry of its own.
    const line = `${formatDateTime(new Date(time))} ${level.padEnd(7)} ${message.replace(/\r\n?|\n/g, "\n  ")}\n`;
    this.#pending.set(file, { text: (this.#pending.get(file)?.text ?? "") + line, mostLines });
    this.#timer ??= setTimeout(() => this.flush(), WRITE_DELAY).unref();
  }

  #write(file: string, text: string, mostLines: number | undefined): void {
    const size = statSync(file, { throwIfNoEntry: false })?.size;
    if (size === undefined) mkdirSync(path.dirname(file), { recursive: true });
    else if (size > LARGEST_FILE && mostLines === undefined) renameSync(file, `${file}.1`);
    if (mostLines === undefined) appendFileSync(file, text);
    else {
      const lines = ((size ? readFileSync(file, "utf8") : "") + text).split("\n");
      writeFileSync(file, lines.slice(-mostLines - 1).join("\n"));
    }
  }
}
