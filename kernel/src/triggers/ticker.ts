import { formatDuration, messageOf } from "@errand/sdk/base";
import type { ScheduledTask } from "node-cron";
import type { SyncHook } from "tapable";
import { inject, injectable } from "tsyringe";
import { Hooks } from "../hooks.ts";

const TICK = 30_000;
/** More than timers drift between two ticks. */
const LEAP = 5000;

/** The host's clock: the tick that notices sleep and changes of the time, and housekeeping. */
@injectable()
export class Ticker {
  #jobs: ScheduledTask[] = [];
  #watchdog: NodeJS.Timeout | undefined;
  #last = { wall: 0, steady: 0 };

  constructor(@inject(Hooks) private readonly hooks: Hooks) {}

  start(): void {
    this.#last = { wall: Date.now(), steady: performance.now() };
    // After a leap of the clock node-cron may skip its next beat, or wait out the difference.
    this.#watchdog = setInterval(() => this.#tick(), TICK + LEAP);
  }

  stop(): void {
    clearInterval(this.#watchdog);
    this.#watchdog = undefined;
    this.#dropJobs();
  }

  #dropJobs(): void {
    for (const job of this.#jobs.splice(0)) job.destroy();
  }

  /** Left until the first tick, since loading node-cron would hold up the first runs. */
  async #addJobs(): Promise<void> {
    const { schedule } = await import("node-cron");
    if (!this.#watchdog || this.#jobs.length > 0) return;
    const options = { suppressMissedWarning: true, missedExecutionTolerance: TICK / 2 };
    this.#jobs = [
      schedule("*/30 * * * * *", () => this.#tick(), options),
      schedule("7 * * * *", () => this.#call(this.hooks.housekeeping), options),
    ];
  }

  #tick(): void {
    const now = { wall: Date.now(), steady: performance.now() };
    const leap = now.wall - this.#last.wall - (now.steady - this.#last.steady);
    this.#last = now;
    this.#watchdog?.refresh();
    if (Math.abs(leap) > LEAP) {
      const span = formatDuration(Math.round(Math.abs(leap) / 1000) * 1000);
      const what =
        leap > 0 ? "the computer slept, or its clock was set forward," : "the clock was set back";
      this.hooks.notice.call(leap > 0 ? "info" : "warning", `${what} by ${span}`);
      this.#dropJobs();
    }
    this.#addJobs().catch((error: unknown) => this.hooks.notice.call("error", messageOf(error)));
    this.#call(this.hooks.tick);
  }

  #call(hook: SyncHook<[]>): void {
    try {
      hook.call();
    } catch (error) {
      this.hooks.notice.call("error", messageOf(error));
    }
  }
}
