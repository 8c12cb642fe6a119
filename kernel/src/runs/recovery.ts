import { inject, injectable } from "tsyringe";
import { Hooks } from "../hooks.ts";
import { HOST, Peers } from "../host/peers.ts";
import { Options } from "../options.ts";
import { Checkpoints } from "../store/checkpoints.ts";
import { Database } from "../store/database.ts";
import { History, type OwnedRun } from "../store/history.ts";
import { Library } from "../tasks/library.ts";
import { instant } from "./ticket.ts";

/** Deals with the runs of processes that died. */
@injectable()
export class Recovery {
  /** This host is stopping, and starts nothing more on account of an interruption. */
  leaving = false;

  constructor(
    @inject(Options) private readonly options: Options,
    @inject(Hooks) private readonly hooks: Hooks,
    @inject(Database) private readonly database: Database,
    @inject(History) private readonly history: History,
    @inject(Checkpoints) private readonly checkpoints: Checkpoints,
    @inject(Library) private readonly library: Library,
    @inject(Peers) private readonly peers: Peers,
  ) {}

  /** Marks the runs of dead owners as interrupted. A dead host's queue waits for the next host. */
  async sweep(): Promise<void> {
    for (const owner of this.history.owners()) {
      if (owner === this.peers.owner) continue;
      // Listed first, so that the runs of a host that starts meanwhile are not taken for dead.
      const lost = this.history.owned(owner, "running");
      if (owner !== HOST) lost.push(...this.history.owned(owner, "queued"));
      if (lost.length > 0 && !(await this.peers.isAlive(owner))) this.#interrupt(lost);
    }
  }

  /** For a host that has just taken over the home: what is running in its name is its forerunner's. */
  sweepForerunner(): void {
    this.#interrupt(this.history.owned(HOST, "running"));
  }

  /** Lets handlers, triggers and `onInterrupt` act on interruptions that no host has seen yet. */
  settle(): void {
    for (const { run, request } of this.history.owned(HOST, "interrupted")) {
      this.history.disown(run.id);
      this.hooks.runFinished.call({ run, request, task: this.library.peek(run.task)?.definition });
    }
  }

  #interrupt(lost: OwnedRun[]): void {
    this.database.tryWriting(() => {
      for (const { run, owner } of lost) {
        this.database.lock();
        if (this.history.ownerOf(run.id) !== owner) continue;
        const doubtful = this.checkpoints
          .positions(run.id)
          .find(({ state }) => state === "started");
        const cause = `${owner === HOST ? "the host" : "errand run"} ended before the run did`;
        const doubt = doubtful
          ? `; ${doubtful.action} (step ${doubtful.step}) may or may not have been done`
          : "";
        const error = { code: "interrupted", message: cause + doubt, step: doubtful?.step };
        const finishedAt = instant(this.options.clock.now());
        this.history.finish({ ...run, status: "interrupted", finishedAt, error }, [], 0, HOST);
      }
    });
  }
}
