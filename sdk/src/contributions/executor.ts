import type { Context } from "../context.ts";
import type { Contribution } from "./declaration.ts";

/** A run to be done elsewhere. All of it is JSON. */
export interface Job {
  runId: number;
  task: string;
  /** The task's `runOn`. */
  runOn: string;
  /** The plugins that the task needs. */
  plugins: string[];
  /** The task and its parameters, for `runHere`. It may hold secrets. */
  payload: string;
}

/** Carries a running job's calls (logs, globals, prompts) to the host that owns the run. */
export type JobLink = (message: string) => Promise<string>;

export interface ExecutorContext<Settings = unknown> extends Context<Settings> {
  /** Interprets a job in this thread, and gives the outcome for `execute` to return. */
  runHere(job: Job, link: JobLink, signal: AbortSignal): Promise<string>;
}

export interface Executor<Settings = unknown> {
  title: string;
  /** Gets the job done somewhere. `context.signal` is aborted when the run is stopped. */
  execute(job: Job, link: JobLink, context: ExecutorContext<Settings>): Promise<string>;
}

/** Declares another place to run tasks. It gets the runs of every task that has `runOn`. */
export function executor<Settings = unknown>(
  declaration: Executor<Settings>,
): Contribution<Executor<Settings>> {
  return () => declaration;
}
