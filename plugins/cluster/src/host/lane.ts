import { Queue } from "bullmq";
import type { Bus } from "../bus.ts";
import { type Route, type Ticket, unanswered } from "../protocol.ts";

import { redisFault } from "../redis.ts";

const BATCH = 500;

/**
 * One route's runs that no worker has claimed. The home's database is what keeps them; the BullMQ
 * queue only gets a ticket for each, which is put there again whenever it may have been lost.
 */
export class Lane {
  /** How to tell each run why it waits, by its id. */
  readonly #runs = new Map<number, (reason: string | undefined) => void>();
  #unsent: number[] = [];
  #queue: Queue<Ticket> | undefined;
  #sending = false;
  #open = false;
  #reason: string | undefined;
  /** Why Redis did not take the last tickets. */
  #failure: string | undefined;
  #claimedLately = false;

  constructor(
    readonly route: Route,
    private readonly host: string,
    private bus: Bus,
  ) {}

  get depth(): number {
    return this.#runs.size;
  }

  get reason(): string | undefined {
    return this.#reason ?? this.#failure;
  }

  add(runId: number, explain: (reason: string | undefined) => void): void {
    this.#runs.set(runId, explain);
    if (this.reason) explain(this.reason);
    if (this.#open) this.#offer([runId]);
  }

  claimed(runId: number): void {
    this.#runs.delete(runId);
    this.#claimedLately = true;
  }

  withdraw(runId: number): void {
    // A ticket that stays behind is harmless, since nobody can claim its run.
    if (this.#runs.delete(runId) && this.#queue) unanswered(this.#queue.remove(this.#idOf(runId)));
  }

  /** Tickets go to Redis only while some worker could take them. */
  set(open: boolean, reason: string | undefined): void {
    const opened = open && !this.#open;
    this.#open = open;
    this.#note(reason, this.#failure);
    if (opened) this.offerAgain();
  }

  offerAgain(): void {
    this.#unsent = [];
    if (this.#open) this.#offer([...this.#runs.keys()]);
  }

  /** Notices tickets that Redis has lost or would not take. */
  async mend(): Promise<void> {
    const isStill = !this.#claimedLately && !this.#sending && this.#open && this.depth > 0;
    this.#claimedLately = false;
    if (isStill && (this.#failure || (await this.#queue?.getWaitingCount()) === 0))
      this.offerAgain();
  }

  /** For when the settings have changed. */
  moveTo(bus: Bus): void {
    this.close();
    this.bus = bus;
  }

  close(): void {
    if (this.#queue) unanswered(this.#queue.close());
    this.#queue = undefined;
    this.#open = false;
    this.#sending = false;
  }

  #idOf(runId: number): string {
    return `${this.host.slice(-16)}-${runId}`;
  }

  #note(reason: string | undefined, failure: string | undefined): void {
    const before = this.reason;
    [this.#reason, this.#failure] = [reason, failure];
    if (this.reason !== before) for (const explain of this.#runs.values()) explain(this.reason);
  }

  #offer(runIds: number[]): void {
    for (const runId of runIds) this.#unsent.push(runId);
    if (this.#sending || this.#unsent.length === 0) return;
    this.#sending = true;
    this.#queue ??= new Queue<Ticket>(this.route.queue, {
      connection: this.bus.connection,
      prefix: this.bus.settings.name,
      defaultJobOptions: { removeOnComplete: true, removeOnFail: true },
      streams: { events: { maxLen: 100 } },
      skipVersionCheck: true,
    }).on("error", () => undefined);
    setImmediate((queue) => this.#send(queue), this.#queue);
  }

  async #send(queue: Queue<Ticket>): Promise<void> {
    try {
      while (this.#unsent.length > 0 && queue === this.#queue) {
        const due = this.#unsent.splice(0, BATCH).filter((runId) => this.#runs.has(runId));
        // BullMQ ignores a job whose id it has already.
        const jobs = due.map((runId) => ({
          name: "run",
          data: { host: this.host, runId },
          opts: { jobId: this.#idOf(runId) },
        }));
        await queue.addBulk(jobs);
        this.#note(this.#reason, undefined);
      }
    } catch (error) {
      this.#note(this.#reason, redisFault(error, this.bus.settings).message);
    } finally {
      if (queue === this.#queue) this.#sending = false;
    }
  }
}
