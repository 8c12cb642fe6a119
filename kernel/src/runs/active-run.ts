import { type Deferred, deferred, type Overlap, type ValueRecord } from "@errand/sdk/base";
import type { RunError, RunRecord, TraceEntry } from "@errand/sdk/host";
import type { TaskDefinition } from "@errand/sdk/language";
import type { Debug, Redactor } from "@errand/sdk/runner";

/** What runs in place of a task's file. It is not stored, and so does not outlive the host. */
export interface Draft {
  task: TaskDefinition;
  debug: Debug | undefined;
}

/**
 * `queued`: behind other runs of its task. `starting`: it has its turn, and waits for a worker.
 * `running`: a worker has it. `left`: it has ended, is parked, or stays queued for the next host.
 */
export type Phase = "queued" | "starting" | "running" | "left";

const mayFollow: Record<Phase, Phase[]> = {
  queued: ["starting", "left"],
  starting: ["running", "left"],
  running: ["left"],
  left: [],
};

/** A run while it is in this kernel's memory. All that the kernel knows of it is here. */
export class ActiveRun {
  phase: Phase = "queued";
  readonly stop = new AbortController();
  /** Resolves with its record when it leaves. */
  readonly left: Deferred<RunRecord> = deferred();
  /** What it was given, while that is small enough not to be read from the store again. */
  params: ValueRecord | undefined;
  draft: Draft | undefined;
  /** It takes up from a checkpoint, if it has one. */
  continues = false;
  /** The version of its task that it runs. */
  task: TaskDefinition | undefined;
  trace: TraceEntry[] | undefined;
  /** Hides the secrets that only this run knows, such as a password that it was told. */
  redactor: Redactor | undefined;
  /** How many runs are waiting above it. */
  depth = 0;
  /** While it is running: has the kernel end it by force unless a step's time limit is lifted. */
  setDeadline: ((key: number, milliseconds?: number, error?: RunError) => void) | undefined;

  constructor(
    public record: RunRecord,
    readonly overlap: Overlap,
  ) {}

  moveTo(phase: Phase): void {
    if (!mayFollow[this.phase].includes(phase))
      throw new Error(`run ${this.record.id} cannot go from ${this.phase} to ${phase}`);
    this.phase = phase;
  }
}

export class ActiveRuns extends Map<number, ActiveRun> {}

let latest = { time: Number.NaN, text: "" };

/** Under load, many runs are stamped within one millisecond. */
export function instant(time: number): string {
  if (time !== latest.time) latest = { time, text: new Date(time).toISOString() };
  return latest.text;
}

/** A record at its next stage. A spread that adds fields takes several times as long. */
export function movedOn(run: RunRecord, changes: Partial<RunRecord>): RunRecord {
  const next = Object.assign({}, run, changes);
  if (next.waiting && !changes.waiting) delete next.waiting;
  if (next.waitingUntil && !changes.waitingUntil) delete next.waitingUntil;
  return next;
}
