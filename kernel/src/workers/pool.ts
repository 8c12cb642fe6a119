// Imports nothing of ours, so that a thread can be starting while the rest is still being loaded.

import { fileURLToPath } from "node:url";
import { MessageChannel, type MessagePort } from "node:worker_threads";
import { Piscina } from "piscina";

/** This runs from a bundle beside it. */
export const WORKER_FILE = fileURLToPath(new URL("thread.js", import.meta.url));

/** Piscina starts and ends the thread. Its one task is a lease, and work goes over our own port. */
export interface Lease {
  port: MessagePort;
  /** Gives the error that the thread died of. */
  ended: Promise<unknown>;
  end(): void;
}

/** A thread that was started ahead of need is ended if none arises. */
const SPARE_LIMIT = 5000;

let spare: Lease | undefined;

/** Each lease has a pool of its own, since a pool does not say for which task a thread failed to start. */
function createPool(): Piscina {
  return new Piscina({
    filename: WORKER_FILE,
    name: "lease",
    minThreads: 0,
    maxThreads: 1,
    atomics: "disabled",
    recordTiming: false,
    // A small nursery keeps an idle thread small, and costs a busy one little.
    resourceLimits: { maxYoungGenerationSizeMb: 12 },
  });
}

export function leaseThread(): Lease {
  const taken = spare;
  spare = undefined;
  if (taken) return taken;
  const pool = createPool();
  const { port1: port, port2 } = new MessageChannel();
  const lease = new AbortController();
  const task = pool.run(port2, { transferList: [port2], signal: lease.signal });
  // A thread that cannot start, as while Errand is being updated, leaves its task waiting for ever.
  const ended = new Promise((resolve) => {
    pool.on("error", resolve);
    task.then(resolve, resolve);
  });
  const end = () => {
    lease.abort();
    port.close();
  };
  return { port, ended, end };
}

/** Starts the thread that the next lease gets. */
export function prepareThread(): void {
  if (spare) return;
  const lease = leaseThread();
  spare = lease;
  setTimeout(() => spare === lease && leaseThread().end(), SPARE_LIMIT).unref();
}
