import { ErrandError, sleep, systemClock } from "@errand/sdk/base";
import type { RunRecord } from "@errand/sdk/host";
import { inject, injectable } from "tsyringe";
import { History } from "../store/history.ts";
import { Queue } from "./queue.ts";
import { Recovery } from "./recovery.ts";
import type { Ticket } from "./ticket.ts";

const POLL = 200;
const DEEPEST = 200;

/** Lets runs and clients wait for runs, and refuses a wait that could never end. */
@injectable()
export class Waits {
  readonly #closing = new AbortController();

  constructor(
    @inject(Queue) private readonly queue: Queue,
    @inject(History) private readonly history: History,
    @inject(Recovery) private readonly recovery: Recovery,
  ) {}

  async forRun(id: number, from?: number): Promise<RunRecord> {
    const target = this.queue.tickets.get(id);
    if (!target) return this.#forForeign(id);
    const waiter = this.queue.tickets.get(from ?? 0);
    if (!waiter) return target.done.promise;
    const refusal = this.#refusal(waiter, target);
    if (refusal) {
      // A run that was started only to be waited for would start the same circle again.
      if (target.run.parent === from) target.stop.abort(refusal);
      throw refusal;
    }
    waiter.waitsFor.push(target);
    return target.done.promise.finally(() =>
      waiter.waitsFor.splice(waiter.waitsFor.indexOf(target), 1),
    );
  }

  async forTask(task: string, from?: number): Promise<void> {
    await Promise.all(this.history.active(task).map((id) => this.forRun(id, from)));
  }

  close(): void {
    this.#closing.abort(new ErrandError("stopped", "the host is stopping"));
  }

  async #forForeign(id: number): Promise<RunRecord> {
    while (this.history.ownerOf(id) !== undefined) {
      await sleep(POLL, { clock: systemClock, signal: this.#closing.signal });
      await this.recovery.sweep();
    }
    return this.history.get(id);
  }

  #refusal(waiter: Ticket, target: Ticket): ErrandError | undefined {
    target.request.depth = (waiter.request.depth ?? 0) + 1;
    if (target.request.depth > DEEPEST) {
      return new ErrandError(
        "limit",
        `more than ${DEEPEST} tasks are waiting on one another in a chain`,
      );
    }
    const path = this.#path(target, waiter, new Set());
    if (!path) return undefined;
    const tasks = [waiter, ...path].map(({ run }) => run.task);
    const circle = tasks.filter((task, at) => at < 2 || task !== tasks[at - 1]).join(" → ");
    return new ErrandError("deadlock", `these tasks would wait on each other for ever: ${circle}`);
  }

  /** The chain of waits that leads from one run to another, if there is one. */
  #path(from: Ticket, to: Ticket, seen: Set<Ticket>): Ticket[] | undefined {
    if (from === to) return [to];
    if (seen.has(from)) return undefined;
    seen.add(from);
    for (const next of [...from.waitsFor, ...this.#ahead(from)]) {
      const rest = this.#path(next, to, seen);
      if (rest) return [from, ...rest];
    }
    return undefined;
  }

  /** A queued run waits for those of its task that are running ahead of it. */
  #ahead({ run, request }: Ticket): Ticket[] {
    if (run.status !== "queued" || request.overlap === "parallel") return [];
    return [...this.queue.lane(run.task)].filter(
      (other) => other.run.status === "running" && other.run.id < run.id,
    );
  }
}
