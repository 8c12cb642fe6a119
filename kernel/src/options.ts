import type { Host, Plugin } from "@errand/sdk";
import { type Clock, systemClock } from "@errand/sdk/base";
import type { Vessel } from "./workers/worker.ts";

/** How a kernel was asked to start. */
export class Options {
  /**
   * `host` runs triggers and the stored queue; `run` runs what it is asked to, and nothing else;
   * `offline` only reads and changes the home.
   */
  mode: "host" | "run" | "offline" = "offline";
  headless = false;
  /** For a server plugin, in place of its setting. */
  port: number | undefined;
  /** A host puts example tasks into a home that has never had any. */
  examples = false;
  clock: Clock = systemClock;
  /** For the test bench: plugins given as objects, and workers in the kernel's own thread. */
  inlinePlugins: Plugin[] | undefined;
  startInline: (() => Vessel) | undefined;
  /** A thread that was started before the kernel had loaded. */
  spareThread: Vessel | undefined;
  /** Receives the host's own log, from before anyone can subscribe to it. */
  onNotice: (level: string, message: string) => void = () => undefined;
  /** Lets a host's owner subscribe before the first run. */
  beforeStart: (host: Host) => Promise<unknown> = async () => undefined;
  /** Called when a task or client asks the host to quit. */
  onQuit: () => void = () => undefined;
  onRestart: () => void = () => undefined;
}
