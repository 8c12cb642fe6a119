import { Bus, daemon, type Message, type Target } from "@errand/lib-desktop/bus";
import { ErrandError, type ErrorCode, messageOf, type ServiceContext } from "@errand/sdk";

const refusals: [RegExp, ErrorCode, string][] = [
  [/ServiceUnknown|NameHasNoOwner/, "unsupported", "it is not running on this computer"],
  [
    /AccessDenied|InteractiveAuthorizationRequired/,
    "denied",
    "this user lacks the right, which a polkit rule can give",
  ],
  [/UnknownObject|NoSuch|NoSession/, "not_found", ""],
  [/NotSupported/, "unsupported", ""],
];

/** Words a service's refusal. `attempt` says who could not do what. */
export function busError(error: unknown, attempt: string): ErrandError {
  if (error instanceof ErrandError) return error;
  const { type }: { type?: unknown } = Object(error);
  const [, code = "failed", cause] = refusals.find(([test]) => test.test(String(type))) ?? [];
  return new ErrandError(code, `${attempt}: ${cause || messageOf(error)}`);
}

/** Does some work on a connection of its own. */
export async function onBus<T>(
  scope: "system" | "user",
  attempt: string,
  work: (bus: Bus) => Promise<T>,
): Promise<T> {
  const bus = await (scope === "user" ? Bus.session() : Bus.system());
  return bus.once(work).catch((error: unknown) => Promise.reject(busError(error, attempt)));
}

export async function onSignal(
  bus: Bus,
  target: Target,
  member: string,
  heard: (body: unknown[]) => void,
): Promise<void> {
  const events: NodeJS.EventEmitter = bus.raw;
  events.on("message", (message: Message) => {
    // Any program can send a signal straight to this connection, past the rule below.
    const isOurs =
      !message.destination && message.interface === target.interface && message.member === member;
    if (isOurs) heard(message.body);
  });
  const rule = `type='signal',sender='${target.destination}',interface='${target.interface}',member='${member}'`;
  await bus.call(daemon, "AddMatch", "s", rule);
}

const CHECK_INTERVAL = 30_000;

/** A connection for as long as a trigger runs, to a service that must be there. */
export async function watching(
  scope: "system" | "user",
  target: Target,
  { signal, health }: ServiceContext,
) {
  const bus = await (scope === "user" ? Bus.session() : Bus.system());
  const fail = (error: unknown) => {
    if (!signal.aborted) health.fail(busError(error, `${target.destination} cannot be heard`));
  };
  const ping = () => bus.call({ ...target, interface: "org.freedesktop.DBus.Peer" }, "Ping");
  try {
    await ping();
    signal.throwIfAborted();
  } catch (error) {
    bus.close();
    throw busError(error, `${target.destination} cannot be heard`);
  }
  // The library keeps the end of its connection to itself.
  Reflect.get(bus.raw, "_connection").once("end", () => fail("the bus has closed"));
  // A service that has gone says nothing until it is spoken to.
  const timer = setInterval(() => ping().catch(fail), CHECK_INTERVAL);
  bus.broken.addEventListener("abort", () => fail(bus.broken.reason));
  signal.addEventListener("abort", () => {
    clearInterval(timer);
    bus.close();
  });
  const on = (member: string, heard: (body: unknown[]) => Promise<unknown>) =>
    onSignal(bus, target, member, (body) => void heard(body).catch(fail));
  return { bus, on };
}
