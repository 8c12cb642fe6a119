import type { Clock, Value } from "../base/index.ts";
import type { LogLevel, RunError, TraceEntry } from "../host/index.ts";
import type { StepOptions, TaskLogLevel } from "../language/definition.ts";
import type { Report } from "./protocol.ts";
import { type Redactor, shorten } from "./redactor.ts";
import { summarise } from "./summary.ts";

/** A step in a loop is traced on its first passes, and whenever it fails. */
const TRACED_PASSES = 3;
const BATCH_DELAY = 20;
const LONGEST_LINE = 1_000_000;

const kept: Record<TaskLogLevel, LogLevel[]> = {
  none: ["user"],
  errors: ["user", "error"],
  warnings: ["user", "error", "warning"],
  all: ["user", "error", "warning", "info"],
};

/** A run's log and trace, sent to the kernel in batches. */
export class Reporter {
  #pending: Report = { lines: [], trace: [] };
  #timer: NodeJS.Timeout | undefined;
  #sending: Promise<unknown> = Promise.resolve();
  #closed = false;

  /** How often the run has reached each step, by its number. */
  passes: (number | null)[] = [];
  #concealed = 0;

  constructor(
    private readonly level: TaskLogLevel,
    private readonly clock: Clock,
    private readonly redactor: Redactor,
    private readonly send: (report: Report) => Promise<unknown>,
  ) {}

  log(level: LogLevel, text: string, source = "", step?: number): void {
    if (this.#closed || !kept[this.level].includes(level)) return;
    const message = shorten(this.redactor.text(text), LONGEST_LINE);
    this.#pending.lines.push({ time: this.clock.now(), level, message, source, step });
    // A line after a quiet spell goes at once, so it is not lost if the next step never yields.
    if (!this.#timer) this.flush();
    this.#flushSoon();
  }

  /** Counts a pass of a step, and begins its trace entry if this pass is traced. */
  reach(step: StepOptions): TraceEntry | undefined {
    const pass = (this.passes[step.number] ?? 0) + 1;
    this.passes[step.number] = pass;

    return pass <= TRACED_PASSES ? this.entryFor(step) : undefined;
  }

  entryFor({ number, line, name, label }: StepOptions): TraceEntry {
    const time = performance.timeOrigin + performance.now();
    const pass = this.passes[number] ?? 1;
    return { step: number, line, action: name, label, pass, time, milliseconds: 0 };
  }

  finish(entry: TraceEntry, error?: RunError): void {
    const elapsed = performance.timeOrigin + performance.now() - entry.time;
    entry.milliseconds = Math.round(elapsed * 100) / 100;
    // The step may have concealed part of its own parameters since they were noted.
    entry.params &&= this.redactor.value(entry.params);
    entry.error = error;
    this.#pending.trace.push(entry);
    this.#flushSoon();
  }

  /** A value cut down to what a trace keeps. */
  summarise(value: Value): Value {
    return summarise(value, this.redactor);
  }

  #flushSoon(): void {
    if (this.#closed) return;
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      this.flush();
    }, BATCH_DELAY);
  }

  /** Sends what is waiting. Resolves once the kernel has it, which slows a run that floods its log. */
  flush(): Promise<unknown> {
    const { lines, trace } = this.#pending;
    if (lines.length + trace.length > 0 || this.redactor.count > this.#concealed) {
      // The kernel reports its own failure to store a log.
      this.#sending = Promise.allSettled([this.send(this.#take())]);
    }
    return this.#sending;
  }

  /** Ends the log and trace, and gives what has not been sent. */
  close(): Report {
    this.#closed = true;
    clearTimeout(this.#timer);
    return this.#take();
  }

  #take(): Report {
    const report = this.#pending;
    this.#pending = { lines: [], trace: [] };
    if (this.redactor.count > this.#concealed) report.concealed = this.redactor.secrets;
    this.#concealed = this.redactor.count;
    return report;
  }
}
