import type { MaybePromise } from "../base/index.ts";
import type { Context } from "../context.ts";
import type { ExecutorStatus } from "../host/records.ts";
import type { Contribution } from "./declaration.ts";

/** A queued run that is to be done elsewhere. */
export interface Job {
  runId: number;
  task: string;
  /** The task's `runOn`. */
  runOn: string;
  /** The plugins that the task needs, with the versions that it was checked against. */
  plugins: Record<string, string>;
  /** `errand run` is waiting for it, and no host would take it up later. */
  attended: boolean;
}

/** Carries a run's calls (logs, globals, prompts) to the host that owns it, in the order made. */
export type JobLink = (message: string) => Promise<string>;

export interface RunHereOptions {
  /** Stops the run, with its reason as the cause. */
  signal: AbortSignal;
  /** Says when the run starts and stops waiting for another, which may need its place. */
  onWaiting?(waiting: boolean): void;
}

/**
 * Does the run that `begin` gave the payload of, and gives the outcome for `execute` to return.
 * Both ends need the same major and minor version of Errand.
 */
export type RunHere = (payload: string, link: JobLink, options: RunHereOptions) => Promise<string>;

export interface ExecutorContext<Settings = unknown> extends Context<Settings> {
  /** Shows why the run has not begun; without a reason, that it only waits its turn. */
  waiting(reason?: string): void;
  /**
   * Call it once a worker is ready. The run is stored as running there before this gives its
   * payload, which may hold secrets. Until then it is queued, and outlives the host.
   */
  begin(worker: string): Promise<string>;
  /** Does the run in this thread. */
  runHere: RunHere;
}

export interface Executor<Settings = unknown> {
  title: string;
  /** Gets the job done somewhere. `context.signal` is aborted when the run is stopped. */
  execute(job: Job, link: JobLink, context: ExecutorContext<Settings>): Promise<string>;
  /** For `host.status`. It is asked only while the plugin has a service or a run going. */
  status?(context: Context<Settings>): MaybePromise<ExecutorStatus>;
}

/** Declares another place to run tasks. It gets the runs of every task that has `runOn`. */
export function executor<Settings = unknown>(
  declaration: Executor<Settings>,
): Contribution<Executor<Settings>> {
  return () => declaration;
}
