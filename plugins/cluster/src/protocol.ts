import { createHash } from "node:crypto";
import type { ErrorData, Job, WorkerStatus } from "@errand/sdk";

/** Raise it with any change to this file or to the packets. The header's JSON line never changes. */
export const PROTOCOL = 1;

/** How often each side shows that it is alive, in milliseconds. */
export const BEAT = 500;

/** Starts every message, in the clear. */
export interface Header {
  /** A host says hello to all workers; the other two go to one party. */
  type: "hello" | "data" | "end";
  /** The sender's public key, which is also its address. */
  from: string;
  name: string;
  protocol: number;
  /** Of the sender's Errand. */
  version: string;
  /** With `end`: why the host will not have this worker. */
  refusal?: string | undefined;
}

/** The runs that need the same of a worker. Each route is one BullMQ queue. */
export interface Route extends Pick<Job, "runOn" | "plugins"> {
  queue: string;
}

/** All that a BullMQ job holds. */
export interface Ticket {
  host: string;
  runId: number;
}

export interface Profile extends Pick<WorkerStatus, "labels" | "running" | "concurrency"> {
  plugins: Record<string, string>;
  draining: boolean;
}

export type Ending = { outcome: string } | { error: ErrorData };

/** What a worker may ask of a host. */
export interface HostCalls {
  describe(profile: Profile): Promise<void>;
  /** Gives a run's payload to the first who asks, and null to any other. */
  claim(runId: number): Promise<string | null>;
  relay(runId: number, message: string): Promise<string>;
  finish(runId: number, ending: Ending): Promise<void>;
}

/** What a host may ask of a worker. */
export interface WorkerCalls {
  /** Every route of the host's that this worker can serve. */
  serve(routes: Route[]): Promise<void>;
  stop(runId: number, reason: ErrorData): Promise<void>;
}

const partsOf = (version: string): number[] => version.split(".", 2).map(Number);

export function routeOf({ runOn, plugins }: Job): Route {
  const label = runOn.toLowerCase();
  const needs = JSON.stringify([label, Object.entries(plugins).sort()]);
  const queue = createHash("sha256").update(needs).digest("hex").slice(0, 16);
  return { runOn: label, plugins, queue };
}

export function hasLabel({ labels }: Profile, { runOn }: Route): boolean {
  return runOn === "any" || labels.includes(runOn);
}

/** The plugins that a worker lacks. An older minor version may not know all of a task's steps. */
export function lackedPlugins({ plugins }: Profile, route: Route): string[] {
  return Object.entries(route.plugins).flatMap(([name, needed]) => {
    const [major, minor = 0] = partsOf(needed);
    const [ownMajor, ownMinor = 0] = partsOf(plugins[name] ?? "none");
    return ownMajor === major && ownMinor >= minor ? [] : `${name} ${major}.${minor}`;
  });
}

export function canServe(profile: Profile, route: Route): boolean {
  return hasLabel(profile, route) && lackedPlugins(profile, route).length === 0;
}

/** Why a host of this version cannot work with the sender of a header. */
export function mismatch(version: string, worker: Header): string | undefined {
  if (String(partsOf(version)) !== String(partsOf(worker.version))) {
    return `it has Errand ${worker.version} and the host has ${version}; the first two numbers must agree`;
  }
  if (worker.protocol === PROTOCOL) return undefined;
  return `its cluster plugin speaks protocol ${worker.protocol} and the host's ${PROTOCOL}; update the older one`;
}

/** For a call to a party that may be gone, whose going is noticed by its silence. */
export function unanswered(call: Promise<unknown>): void {
  call.catch(() => undefined);
}
