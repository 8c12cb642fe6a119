import { type CommandContext, ErrandError } from "@errand/sdk";
import { Bus, WORKERS } from "../bus.ts";
import type { Header, Profile } from "../protocol.ts";
import { redisFault, serverOf } from "../redis.ts";
import type { Settings } from "../settings.ts";
import { Engagement } from "./engagement.ts";
import { Intake, type Work } from "./intake.ts";
import { Slots } from "./slots.ts";

export interface Offer extends Pick<Profile, "labels" | "concurrency" | "plugins"> {
  name: string;
  version: string;
}

/** Serves every host that it hears of, until it is stopped or refused. */
export class ClusterWorker {
  readonly #bus: Bus;
  readonly #slots: Slots;
  /** By the host's address. */
  readonly #engagements = new Map<string, Engagement>();
  readonly #refusedBy = new Set<string>();
  /** By queue. */
  readonly #intakes = new Map<string, Intake>();
  #wasUp = false;
  #lastTrouble = "";
  #quit: (failure?: ErrandError) => void = () => undefined;

  constructor(
    private readonly offer: Offer,
    private readonly context: CommandContext<Settings>,
  ) {
    this.#slots = new Slots(offer.concurrency);
    this.#bus = new Bus(context.settings, {
      ...offer,
      onMessage: (header, body) => this.#receive(header, body),
      onBeat: () => this.#beat(),
      onState: (fault) => this.#onState(fault),
    });
    this.#bus.listen(WORKERS);
  }

  async run(): Promise<void> {
    const { signal, log } = this.context;
    const failure = await new Promise<ErrandError | undefined>((resolve) => {
      this.#quit = resolve;
      if (signal.aborted) resolve(undefined);
      signal.addEventListener("abort", () => resolve(undefined));
    });
    const { running } = this.#profile();
    if (running > 0) log.info(`finishing ${running} runs; stop it again to end them now`);
    await this.#slots.drain();
    this.#bus.ignore(WORKERS);
    for (const each of this.#engagements.values()) this.#end(each, "the worker stopped");
    await this.#bus.close();
    if (failure) throw failure;
  }

  #profile(): Profile {
    const { labels, concurrency, plugins } = this.offer;
    const running = [...this.#engagements.values()].reduce((sum, each) => sum + each.running, 0);
    return { labels, concurrency, plugins, running, draining: this.#slots.draining };
  }

  #onState(fault: ErrandError | undefined): void {
    const { log, print, settings } = this.context;
    const { name, labels } = this.offer;
    if (!this.#wasUp && fault) this.#quit(fault);
    else if (fault) log.warning(`${fault.message}; trying again`);
    else if (this.#wasUp) log.info(`${serverOf(settings)} is back`);
    else print(`The worker ${name} is ready, with the labels ${[...labels, "any"].join(", ")}`);
    this.#wasUp ||= !fault;
  }

  #receive({ type, from, name, refusal }: Header, body: Buffer): void {
    const known = this.#engagements.get(from);
    if (type === "data") known?.session.receive(body);
    else if (type === "end" && known) {
      this.#end(known, "the host gave the run up");
      if (refusal) this.#onRefusal(known, refusal);
    } else if (type === "hello" && !known && !this.#refusedBy.has(from) && !this.#slots.draining) {
      const engagement = new Engagement(from, name, {
        bus: this.#bus,
        slots: this.#slots,
        runHere: this.context.runHere,
        onRoutes: () => this.#matchIntakes(),
      });
      this.#engagements.set(from, engagement);
      engagement.describe(this.#profile());
    }
  }

  #onRefusal({ host, name }: Engagement, refusal: string): void {
    const message = `the host on ${name} refuses this worker: ${refusal}`;
    this.#refusedBy.add(host);
    const isServing = [...this.#engagements.values()].some(({ routes }) => routes);
    if (isServing) this.context.log.warning(message);
    else this.#quit(new ErrandError("refused", message));
  }

  #beat(): void {
    const { log, settings } = this.context;
    const profile = this.#profile();
    for (const engagement of this.#engagements.values()) {
      engagement.describe(profile);
      if (engagement.session.beat() < settings.lostAfter) continue;
      log.warning(`the host on ${engagement.name} has stopped answering`);
      this.#end(engagement, "the host stopped answering");
    }
  }

  #end(engagement: Engagement, why: string): void {
    this.#engagements.delete(engagement.host);
    engagement.end(why);
    this.#matchIntakes();
  }

  /** A ticket of a host that is gone is used up. One that is alive offers its runs again. */
  readonly #work: Work = async ({ host, runId }, claimed) =>
    this.#engagements.get(host)?.work(runId, claimed) ?? claimed();

  #matchIntakes(): void {
    const routes = [...this.#engagements.values()].flatMap((each) => each.routes ?? []);
    const wanted = new Set(routes.map(({ queue }) => queue));
    for (const [queue, intake] of this.#intakes) {
      if (wanted.delete(queue)) continue;
      intake.close();
      this.#intakes.delete(queue);
    }
    const onError = (error: unknown) => {
      const { message } = redisFault(error, this.context.settings);
      if (message !== this.#lastTrouble) this.context.log.warning(message);
      this.#lastTrouble = message;
    };
    for (const queue of wanted) {
      this.#intakes.set(queue, new Intake(queue, this.#bus, this.#slots, this.#work, onError));
    }
  }
}
