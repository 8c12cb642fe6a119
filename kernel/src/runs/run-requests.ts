import { ErrandError, type MaybePromise } from "@errand/sdk/base";
import type { TaskDefinition } from "@errand/sdk/language";
import {
  type Checkpoint,
  Redactor,
  type Report,
  type RunCalls,
  redactEntry,
  redactReport,
  type Waiting,
} from "@errand/sdk/runner";
import { inject, injectable } from "tsyringe";
import { Events } from "../events.ts";
import { Hooks } from "../hooks.ts";
import { Options } from "../options.ts";
import { Checkpoints, Database, History, Journals, Secrets } from "../store/index.ts";
import { Globals } from "../tasks/index.ts";
import { type ActiveRun, ActiveRuns, instant, movedOn } from "./active-run.ts";
import { StoredWaits } from "./stored-waits.ts";

const MOST_TRACED = 2000;

type Handlers = {
  [K in keyof RunCalls]: (
    input: RunCalls[K]["input"],
    runId: number,
  ) => MaybePromise<RunCalls[K]["output"]>;
};

/** Answers what running tasks ask of the kernel. */
@injectable()
export class RunRequests {
  constructor(
    @inject(Options) private readonly options: Options,
    @inject(ActiveRuns) private readonly runs: ActiveRuns,
    @inject(Database) private readonly database: Database,
    @inject(History) private readonly history: History,
    @inject(Globals) private readonly globals: Globals,
    @inject(Secrets) private readonly secrets: Secrets,
    @inject(Checkpoints) private readonly checkpoints: Checkpoints,
    @inject(Journals) private readonly journals: Journals,
    @inject(StoredWaits) private readonly waits: StoredWaits,
    @inject(Events) private readonly events: Events,
    @inject(Hooks) private readonly hooks: Hooks,
  ) {}

  readonly #handlers: Handlers = {
    definition: (_, runId) => this.#running(runId).task,
    report: (report, runId) => this.report(this.#running(runId), report),
    progress: (progress, runId) => {
      const text = progress.text && this.secrets.redactor.text(progress.text);
      this.events.publish({ type: "run.progress", runId, progress: { ...progress, text } });
    },
    checkpoint: (entry, runId) => {
      this.checkpoints.save(this.#running(runId).record.id, entry);
      return this.database.committed();
    },
    journalKey: () => {
      const key = this.journals.key();
      return this.database.committed().then(() => key);
    },
    shouldPause: (line, runId) => this.#running(runId).draft?.debug?.pausesAt(line) ?? false,
    pause: (pause, runId) => {
      const variables = this.secrets.redactor.record(pause.variables);
      const released = this.#running(runId).draft?.debug?.hold({ ...pause, variables });
      this.events.publish({ type: "run.paused", runId });
      return released;
    },
    getGlobal: (name) => this.globals.get(name),
    listGlobals: () => this.globals.list(),
    setGlobal: ({ variable, checkpoint }, runId) =>
      this.#change(runId, checkpoint, () => this.globals.set(variable)),
    incrementGlobal: ({ name, by, checkpoint }, runId) =>
      this.#change(runId, checkpoint, () => this.globals.increment(name, by)),
    unsetGlobal: ({ name, checkpoint }, runId) =>
      this.#change(runId, checkpoint, () => this.globals.unset(name)),
    secret: (name) => this.secrets.get(name),
    beginWait: (awaited, runId) => this.waits.begin(this.#running(runId), awaited),
    awaitRun: (key, runId) => this.waits.outcome(runId, key),
    awaitAnswer: (key, runId) => this.waits.outcome(runId, key),
    isAnswered: (key, runId) => this.waits.isOver(runId, key),
    endWait: (key, runId) => this.waits.end(runId, key),
    waiting: (waiting, runId) => this.showWaiting(this.#running(runId), waiting ?? {}),
    deadline: ({ key, milliseconds, error }, runId) =>
      this.#running(runId).setDeadline?.(key, milliseconds, error),
  };

  async answer<K extends keyof RunCalls>(
    runId: number,
    call: K,
    input: RunCalls[K]["input"],
  ): Promise<RunCalls[K]["output"]> {
    return this.#handlers[call](input, runId);
  }

  /** Takes in a run's log and trace, without secrets. A long trace keeps its beginning and its end. */
  report(run: ActiveRun, report: Partial<Report>): void {
    const { lines, trace, concealed = [] } = redactReport(this.secrets.redactor, report);
    run.trace = run.trace?.concat(trace) ?? trace;
    run.trace.splice(MOST_TRACED / 2, run.trace.length - MOST_TRACED);
    if (concealed.length > 0) {
      // What a step has just used as a secret may be in an earlier step's result.
      const own = new Redactor();
      for (const secret of concealed) own.add(secret);
      run.redactor = own;
      run.trace = run.trace.map((entry) => redactEntry(own, entry));
    }
    if (lines.length > 0 && run.task) this.hooks.runLogged.call(run.record, run.task, lines);
  }

  /** Shows what a run in memory waits for, or without a reason that it no longer does. */
  showWaiting(run: ActiveRun, { reason, until }: Partial<Waiting>): void {
    if (run.record.waiting === reason) return;
    run.record = movedOn(run.record, {
      waiting: reason,
      waitingUntil: until === undefined ? undefined : instant(until),
    });
    this.database.tryWriting(() => this.history.update(run.record));
    this.events.publish({ type: "run.waiting", run: run.record });
    if (reason === undefined || run.phase === "running") return;
    const line = {
      time: this.options.clock.now(),
      level: "warning" as const,
      message: `waiting: ${reason}`,
      source: "",
    };
    this.events.publish({
      type: "run.log",
      runId: run.record.id,
      task: run.record.task,
      lines: [line],
    });
  }

  /** The change and the position after it go into one transaction, so neither is stored alone. */
  async #change<T>(
    runId: number,
    checkpoint: Checkpoint | undefined,
    change: () => Promise<T>,
  ): Promise<T> {
    if (runId !== 0) this.#running(runId);
    const changed = change();
    if (checkpoint)
      this.database.tryWriting(() => this.checkpoints.save(runId, { checkpoint, locals: {} }));
    return changed;
  }

  #running(runId: number): ActiveRun & { task: TaskDefinition } {
    const run = this.runs.get(runId);
    if (run?.phase === "running" && run.task) return Object.assign(run, { task: run.task });
    throw new ErrandError("stopped", "the run has ended");
  }
}
