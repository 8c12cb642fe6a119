import { abortable, ErrandError } from "@errand/sdk/base";
import { inject, injectable } from "tsyringe";
import type { TaskDefinition } from "../language/definition.ts";
import { Registry } from "../plugins/registry.ts";
import type { Outcome, RunOrder } from "../runner/protocol.ts";
import { Launcher } from "../workers/launcher.ts";
import { Residents } from "../workers/residents.ts";
import { Threads } from "../workers/threads.ts";
import type { Worker } from "../workers/worker.ts";

/** Where one run executes. */
export interface Place {
  worker: Worker;
  /** It is on this machine, so the programs it names are ours to kill. */
  local: boolean;
  start(order: RunOrder): Promise<Outcome>;
  /** Makes `start` reject, by whatever it takes. */
  force(cause: string): void;
  release(outcome?: Outcome): void;
}

/** The one seam for where a run executes: a thread, a child process, or a plugin's executor. */
@injectable()
export class Placements {
  constructor(
    @inject(Threads) private readonly threads: Threads,
    @inject(Launcher) private readonly launcher: Launcher,
    @inject(Residents) private readonly residents: Residents,
    @inject(Registry) private readonly registry: Registry,
  ) {}

  async find(task: TaskDefinition, signal: AbortSignal): Promise<Place> {
    if (task.runOn) return this.#elsewhere(task, task.runOn);
    const { plugins } = this.registry.catalogue;
    const isolated =
      Boolean(task.isolate) || task.plugins.some((name) => plugins.get(name)?.manifest.isolate);
    const worker = isolated ? this.launcher.start(true) : await this.threads.take(signal);
    return {
      worker,
      local: true,
      start: (order) => worker.rpc.run(order, this.registry.generation),
      force: (cause) => worker.end(cause),
      release: (outcome) => {
        if (isolated) return worker.end("its run is over");
        if (outcome?.abandoned) this.threads.retire(worker);
        this.threads.release(worker);
      },
    };
  }

  #elsewhere(task: TaskDefinition, runOn: string): Place {
    const manifests = [...this.registry.catalogue.plugins.values()].map(({ manifest }) => manifest);
    const provider = manifests.find(({ executors }) => Object.keys(executors).length > 0);
    if (!provider) {
      throw new ErrandError(
        "plugin",
        `runOn: ${runOn} needs a plugin that runs tasks elsewhere, and none is installed`,
      );
    }
    const { worker, ref, release } = this.residents.lease(provider.name);
    const givenUp = new AbortController();
    return {
      worker,
      local: false,
      release,
      force: (cause) => givenUp.abort(new ErrandError("interrupted", cause)),
      start: (order) => {
        const job = {
          runId: order.runId,
          task: task.id,
          runOn,
          plugins: task.plugins,
          payload: JSON.stringify(order),
        };
        return abortable(worker.rpc.execute(ref, job), givenUp.signal);
      },
    };
  }
}
