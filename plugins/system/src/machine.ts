import type { RunContext, ServiceContext } from "@errand/sdk";

/** In the order of Windows' numbers for them, from 1. */
export const serviceStates = [
  "stopped",
  "starting",
  "stopping",
  "running",
  "continuing",
  "pausing",
  "paused",
] as const;
export type ServiceState = (typeof serviceStates)[number];

export interface ServiceName {
  service: string;
  /** Undefined for this one. */
  computer: string | undefined;
  scope: "system" | "user";
}

/** `start` and `stop` return once the service is in that state, also if it was already. */
export interface Services {
  status(name: ServiceName): Promise<ServiceState>;
  start(name: ServiceName, args: string[], signal: AbortSignal): Promise<void>;
  stop(name: ServiceName, signal: AbortSignal): Promise<void>;
}

export const powerCommands = [
  "logoff",
  "shutdown",
  "poweroff",
  "restart",
  "suspend",
  "hibernate",
] as const;
export type PowerCommand = (typeof powerCommands)[number];

export interface Battery {
  percent: number;
  /** The computer is running on it. */
  inUse: boolean;
}

export interface Power {
  command(command: PowerCommand): Promise<void>;
  lock(context: RunContext): Promise<void>;
  /** Undefined if there is none. */
  battery(): Promise<Battery | undefined>;
  /** Has the computer woken at that time, until the returned function is called. */
  setAlarm(time: number): () => void;
}

export interface Queue {
  /** How many jobs are waiting or printing. */
  jobs: number;
  /** Differs after any job has come or gone. */
  version: string;
}

export interface Printing {
  print(
    file: string,
    how: { printer?: string | undefined; wait: number },
    context: RunContext,
  ): Promise<void>;
  /** Gives the function that reads each printer's queue, until the signal is aborted. */
  watchQueues(signal: AbortSignal): () => Promise<Map<string, Queue>>;
}

export interface DeviceChange {
  device: string;
  kind: "volume" | "port";
  event: "arrival" | "removal";
}

/** Resolves once it is listening, and listens until the context's signal is aborted. */
export type Watch<Notice extends unknown[] = []> = (
  context: ServiceContext,
  heard: (...notice: Notice) => Promise<unknown>,
) => Promise<void>;

export interface Notices {
  device: Watch<[DeviceChange]>;
  palette: Watch;
  display: Watch;
  resume: Watch;
  /** The system is held up until `heard` is done, as far as it allows. */
  ending: Watch<["logoff" | "shutdown"]>;
}

export interface Machine {
  services: Services;
  power: Power;
  printing: Printing;
  notices: Notices;
}

export function machine(): Promise<Machine> {
  return process.platform === "win32" ? import("./windows/index.ts") : import("./linux/index.ts");
}
