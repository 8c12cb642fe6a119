import { HOST } from "@errand/sdk/home";
import { inject, injectable } from "tsyringe";
import { Hooks } from "../hooks.ts";
import { Options } from "../options.ts";
import { Database, History, ParkedRuns } from "../store/index.ts";
import { ActiveRun, ActiveRuns } from "./active-run.ts";
import { Queue } from "./queue.ts";

/** How many parked runs are in memory at once on their way to a worker. */
const MOST_WAKING = 200;

/** In a host, hands parked runs back to the queue when they are due. */
@injectable()
export class Waker {
  #cancel: (() => void) | undefined;
  #soon: NodeJS.Immediate | undefined;
  #waking = 0;
  #running = false;

  constructor(
    @inject(Options) private readonly options: Options,
    @inject(Hooks) hooks: Hooks,
    @inject(Database) private readonly database: Database,
    @inject(History) private readonly history: History,
    @inject(ParkedRuns) private readonly parked: ParkedRuns,
    @inject(ActiveRuns) private readonly runs: ActiveRuns,
    @inject(Queue) private readonly queue: Queue,
  ) {
    hooks.parkedChanged.tap("waker", () => this.#lookSoon());
    // Timers count neither sleep nor changes of the clock, and another process may have parked a run.
    hooks.tick.tap("waker", () => this.#lookSoon());
  }

  switch(on: boolean): void {
    this.#running = on;
    this.#cancel?.();
    this.#lookSoon();
  }

  /** After the turn's commit, so that a run has left its journal before it is woken. */
  #lookSoon(): void {
    this.#soon ??= setImmediate(async () => {
      await Promise.allSettled([this.database.committed()]);
      this.#soon = undefined;
      if (this.#running) this.database.tryWriting(() => this.#look());
    });
  }

  #look(): void {
    const { clock } = this.options;
    this.#cancel?.();
    for (const [id = 0, until = 0] of this.parked.next(MOST_WAKING - this.#waking)) {
      if (until > clock.now()) {
        this.#cancel = clock.after(until - clock.now(), () => this.#lookSoon());
        return;
      }
      if (this.runs.has(id)) this.#lookSoon();
      // One that cannot be read, as without the key file, must not hold up those behind it.
      else this.database.tryWriting(() => this.#wake(id));
    }
  }

  #wake(id: number): void {
    const { overlap, stop } = this.history.request(id);
    const run = new ActiveRun(this.history.get(id), overlap);
    run.continues = true;
    this.history.update(run.record, HOST);
    const hasTurn = this.parked.remove(id);
    this.#waking++;
    // One that goes on for long must not keep the others asleep.
    const patience = new Promise((resolve) => setTimeout(resolve, 1000).unref());
    Promise.race([run.left.promise, patience]).then(() => {
      this.#waking--;
      this.#lookSoon();
    });
    this.queue.enter(run, hasTurn || stop !== undefined);
    this.#lookSoon();
  }
}
