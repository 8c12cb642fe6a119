import { setTimeout as pause } from "node:timers/promises";
import type { Bus } from "@errand/lib-desktop/bus";
import { ErrandError } from "@errand/sdk";
import type { ServiceName, ServiceState, Services } from "../machine.ts";
import { onBus, onSignal } from "./bus.ts";

const destination = "org.freedesktop.systemd1";
const manager = {
  destination,
  path: "/org/freedesktop/systemd1",
  interface: `${destination}.Manager`,
};

const states: Record<string, ServiceState> = {
  active: "running",
  reloading: "running",
  refreshing: "running",
  activating: "starting",
  deactivating: "stopping",
};

/** As systemctl reads a name. */
const unitOf = (service: string) =>
  /\.(service|socket|timer|target|mount|automount|path|slice|scope|swap)$/.test(service)
    ? service
    : `${service}.service`;

function withUnit<T>(
  { service, computer, scope }: ServiceName,
  verb: string,
  work: (bus: Bus, state: ServiceState) => Promise<T>,
): Promise<T> {
  if (computer) {
    throw new ErrandError(
      "unsupported",
      `only Windows can reach the services of ${computer}; use ssh.run`,
    );
  }
  return onBus(scope, `systemd could not ${verb} ${service}`, async (bus) => {
    const [path] = await bus.call(manager, "LoadUnit", "s", unitOf(service));
    const unit = { destination, path: String(path), interface: `${destination}.Unit` };
    const state = states[String(await bus.property(unit, "ActiveState"))] ?? "stopped";
    if (state === "stopped" && (await bus.property(unit, "LoadState")) === "not-found") {
      throw new ErrandError("not_found", `there is no ${scope} service ${service}`);
    }
    return work(bus, state);
  });
}

function runJob(name: ServiceName, verb: "start" | "stop", signal: AbortSignal): Promise<void> {
  return withUnit(name, verb, async (bus) => {
    // A quick job ends before the call that made it returns.
    const results = new Map<unknown, unknown>();
    await onSignal(bus, manager, "JobRemoved", ([, job, , result]) => results.set(job, result));
    await bus.call(manager, "Subscribe");
    const method = verb === "start" ? "StartUnit" : "StopUnit";
    const [job] = await bus.call(manager, method, "ss", unitOf(name.service), "replace");
    while (!results.has(job)) await pause(20, undefined, { signal });
    if (results.get(job) === "done") return;
    const advice = `see journalctl ${name.scope === "user" ? "--user " : ""}-u ${name.service}`;
    throw new ErrandError(
      "failed",
      `${name.service} did not ${verb} (${results.get(job)}); ${advice}`,
    );
  });
}

export const services: Services = {
  status: (name) => withUnit(name, "look at", async (_bus, state) => state),
  async start(name, args, signal) {
    if (args.length > 0)
      throw new ErrandError("unsupported", "systemd takes no parameters for a service");
    await runJob(name, "start", signal);
  },
  stop: (name, signal) => runJob(name, "stop", signal),
};
