import { ErrandError, messageOf } from "@errand/sdk/base";
import x11, {
  type Calls,
  type Client,
  type Display,
  type Done,
  type Extensions,
  type Requests,
  type XEvent,
} from "x11";
import type { Failed } from "../desktop.ts";

const ANSWER_LIMIT = 20_000;
const BAD_WINDOW = 3;
const BAD_DRAWABLE = 9;
const BAD_ACCESS = 10;
const WHOLE_PROPERTY = 0x1fff_ffff;

export const masks = {
  buttonPress: 0x4,
  exposure: 0x8000,
  structure: 0x2_0000,
  substructure: 0x8_0000,
  redirect: 0x10_0000,
  property: 0x40_0000,
};

function refusal(error: Error): ErrandError {
  const code = "error" in error ? error.error : undefined;
  if (code === BAD_WINDOW || code === BAD_DRAWABLE)
    return new ErrandError("not_found", "the window has been closed");
  const cause = `the X server refused a request: ${error.message}`;
  return new ErrandError(code === BAD_ACCESS ? "denied" : "failed", cause);
}

/** Gives undefined if a window went away during the work. */
export function unlessGone<T>(work: Promise<T>): Promise<T | undefined> {
  return work.catch((error: unknown) => {
    if (error instanceof ErrandError && error.code === "not_found") return undefined;
    throw error;
  });
}

/** A connection to the X server, with requests as promises that fail when it does. */
export class Connection {
  readonly client: Client;
  readonly root: number;
  /** Why it has ended. */
  ended: ErrandError | undefined;
  readonly #pending = new Set<Failed>();
  #watchdog: NodeJS.Timeout | undefined;
  #failed: Failed | undefined;

  private constructor(
    readonly name: string,
    readonly display: Display,
  ) {
    const { client, screen } = display;
    this.client = client;
    this.root = (screen[Number(client.screenNum)] ?? screen[0])?.root ?? 0;
    // The package shares one table between all connections, though each server has its own atoms.
    client.atoms = {};
    client.atom_names = {};
    client.stream.on("close", () => this.#end(`the connection to the display ${name} was cut`));
    client.on("error", (error) => this.#end(`the display ${name} failed: ${messageOf(error)}`));
  }

  /** `failed` is called if the connection ends other than by `close`. */
  static open(name: string, failed?: Failed): Promise<Connection> {
    return new Promise((resolve, reject) => {
      const fail = (error: unknown) => {
        clearTimeout(timer);
        const cause = `the display ${name} cannot be opened: ${messageOf(error)}`;
        reject(new ErrandError("connection", cause));
      };
      const timer = setTimeout(fail, ANSWER_LIMIT, "it does not answer");
      const opened = (error: Error | undefined, display: Display) => {
        if (error) return fail(error);
        clearTimeout(timer);
        const connection = new Connection(name, display);
        connection.#failed = failed;
        resolve(connection);
      };
      try {
        x11.createClient({ display: name, shm: false }, opened).on("error", fail);
      } catch (error) {
        fail(error);
      }
    });
  }

  /** Opens another connection to the same server for `work`, and closes it if that fails. */
  async another<T>(failed: Failed | undefined, work: (x: Connection) => Promise<T>): Promise<T> {
    const other = await Connection.open(this.name, failed);
    return work(other).catch((error: unknown) => {
      other.close();
      throw error;
    });
  }

  /** Does `work` on a connection of its own, whose windows and grabs end with it. */
  briefly<T>(work: (x: Connection) => Promise<T>): Promise<T> {
    return this.another(undefined, (x) => work(x).finally(() => x.close()));
  }

  close(): void {
    this.#failed = undefined;
    this.#end("the connection to the display was closed");
  }

  #end(cause: string): void {
    if (this.ended) return;
    this.ended = new ErrandError("connection", cause);
    clearTimeout(this.#watchdog);
    this.client.stream.destroy();
    for (const reject of this.#pending) reject(this.ended);
    this.#failed?.(this.ended);
  }

  ask<T>(send: (done: Done<T>) => void): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.ended) throw this.ended;
      send((error, value) => {
        this.#pending.delete(reject);
        if (this.#pending.size === 0) clearTimeout(this.#watchdog);
        else this.#watchdog?.refresh();
        if (error) reject(refusal(error));
        else resolve(value);
        return true;
      });
      if (this.#pending.add(reject).size > 1) return;
      const giveUp = () => this.#end(`the display ${this.name} has stopped answering`);
      this.#watchdog = setTimeout(giveUp, ANSWER_LIMIT);
    });
  }

  call<Name extends keyof Requests>(
    name: Name,
    ...args: Parameters<Requests[Name]>
  ): Promise<ReturnType<Requests[Name]>> {
    const calls: Calls = this.client;
    return this.ask((done) => calls[name](...args, done));
  }

  /** Resolves once the server has handled all that was sent. */
  async sync(): Promise<void> {
    await this.call("GetInputFocus");
  }

  extension<Name extends keyof Extensions>(name: Name): Promise<Extensions[Name]> {
    return this.ask<Extensions[Name]>((done) => this.client.require(name, done)).catch(() => {
      throw (
        this.ended ?? new ErrandError("unsupported", `the X server lacks the ${name} extension`)
      );
    });
  }

  atom(name: string): number | Promise<number> {
    return this.client.atoms[name] ?? this.call("InternAtom", false, name);
  }

  async property(window: number, name: string, remove = false) {
    const atom = await this.atom(name);
    return this.call("GetProperty", Number(remove), window, atom, 0, 0, WHOLE_PROPERTY);
  }

  /** A property that is a list of numbers; undefined if it is not set. */
  async numbers(window: number, name: string): Promise<number[] | undefined> {
    const { type, data } = await this.property(window, name);
    if (type === 0) return undefined;
    return Array.from({ length: data.length >> 2 }, (_, at) => data.readUInt32LE(at * 4));
  }

  /** Sends a client message about a window, by default to the window manager. */
  async message(window: number, type: string, data: number[], to = this.root): Promise<void> {
    const mask = to === this.root ? masks.substructure | masks.redirect : 0;
    await this.call("SendEvent", to, 0, mask, {
      name: "ClientMessage",
      format: 32,
      wid: window,
      message_type: await this.atom(type),
      data: data.map((number) => number >>> 0),
    });
  }

  /** Makes a window that is never shown, to receive events and properties. */
  async makeWindow(): Promise<number> {
    const window = this.client.AllocID();
    const values = { eventMask: masks.property, overrideRedirect: 1 };
    await this.call("CreateWindow", window, this.root, 0, 0, 1, 1, 0, 0, 0, 0, values);
    return window;
  }

  onEvent(listener: (event: XEvent) => void): void {
    this.client.on("event", listener);
  }

  /** The next event that is `wanted`, or undefined if none comes in time. */
  nextEvent(wanted: (event: XEvent) => boolean, limit: number): Promise<XEvent | undefined> {
    return new Promise((resolve) => {
      const finish = (event?: XEvent) => {
        clearTimeout(timer);
        this.client.off("event", listener);
        resolve(event);
      };
      const listener = (event: XEvent) => wanted(event) && finish(event);
      const timer = setTimeout(finish, limit);
      this.client.on("event", listener);
    });
  }
}
