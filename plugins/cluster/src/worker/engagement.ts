import { ErrandError, type RunHere, toErrorData } from "@errand/sdk";
import type { Bus } from "../bus.ts";
import { Identity } from "../cipher.ts";
import {
  type Ending,
  type HostCalls,
  type Profile,
  type Route,
  unanswered,
  type WorkerCalls,
} from "../protocol.ts";
import { Session } from "../session.ts";
import type { Slots } from "./slots.ts";

export interface Means {
  bus: Bus;
  slots: Slots;
  runHere: RunHere;
  onRoutes(): void;
}

/** A worker's dealings with one host. If they end, so do that host's runs here. */
export class Engagement {
  readonly session: Session<HostCalls>;
  /** Undefined until the host has accepted this worker. */
  routes: Route[] | undefined;
  readonly #identity = new Identity();
  readonly #stops = new Map<number, AbortController>();
  #described = "";

  constructor(
    readonly host: string,
    readonly name: string,
    private readonly means: Means,
  ) {
    const { bus, onRoutes } = means;
    const { id } = this.#identity;
    const calls: WorkerCalls = {
      serve: async (routes) => {
        this.routes = routes;
        onRoutes();
      },
      stop: async (runId, { code, message }) =>
        this.#stops.get(runId)?.abort(new ErrandError(code, message)),
    };
    const cipher = this.#identity.cipherWith(host, bus.settings.key);
    const send = (body: Buffer) => bus.send(host, { type: "data", from: id }, body);
    this.session = new Session(cipher, send, calls);
    bus.listen(id);
  }

  get running(): number {
    return this.#stops.size;
  }

  describe(profile: Profile): void {
    const described = JSON.stringify(profile);
    if (described !== this.#described) unanswered(this.session.rpc.describe(profile));
    this.#described = described;
  }

  /** Resolves once the host has the outcome. */
  async work(runId: number, claimed: () => void): Promise<void> {
    if (this.#stops.has(runId)) return claimed();
    const { rpc } = this.session;
    const stop = new AbortController();
    this.#stops.set(runId, stop);
    try {
      const payload = await rpc.claim(runId).finally(claimed);
      if (payload !== null) await rpc.finish(runId, await this.#run(runId, payload, stop.signal));
    } finally {
      this.#stops.delete(runId);
    }
  }

  end(why: string): void {
    const cause = new ErrandError("interrupted", why);
    const { bus } = this.means;
    for (const stop of this.#stops.values()) stop.abort(cause);
    this.session.close(cause);
    bus.send(this.host, { type: "end", from: this.#identity.id });
    bus.ignore(this.#identity.id);
  }

  async #run(runId: number, payload: string, signal: AbortSignal): Promise<Ending> {
    const { runHere, slots } = this.means;
    let isLent = false;
    let isOver = false;
    const onWaiting = (waiting: boolean) => {
      if (waiting === isLent || isOver) return;
      isLent = waiting;
      slots.lend(waiting);
    };
    try {
      const link = (message: string) => this.session.rpc.relay(runId, message);
      return { outcome: await runHere(payload, link, { signal, onWaiting }) };
    } catch (error) {
      return { error: toErrorData(error) };
    } finally {
      onWaiting(false);
      isOver = true;
    }
  }
}
