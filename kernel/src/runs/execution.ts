import { abortable, ErrandError, sleep, systemClock, toErrorData } from "@errand/sdk/base";
import { HOST, Home } from "@errand/sdk/home";
import { emptyTask, type TaskDefinition } from "@errand/sdk/language";
import { type RunOrder, startingAfresh } from "@errand/sdk/runner";
import { inject, injectable } from "tsyringe";
import type { Finished } from "../hooks.ts";
import { Hooks } from "../hooks.ts";
import { Options } from "../options.ts";
import { Peers } from "../peers.ts";
import { Checkpoints, Database, History, Journals, ParkedRuns, RunLogs } from "../store/index.ts";
import { Library, TaskEditor } from "../tasks/index.ts";
import { type ActiveRun, instant, movedOn } from "./active-run.ts";
import { Endings } from "./endings.ts";
import { Recovery } from "./recovery.ts";
import { RunRequests } from "./run-requests.ts";
import { Slots } from "./slots.ts";
import { type Ended, outcomeFor, type Slot, supervise } from "./supervision.ts";

/** How often a run looks whether its task's file is back, or another process has finished with it. */
const POLL = 200;
/** How long a task's file may be away, as during a checkout, before its queued runs fail. */
const LONGEST_ABSENCE = 60_000;
/** An undo keeps what it removes, whatever the task says. */
const UNDO_KEEPS = 7 * 86_400_000;

/** The reason with which a queued run is let go while the host stops. It stays in the stored queue. */
export const POSTPONED = Symbol("postponed");

/** Takes a run that has its turn to a worker, and on to its end. */
@injectable()
export class Execution {
  readonly #missedSince = new Map<string, number>();

  constructor(
    @inject(Options) private readonly options: Options,
    @inject(Home) private readonly home: Home,
    @inject(Hooks) private readonly hooks: Hooks,
    @inject(Database) private readonly database: Database,
    @inject(History) private readonly history: History,
    @inject(Checkpoints) private readonly checkpoints: Checkpoints,
    @inject(Journals) private readonly journals: Journals,
    @inject(ParkedRuns) private readonly parked: ParkedRuns,
    @inject(RunLogs) private readonly logs: RunLogs,
    @inject(Library) private readonly library: Library,
    @inject(TaskEditor) private readonly editor: TaskEditor,
    @inject(Slots) private readonly slots: Slots,
    @inject(RunRequests) private readonly requests: RunRequests,
    @inject(Peers) private readonly peers: Peers,
    @inject(Recovery) private readonly recovery: Recovery,
    @inject(Endings) private readonly endings: Endings,
  ) {}

  /** Gives undefined for a run that was left in the stored queue for the next host. */
  async carryOut(run: ActiveRun): Promise<Finished | undefined> {
    let outcome: Ended | undefined;
    try {
      const refusal = await this.#refusal(run);
      if (refusal !== undefined)
        outcome = {
          status: "skipped",
          error: { code: "refused", message: refusal },
          journal: "none",
        };
      else {
        const [task, slot] = await this.#claim(run);
        try {
          outcome = await this.#execute(run, task, slot);
        } finally {
          slot.release(outcome);
        }
      }
    } catch (error) {
      if (error === POSTPONED) return undefined;
      // One that was woken and then not begun is where it was.
      outcome = { ...outcomeFor(toErrorData(error)), bystander: run.phase === "starting" };
    }
    // A thread that is being ended may be in the middle of a change.
    if (run.phase === "running" && !outcome.journal)
      await sleep(100, { clock: systemClock, signal: new AbortController().signal });
    const { record, trace, continues, task = this.library.peek(record.task)?.definition } = run;
    return this.endings.conclude({ record, trace, continues, task }, outcome);
  }

