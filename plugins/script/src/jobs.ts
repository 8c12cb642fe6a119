import { ErrandError, type ErrorData, formatDuration, type Value } from "@errand/sdk";
import type { Source } from "./sources.ts";

/** Sources to run in order. The value is the last one's. */
export interface Job {
  language: "javascript" | "basic";
  sources: Source[];
  /** In megabytes. */
  memory: number | undefined;
  locale: string;
}

export type Outcome = { value: Value } | { error: ErrorData };

/** What a script's thread or process sends. */
export type Message = { call: string; args: Value[] } | Outcome;

export function valueIn(outcome: Outcome): Value {
  if ("value" in outcome) return outcome.value;
  throw new ErrandError(outcome.error.code, outcome.error.message);
}

/** Gives `work` a signal that is also aborted, with a clear reason, when its time is up. */
export async function withTimeLimit<T>(
  limit: number | undefined,
  signal: AbortSignal,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  signal.throwIfAborted();
  const limited = new AbortController();
  const stop = () => limited.abort(signal.reason);
  const expire = () => {
    const cause = `the script took over ${formatDuration(limit ?? 0)}; raise its timeLimit`;
    limited.abort(new ErrandError("timeout", cause));
  };
  const timer = limit ? setTimeout(expire, Math.min(limit, 2 ** 31 - 1)) : undefined;
  signal.addEventListener("abort", stop);
  try {
    return await work(limited.signal);
  } finally {
    clearTimeout(timer);
    signal.removeEventListener("abort", stop);
  }
}
