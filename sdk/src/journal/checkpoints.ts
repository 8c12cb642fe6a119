// Where a run is, in the form that its journal and the kernel's store keep.
import type { Value, ValueRecord } from "../base/index.ts";
import type { Position, Variable } from "../host/index.ts";
import type { FileChange } from "./changes.ts";

/** How the steps of a `try` ended, which takes effect once its `finally` has run. */
export type Ending =
  | { flow: "break" | "continue" | null }
  | { result: Value | undefined }
  | {
      failure: {
        code: string;
        message: string;
        step: number;
        decided: boolean;
        handler?: string | undefined;
      };
    };

/** What the runner knows about a step that is under way, beyond that it is. */
export interface StepNote {
  /** When its `timeout` ends. */
  deadline?: number | undefined;
  /** How many retries have begun, and when the next is due. */
  retries?: number | undefined;
  retryAt?: number | undefined;
  ending?: Ending | undefined;
  /** Of a block that is ending: the locals that it has changed, as they were, in case it is repeated. */
  before?: Record<string, Variable | null> | undefined;
}

/** What an action gets back when it is called again for the same step. */
export interface Carried {
  /** What it has put aside through `context.once`. */
  kept?: ValueRecord | undefined;
  earlier?: FileChange[] | undefined;
}

/** One try at a step that changes something. */
export interface Attempt {
  /** Its number within the run, which the changes that it makes carry. */
  id: number;
  onlyFiles: boolean;
  repeatable: boolean;
}

/** All the items before the current one, or that one too. */
export type Gone = "before" | "all";

/** When a loop first got its items, and a fingerprint of the parameters that it then had. */
export type LoopStart = [time: number, params: string];

/** Where one line of execution takes up again. */
export interface ResumePoint extends Carried {
  position: Position;
  /** Fingerprints of the current and the first item of each loop around the step. */
  items: string[];
  firsts: string[];
  /** Of each loop over files: which of its items so far the run has moved away or deleted. */
  gone?: (Gone | null)[] | undefined;
  /** Of each loop that finds its own place: the current item. */
  places?: Value[] | undefined;
  /** Of each loop that could be resumed without its item. */
  starts?: (LoopStart | null)[] | undefined;
  /** Of a point that the run fell back to: a later item that each loop had come to, with no change. */
  later?: (string | null)[] | undefined;
  /** By the number of the step, for it and those around it. */
  notes?: Record<number, StepNote> | undefined;
  attempt?: Attempt | undefined;
  /** The step is in a durable wait, from which it can be called again. */
  waits?: boolean | undefined;
  /** Of a parked run: the items that each loop has left, the current one first. */
  rest?: (Value[] | null)[] | undefined;
  /** Of a `parallel` that is under way. A branch that has not begun is null. */
  branches?: (ResumePoint | "ended" | null)[] | undefined;
  /** Why the run cannot be resumed from here. */
  obstacle?: string | undefined;
}

/** A step that opened something, and what tells whether running it again opens the same. */
export interface Opening {
  step: number;
  folder: string;
  /** A fingerprint of its parameters. */
  params: string;
  /** Of a parked run: the parameters themselves, since its variables may have moved on. */
  given?: unknown;
  /** What the thing that it opened has left for opening it again. */
  note?: string | undefined;
}

/** What a run is waiting for while none of its branches does anything else. */
export interface Waiting {
  /** In words, for people. */
  reason: string;
  /** When the first of its waits or time limits ends. */
  until?: number | undefined;
  /** It has something to do if it is stopped, such as a `finally`. */
  cleansUp: boolean;
  /** The task's next queued run may begin meanwhile. */
  letsNextRun: boolean;
}

export interface Checkpoint extends ResumePoint {
  /** Counts the run's checkpoints. */
  serial: number;
  /** The hash of the text that it belongs to. */
  taskVersion: string;
  /** Empty for the task's own, here and in what is open. */
  folder: string;
  open: Opening[];
  lastError?: { code: string; message: string; step: number } | undefined;
  isError?: boolean | undefined;
  /** How often each step has been reached, so that a run that wakes traces no pass twice. */
  reached?: (number | null)[] | undefined;
  waiting?: Waiting | undefined;
}

/** A checkpoint, with what has changed since the last one. */
export interface JournalEntry {
  checkpoint: Checkpoint;
  /** Locals by key; null for one that was removed. */
  locals: Record<string, Variable | null>;
  /**
   * The serial of an earlier checkpoint that stands in for this one, unless its step did something.
   * It is 0 for where the run began.
   */
  fallback?: number | undefined;
  /** With a `fallback` of 0, what stands in for it, unless the run itself was resumed. */
  start?: JournalEntry | undefined;
  /** It sums up the entries before it, which are gone. */
  renewed?: boolean;
  /** The secrets that the run has handled, if there are new ones. */
  concealed?: string[] | undefined;
}

/** The points that are at a step of their own: the point itself, or those in its branches. */
export function leavesOf(point: ResumePoint): ResumePoint[] {
  if (!point.branches) return [point];
  const inner = point.branches.flatMap((branch) =>
    branch && branch !== "ended" ? leavesOf(branch) : [],
  );
  return inner.length > 0 ? inner : [point];
}

/** The point and all those in its branches. */
export function pointsIn(point: ResumePoint): ResumePoint[] {
  const inner = point.branches?.flatMap((branch) =>
    branch && branch !== "ended" ? pointsIn(branch) : [],
  );
  return [point, ...(inner ?? [])];
}

/** Changes a checkpoint, but its steps that waited only for a time keep the time that they had set. */
export function withPauses(
  checkpoint: Checkpoint,
  change: (checkpoint: Checkpoint) => Checkpoint,
): Checkpoint {
  const pauses = pointsIn(checkpoint).map(({ waits, position, kept = {} }) => {
    // The runner's own keys start with a space, and belong to a wait for an answer or a run.
    const isOpen = Object.keys(kept).some((key) => key.startsWith(" "));
    return waits && position.state === "ready" && !isOpen ? kept : undefined;
  });
  const changed = change(checkpoint);
  for (const [at, point] of pointsIn(changed).entries()) point.kept = pauses[at] ?? point.kept;
  return changed;
}

export function obstacleIn(point: ResumePoint): string | undefined {
  return pointsIn(point).find(({ obstacle }) => obstacle)?.obstacle;
}

/** The step that may or may not have been done, if there is one. */
export function stepInDoubt(point: ResumePoint): Position | undefined {
  return leavesOf(point).find(({ position, waits }) => position.state === "started" && !waits)
    ?.position;
}
