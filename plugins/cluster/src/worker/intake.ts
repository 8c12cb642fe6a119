import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { type Job, Worker } from "bullmq";
import type { Bus } from "../bus.ts";
import { BEAT, type Ticket, unanswered } from "../protocol.ts";
import type { Slots } from "./slots.ts";

const MOST_AT_ONCE = 64;
/** A ticket is held only until its host has answered the claim. */
const HOLD_LIMIT = 10_000;

/** Claims a ticket's run and does it. It calls `claimed` as soon as the host has answered. */
export type Work = (ticket: Ticket, claimed: () => void) => Promise<void>;

/**
 * Takes tickets from one BullMQ queue. They are fetched one by one, not by a processor, since all of
 * a worker's queues share one limit.
 */
export class Intake {
  readonly #worker: Worker<Ticket>;
  readonly #token = randomUUID();
  readonly #closing = new AbortController();

  constructor(
    queue: string,
    bus: Bus,
    private readonly slots: Slots,
    private readonly work: Work,
    private readonly onError: (error: unknown) => void,
  ) {
    this.#worker = new Worker<Ticket>(queue, null, {
      connection: bus.connection,
      prefix: bus.settings.name,
      lockDuration: HOLD_LIMIT,
      stalledInterval: HOLD_LIMIT / 2,
      maxStalledCount: Number.MAX_SAFE_INTEGER,
      skipVersionCheck: true,
    }).on("error", () => undefined);
    unanswered(this.#worker.startStalledCheckTimer());
    unanswered(this.#fetch());
  }

  close(): void {
    this.#closing.abort();
    unanswered(this.#worker.close(true));
  }

  async #fetch(): Promise<void> {
    const { signal } = this.#closing;
    while (!signal.aborted) {
      await this.slots.whenFree(signal);
      try {
        if (!(await this.#takeNext(true))) continue;
        // Where there was one there may be more, which need not wait for each other.
        const more = { length: Math.min(this.slots.free, MOST_AT_ONCE) };
        await Promise.all(Array.from(more, () => this.#takeNext(false)));
      } catch (error) {
        if (!signal.aborted) this.onError(error);
        await sleep(BEAT, undefined, { signal });
      }
    }
  }

  async #takeNext(block: boolean): Promise<boolean> {
    const job: Job<Ticket> | undefined = await this.#worker.getNextJob(this.#token, { block });
    if (!job) return false;
    // Another queue may have filled the last place meanwhile.
    if (this.slots.free === 0) {
      await job.moveToWait(this.#token);
      return false;
    }
    this.slots.take();
    // If this fails the ticket comes round again, and its claim is turned down.
    const claimed = () => unanswered(job.moveToCompleted(null, this.#token, false));
    unanswered(this.work(job.data, claimed).finally(() => this.slots.release()));
    return true;
  }
}
