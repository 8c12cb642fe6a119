import type { RunRecord } from "@errand/sdk/host";
import type { RunRequest } from "../store/history.ts";
import { type Deferred, deferred } from "../turns.ts";

/** A run that this kernel has accepted and not yet finished. */
export class Ticket {
  readonly stop = new AbortController();
  readonly done: Deferred<RunRecord> = deferred();
  /** Resolved when no earlier run of the task is left. */
  readonly turn: Deferred<void> = deferred();
  /** The runs that its steps are waiting for. */
  readonly waitsFor: Ticket[] = [];

  constructor(
    public run: RunRecord,
    readonly request: RunRequest,
  ) {}
}

export const instant = (time: number): string => new Date(time).toISOString();
