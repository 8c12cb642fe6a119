import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import type { ErrandError } from "@errand/sdk";
import type { Redis } from "ioredis";
import { BEAT, type Header, PROTOCOL, unanswered } from "./protocol.ts";
import { connect, redisFault } from "./redis.ts";
import type { Settings } from "./settings.ts";

/** The address that every worker listens to. */
export const WORKERS = "workers";

/** A network that drops packets gives no error, so a server that is this slow counts as gone. */
const ANSWER_LIMIT = 5000;
const FAREWELL_LIMIT = 1000;

export interface Party {
  /** Of its Errand. */
  version: string;
  name?: string | undefined;
  onMessage(header: Header, body: Buffer): void;
  /** Called at a steady pace, but only while Redis answers. */
  onBeat(): void;
  /** Called with a fault when Redis cannot be used, and without one when it can again. */
  onState(fault: ErrandError | undefined): void;
}

function headerIn(line: string): Header | undefined {
  try {
    const header: Header = JSON.parse(line);
    return /^0[23][\da-f]{64}$/.test(header.from) && header.version ? header : undefined;
  } catch {
    return undefined;
  }
}

/** Messages between hosts and workers, over Redis's pub/sub, which stores none of them. */
export class Bus {
  /** For BullMQ. */
  readonly connection: Redis;
  readonly #channels: Redis;
  readonly #timer: NodeJS.Timeout;
  #state: "connecting" | "up" | "closed" | ErrandError = "connecting";
  #pinging = false;

  constructor(
    readonly settings: Settings,
    private readonly party: Party,
  ) {
    this.connection = connect(settings);
    // Each BullMQ queue adds its own.
    this.connection.setMaxListeners(0).on("error", () => undefined);
    this.#channels = connect(settings, { socketTimeout: ANSWER_LIMIT });
    this.#channels
      .on("error", (error) => this.#fail(error))
      .on("close", () => this.isUp && this.#fail("the connection was cut"))
      .on("ready", () => this.#beat())
      .on("messageBuffer", (_channel: Buffer, message: Buffer) => {
        const end = message.indexOf("\n");
        const header = headerIn(message.toString("utf8", 0, end));
        if (header) party.onMessage(header, message.subarray(end + 1));
      });
    this.#timer = setInterval(() => this.#beat(), BEAT);
  }

  get isUp(): boolean {
    return this.#state === "up";
  }

  listen(address: string): void {
    this.#channels.subscribe(this.#channel(address)).catch((error: unknown) => this.#fail(error));
  }

  ignore(address: string): void {
    unanswered(this.#channels.unsubscribe(this.#channel(address)));
  }

  /** It is dropped while Redis is away. */
  send(to: string, fields: Pick<Header, "type" | "from" | "refusal">, body?: Buffer): void {
    if (this.#channels.status !== "ready") return;
    const { version, name = hostname() } = this.party;
    const header: Header = { ...fields, name, version, protocol: PROTOCOL };
    const line = Buffer.from(`${JSON.stringify(header)}\n`);
    this.#channels
      .publish(this.#channel(to), body ? Buffer.concat([line, body]) : line)
      .catch((error: unknown) => this.#fail(error));
  }

  /** Lets what was sent arrive, if Redis is there to take it. */
  async close(): Promise<void> {
    const connections = [this.connection, this.#channels];
    const leaving = this.isUp ? connections.map((each) => each.ping()) : [];
    this.#state = "closed";
    clearInterval(this.#timer);
    await Promise.race([Promise.allSettled(leaving), sleep(FAREWELL_LIMIT, 0, { ref: false })]);
    for (const each of connections) each.disconnect();
  }

  #channel(address: string): string {
    return `${this.settings.name}:${address}`;
  }

  #beat(): void {
    if (this.#pinging || this.#channels.status !== "ready") return;
    this.#pinging = true;
    this.#channels
      .ping()
      .then(() => {
        if (this.#state === "closed") return;
        const wasUp = this.isUp;
        this.#state = "up";
        if (!wasUp) this.party.onState(undefined);
        this.party.onBeat();
      })
      .catch((error: unknown) => this.#fail(error))
      .finally(() => {
        this.#pinging = false;
      });
  }

  #fail(error: unknown): void {
    const [before, fault] = [this.#state, redisFault(error, this.settings)];
    if (before === "closed" || (typeof before === "object" && before.message === fault.message))
      return;
    this.#state = fault;
    this.party.onState(fault);
  }
}