  /** Asks the hooks, for as long as one of them holds the run. */
  async #refusal(run: ActiveRun): Promise<string | undefined> {
    const { signal } = run.stop;
    while (run.record.status === "queued") {
      signal.throwIfAborted();
      const verdict = await abortable(this.hooks.runStarting.promise(run.record), signal);
      if (!verdict || "refuse" in verdict) return verdict?.refuse;
      this.requests.showWaiting(run, verdict);
      await sleep(Math.max(verdict.hold, POLL), { clock: this.options.clock, signal });
    }
    return undefined;
  }

  /** Undefined while its file is away. A run that has begun stays on its version. */
  #taskOf({ record, draft }: ActiveRun): TaskDefinition | undefined {
    const { task: id, version, undoes } = record;
    if (draft) return draft.task;
    if (record.draft) throw new ErrandError("interrupted", "the host stopped before the draft ran");
    if (undoes) return { ...emptyTask(id, this.home.work), undo: UNDO_KEEPS };
    if (version !== undefined) return this.library.version(id, version);
    const task = this.library.peek(id) ?? this.library.refresh(id);
    if (task) this.#missedSince.delete(id);
    else this.#missedSince.set(id, this.#missedSince.get(id) ?? Date.now());
    const mayReturn =
      this.options.lasting &&
      !this.editor.deleted.has(id) &&
      Date.now() - (this.#missedSince.get(id) ?? 0) < LONGEST_ABSENCE;
    return task?.definition ?? (mayReturn ? undefined : this.library.runnable(id));
  }

  /** Finds the run a slot, at a moment when no other process is running its task. */
  async #claim(run: ActiveRun): Promise<[TaskDefinition, Slot]> {
    const { signal } = run.stop;
    const { task: id, status } = run.record;
    const sharesTask = run.overlap === "parallel" || status === "running";
    for (;;) {
      signal.throwIfAborted();
      const task = this.#taskOf(run);
      const isParked =
        !sharesTask &&
        this.options.attended &&
        this.parked.of(id, 1).length > 0 &&
        (await this.peers.isAlive(HOST));
      const slot = task && !isParked ? await this.slots.find(task, run) : undefined;
      let claimed = false;
      try {
        signal.throwIfAborted();
        this.database.lock();
        claimed = sharesTask || !this.history.runningElsewhere(id, this.options.owner);
        if (task && slot && claimed) return [task, slot];
      } finally {
        if (!claimed) slot?.release();
      }
      await sleep(POLL, { clock: systemClock, signal });
      await this.recovery.sweep();
    }
  }

  async #execute(run: ActiveRun, task: TaskDefinition, slot: Slot): Promise<Ended> {
    const order = this.#orderFor(run, task);
    const { id, status, startedAt = instant(this.options.clock.now()) } = run.record;
    if (status === "running") {
      run.trace = this.history.trace(id);
      this.logs.reopen(id);
    }
    run.task = task;
    run.record = movedOn(run.record, {
      status: "running",
      startedAt,
      worker: slot.name,
      version: task.revision,
    });
    run.moveTo("running");
    this.history.update(run.record);
    if (status === "queued") this.hooks.runStarted.call(run.record, task);
    const outcome = await supervise(run, slot, order, this.options.clock);
    this.requests.report(run, outcome);
    return outcome;
  }

  #orderFor(run: ActiveRun, task: TaskDefinition): RunOrder {
    const { id: runId, dryRun = false, undoes } = run.record;
    const { attended, lasting } = this.options;
    const { params, resume, stop } = run.params
      ? { params: run.params }
      : this.history.request(runId);
    const earlier =
      resume && !this.checkpoints.latest(runId) && this.checkpoints.latest(resume.from);
    if (resume && earlier)
      this.checkpoints.inherit(
        runId,
        resume.from,
        startingAfresh(earlier, resume.after ? "skip" : "repeat"),
      );
    const resumption = run.continues ? this.checkpoints.resumption(runId) : undefined;
    if (
      resumption &&
      resumption.checkpoint.taskVersion !== task.version &&
      run.record.version === undefined
    ) {
      throw new ErrandError(
        "not_resumable",
        "it cannot be resumed: its task has been changed since",
      );
    }
    run.params = undefined;
    const hasTriggers = Boolean(
      undoes && this.library.peek(task.id)?.definition?.triggers.length !== 0,
    );
    const later = undoes
      ? this.history.continuations(undoes).map((each) => this.journals.nameOf(each))
      : [];
    return {
      runId,
      task: task.id,
      version: task.version,
      params,
      dryRun,
      attended,
      resumption,
      stop,
      durable: lasting && !dryRun && task.revision !== undefined,
      debug: run.draft?.debug && true,
      journal: dryRun
        ? undefined
        : this.journals.orderFor(this.journals.nameOf(run.record), task.undo),
      undo: undoes
        ? { ...this.journals.nameOf(this.history.get(undoes)), later, hasTriggers }
        : undefined,
    };
  }
}
