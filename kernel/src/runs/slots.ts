import type { TaskDefinition } from "@errand/sdk/language";

import { unanswered } from "@errand/sdk/runner";
import { inject, injectable } from "tsyringe";
import { Registry } from "../plugins/index.ts";
import { Launcher } from "../workers/launcher.ts";
import { Threads } from "../workers/threads.ts";
import type { ActiveRun } from "./active-run.ts";
import { RemoteDispatch } from "./remote-dispatch.ts";
import type { Slot } from "./supervision.ts";

const STOP_GRACE = 2000;

/** The one seam for where a run executes: a thread, a child process, or a plugin's executor. */
@injectable()
export class Slots {
  constructor(
    @inject(Threads) private readonly threads: Threads,
    @inject(Launcher) private readonly launcher: Launcher,
    @inject(RemoteDispatch) private readonly dispatch: RemoteDispatch,
    @inject(Registry) private readonly registry: Registry,
  ) {}

  find(task: TaskDefinition, run: ActiveRun): Promise<Slot> {
    return task.runOn
      ? this.dispatch.find(task, task.runOn, run)
      : this.local(task, run.stop.signal, run.record.id);
  }

  /** `key` is what the worker will know the run by. */
  async local(task: TaskDefinition, signal: AbortSignal, key: number): Promise<Slot> {
    const { plugins } = this.registry.catalogue;
    const isolates = (name: string) => plugins.get(name)?.manifest.isolate;
    const called = (name: string) =>
      Object.keys({
        ...plugins.get(name)?.manifest.requires,
        ...plugins.get(name)?.manifest.optional,
      });
    const isolated =
      Boolean(task.isolate) ||
      task.plugins.some((name) => isolates(name) || called(name).some(isolates));
    const worker = isolated ? this.launcher.start(true) : await this.threads.take(task.id, signal);
    const takenAt = performance.now();
    return {
      stopGrace: STOP_GRACE,
      stop: (reason) => unanswered(worker.rpc.stop(key, reason)),
      start: (order) =>
        worker.cause
          ? Promise.reject(worker.cause)
          : worker.rpc.run(order, this.registry.generation),
      force: (cause) => worker.end(cause),
      release: (outcome) => {
        if (isolated) return worker.end("its run is over");
        if (outcome?.abandoned) this.threads.retire(worker);
        this.threads.release(worker, task.id, performance.now() - takenAt);
      },
    };
  }
}
