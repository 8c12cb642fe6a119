import { fork } from "node:child_process";
import path from "node:path";
import { MessageChannel } from "node:worker_threads";
import { abortable, ErrandError, messageOf } from "@errand/sdk/base";
import { Piscina } from "piscina";
import { inject, injectable } from "tsyringe";
import { installation } from "../installation.ts";
import { Options } from "../options.ts";
import { portWire, type Rpc } from "../rpc.ts";
import type { WorkerCalls } from "../runner/protocol.ts";
import { deferred } from "../turns.ts";
import { type Greeter, type Vessel, Worker } from "./worker.ts";

const WORKER_FILE = path.join(installation, "dist", "worker.js");
const ONCE_LIMIT = 60_000;

function describeDeath(error: unknown): string {
  const exit = /exited with code: (\d+)/.exec(messageOf(error));
  if (exit) return `its thread was ended by process.exit(${exit[1]})`;
  return `its thread died of an uncaught error: ${messageOf(error)}`;
}

function startProcess(): Vessel {
  const died = deferred<string>();
  const child = fork(WORKER_FILE, {
    serialization: "advanced",
    stdio: ["ignore", 2, 2, "ipc"],
    execArgv: [],
  });
  child.on("error", (error) => died.resolve(`its process could not be used: ${error.message}`));
  child.on("close", (code, signal) => {
    const memory = signal === "SIGABRT" || code === 134 ? ", as happens when memory runs out" : "";
    died.resolve(`its process ended with ${signal ?? `exit code ${code}`}${memory}`);
  });
  return {
    died: died.promise,
    destroy: () => child.kill("SIGKILL"),
    // A message to a process that has gone is lost, and `close` says why.
    post: (message) => child.send(message, () => undefined),
    listen(receive) {
      child.on("message", (message: object) => {
        if ("crash" in message)
          died.resolve(`its process died of an uncaught error: ${message.crash}`);
        else receive(message);
      });
    },
  };
}

/** Starts workers, and ends those that are left when the kernel closes. */
@injectable()
export class Launcher {
  /** Set by the composition root: what a worker may call stands on services that need workers. */
  greet: Greeter | undefined;
  readonly #workers = new Set<Worker>();
  #pool: Piscina | undefined;

  constructor(@inject(Options) private readonly options: Options) {}

  get count(): number {
    return this.#workers.size;
  }

  start(isolated = false): Worker {
    if (!this.greet) throw new ErrandError("stopped", "the kernel is not running");
    const vessel =
      this.options.startInline?.() ?? (isolated ? startProcess() : this.#startThread());
    const worker = new Worker(vessel, this.greet);
    this.#workers.add(worker);
    worker.ended.then(() => this.#workers.delete(worker));
    return worker;
  }

  /** Has a fresh worker do one thing, so that a plugin's code never runs in the kernel's thread. */
  async once<T>(work: (worker: Rpc<WorkerCalls>) => Promise<T>): Promise<T> {
    const worker = this.start();
    try {
      return await abortable(work(worker.rpc), AbortSignal.timeout(ONCE_LIMIT));
    } finally {
      worker.end("its work is done");
    }
  }

  close(): void {
    this.greet = undefined;
    for (const worker of this.#workers) worker.end("the host stopped");
  }

  /** Piscina starts and ends the thread. Its one task is a lease, and work goes over our own port. */
  #startThread(): Vessel {
    this.#pool ??= new Piscina({
      filename: WORKER_FILE,
      minThreads: 0,
      maxThreads: 10_000,
      atomics: "disabled",
      recordTiming: false,
      // A small nursery keeps an idle thread small, and costs a busy one little.
      resourceLimits: { maxYoungGenerationSizeMb: 12 },
    });
    // An error in a leased thread rejects its task; this event only repeats it.
    if (this.#pool.listenerCount("error") === 0) this.#pool.on("error", () => undefined);
    const { port1, port2 } = new MessageChannel();
    const lease = new AbortController();
    const task = this.#pool.run(port2, { transferList: [port2], signal: lease.signal });
    return {
      ...portWire(port1),
      died: task.then(() => "its thread ended", describeDeath),
      destroy() {
        lease.abort();
        port1.close();
      },
    };
  }
}
