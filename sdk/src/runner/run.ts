import { setImmediate as nextTurn } from "node:timers/promises";
import { abortable, type MaybePromise, messageOf } from "../base/index.ts";
import type { Variable } from "../host/index.ts";
import type { RunInfo } from "../index.ts";
import type { Opening } from "../journal/checkpoints.ts";
import { JournalWriter } from "../journal/writer.ts";
import type { TaskDefinition } from "../language/definition.ts";
import { Branch } from "./branch.ts";
import { Fallback } from "./fallback.ts";
import type { LoadedPlugin, PluginSet } from "./plugins.ts";
import type { Report, RunLink, RunOrder } from "./protocol.ts";
import { Redactor } from "./redactor.ts";
import type { Hosts } from "./remote-host.ts";
import { Reporter } from "./reporter.ts";

/** How long a loop computes before it lets messages and other runs through, in milliseconds. */
const TIME_SLICE = 10;
const PASSES_PER_CLOCK_READ = 16;
const CLOSE_LIMIT = 30_000;

interface Deferred {
  step: number;
  plugin: LoadedPlugin;
  close(): MaybePromise<void>;
  /** Present if its step is one that a resumed run does again. */
  opening: Opening | undefined;
  /** How many secrets the run knew when the opening's fingerprint was last brought up to date. */
  secretCount?: number;
  canReopen: (() => boolean) | undefined;
  note: (() => string | undefined) | undefined;
}

/** The state of one run. */
export class Run {
  readonly info: { -readonly [K in keyof RunInfo]: RunInfo[K] };
  readonly locals = new Map<string, Variable>();
  /** The keys of the locals that have changed since the last checkpoint. */
  readonly unsaved = new Set<string>();
  /** By key, the names of the locals that were too large for a checkpoint. */
  readonly oversized = new Map<string, string>();
  /** In a dry run, the writes to globals that were not made. */
  readonly pretended = new Map<string, Variable | undefined>();
  readonly deferred = new Set<Deferred>();
  readonly redactor = new Redactor();
  readonly reporter: Reporter;
  /** When a loop last had to be interrupted because it had not waited for anything. */
  computedAt = -Infinity;
  abandoned = false;
  readonly main = new Branch();
  readonly fallback = new Fallback();
  readonly journal: JournalWriter | undefined;
  /** Counts its checkpoints, also those from before it was parked. */
  serial = 0;
  /** How many of its secrets the last checkpoint had. */
  concealedCount = 0;
  /** What it has noted or warned of, where once is enough. */
  readonly said = new Set<string>();
  /** It is giving up its thread, so its steps end without their `finally` and without a trace. */
  parked = false;
  parkTimer: NodeJS.Timeout | undefined;
  /** Ends its steps, from within. */
  abort: (reason: unknown) => void = () => undefined;
  #sliceStart = performance.now();
  #passes = 0;
  #keys = 0;

  constructor(
    readonly order: Omit<RunOrder, "task" | "version" | "params">,
    readonly task: TaskDefinition,
    readonly plugins: PluginSet,
    readonly link: RunLink,
    readonly hosts: Hosts,
  ) {
    const { runId: id, dryRun, attended } = order;
    const folder = task.workdir;
    this.info = { id, dryRun, attended, folder, isError: false, lastError: undefined };
    const send = (report: Report) => link("report", report);
    // A run that wakes must not be sent back to a wait that is over.
    this.fallback.reset(order.resumption?.checkpoint.waiting ? undefined : 0);
    this.journal = order.journal && new JournalWriter(order.journal);
    this.reporter = new Reporter(task.log, plugins.clock, this.redactor, send);
  }

  get locale(): string {
    return this.plugins.environment.locale;
  }

  /** A number to tell one of the run's deadlines from another. */
  nextKey(): number {
    return ++this.#keys;
  }

  /** Called on each pass of a loop. Gives a promise to wait for when its time slice is used up. */
  pace(): Promise<void> | undefined {
    if (++this.#passes % PASSES_PER_CLOCK_READ) return undefined;
    return performance.now() - this.#sliceStart < TIME_SLICE ? undefined : this.#giveWay();
  }

  async #giveWay(): Promise<void> {
    this.computedAt = performance.now();
    await this.reporter.flush();
    await nextTurn();
    this.#sliceStart = performance.now();
  }

  /** Whether this is the first time that the run has asked about this. */
  isFirst(what: string): boolean {
    return !this.said.has(what) && this.said.add(what).size > 0;
  }

  /** Closes what the steps opened, last first. */
  async closeResources(): Promise<void> {
    for (const { step, close } of [...this.deferred].reverse()) {
      try {
        await abortable(Promise.resolve().then(close), AbortSignal.timeout(CLOSE_LIMIT));
      } catch (error) {
        this.reporter.log("warning", `what step ${step} opened did not close: ${messageOf(error)}`);
      }
    }
    this.deferred.clear();
  }
}
