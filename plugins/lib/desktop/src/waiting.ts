import { setTimeout as pause } from "node:timers/promises";

const INTERVAL = 15;

/**
 * Tries something until it gives a true value, or `limit` milliseconds have passed. It keeps real
 * time, as the programs that it waits for do.
 */
export async function eventually<T>(
  attempt: () => Promise<T> | T,
  limit: number,
  signal?: AbortSignal,
): Promise<T> {
  const end = performance.now() + limit;
  for (;;) {
    signal?.throwIfAborted();
    const last = performance.now() >= end;
    const result = await attempt();
    if (result || last) return result;
    await pause(INTERVAL);
  }
}
