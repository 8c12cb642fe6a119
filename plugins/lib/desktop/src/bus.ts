import { setMaxListeners } from "node:events";
import { abortable, ErrandError, messageOf } from "@errand/sdk";
import { Message, type MessageBus, sessionBus, Variant } from "@jellybrick/dbus-next";

export { Message, Variant };

const ANSWER_LIMIT = 10_000;

/** An interface of an object on the bus. */
export interface Target {
  destination: string;
  path: string;
  interface: string;
}

/** A D-Bus connection whose calls fail, and never hang, when the bus does. */
export class Bus {
  readonly #broken = new AbortController();

  private constructor(readonly raw: MessageBus) {
    setMaxListeners(0, this.broken);
    const events: NodeJS.EventEmitter = raw;
    events.on("error", (error: unknown) => this.#broken.abort(error));
  }

  static async connect(busAddress: string): Promise<Bus> {
    const bus = new Bus(sessionBus({ busAddress }));
    try {
      await bus.call(daemon, "GetId");
      return bus;
    } catch (error) {
      bus.close();
      throw new ErrandError("connection", `D-Bus at ${busAddress}: ${messageOf(error)}`);
    }
  }

  static async session(): Promise<Bus> {
    const { DBUS_SESSION_BUS_ADDRESS: address, XDG_RUNTIME_DIR: folder } = process.env;
    if (address || folder) return Bus.connect(address || `unix:path=${folder}/bus`);
    throw new ErrandError("unsupported", "there is no D-Bus session");
  }

  static system(): Promise<Bus> {
    const usual = "unix:path=/var/run/dbus/system_bus_socket";
    return Bus.connect(process.env.DBUS_SYSTEM_BUS_ADDRESS || usual);
  }

  /** Aborted when the connection has failed. */
  get broken(): AbortSignal {
    return this.#broken.signal;
  }

  async call(target: Target, member: string, signature = "", ...body: unknown[]) {
    const late = new AbortController();
    const giveUp = () =>
      late.abort(new ErrandError("timeout", `${target.destination} did not answer`));
    const timer = setTimeout(giveUp, ANSWER_LIMIT);
    try {
      const reply = this.raw.call(new Message({ ...target, member, signature, body }));
      return (await abortable(abortable(reply, this.broken), late.signal))?.body ?? [];
    } finally {
      clearTimeout(timer);
    }
  }

  async property(target: Target, name: string): Promise<unknown> {
    const properties = { ...target, interface: "org.freedesktop.DBus.Properties" };
    const [reply] = await this.call(properties, "Get", "ss", target.interface, name);
    return reply instanceof Variant ? reply.value : undefined;
  }

  /** Does some work, and closes the connection. */
  async once<T>(work: (bus: Bus) => Promise<T>): Promise<T> {
    return work(this).finally(() => this.close());
  }

  close(): void {
    this.raw.disconnect();
    // A call may still arrive, and the library would throw in the open when it sends the answer.
    this.raw.send = () => undefined;
  }
}

export const daemon: Target = {
  destination: "org.freedesktop.DBus",
  path: "/org/freedesktop/DBus",
  interface: "org.freedesktop.DBus",
};
