import { EventEmitter, once } from "node:events";

/** How many more runs a worker may take. */
export class Slots {
  readonly #changes = new EventEmitter().setMaxListeners(0);
  #taken = 0;
  #waiting = 0;
  #draining = false;

  constructor(readonly concurrency: number) {}

  get draining(): boolean {
    return this.#draining;
  }

  /** A run that waits for another lends its place, since the other may need this very worker. */
  get free(): number {
    if (this.#draining && this.#waiting === 0) return 0;
    return Math.max(this.concurrency + this.#waiting - this.#taken, 0);
  }

  take(): void {
    this.#taken++;
  }

  release(): void {
    this.#taken--;
    this.#changes.emit("change");
  }

  lend(waiting: boolean): void {
    this.#waiting += waiting ? 1 : -1;
    this.#changes.emit("change");
  }

  async whenFree(signal: AbortSignal): Promise<void> {
    while (this.free === 0) await once(this.#changes, "change", { signal });
  }

  /** Resolves once no run is left. */
  async drain(): Promise<void> {
    this.#draining = true;
    while (this.#taken > 0) await once(this.#changes, "change");
  }
}
