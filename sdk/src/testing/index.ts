import { existsSync } from "node:fs";
import type { Clock, ValueRecord } from "../base/index.ts";
import type { Host, LogLine, RunDetail } from "../host/index.ts";
import type { Plugin } from "../plugin.ts";

export { FakeClock } from "./clock.ts";

export interface TestHostOptions {
  /** The plugins under test. The built-in ones are there too, unless one of these has the name. */
  plugins?: Plugin[];
  /** Settings by plugin name, then by dotted key. The host's own go under `host`. */
  settings?: Record<string, ValueRecord>;
  /** By default the real one. */
  clock?: Clock;
}

export interface TestRun extends RunDetail {
  /** What the `log` steps wrote. */
  output: string[];
  log: LogLine[];
}

export interface TestRunOptions {
  params?: ValueRecord;
  dryRun?: boolean;
  /** Stops the run when aborted. */
  signal?: AbortSignal;
}

/** The real kernel and runner on a temporary home, with plugins in the test's own thread. */
export interface TestHost {
  host: Host;
  /** The temporary folder where relative paths start. */
  folder: string;
  /**
   * Runs a task, or just a list of steps, given as YAML.
   * A mistake in the YAML throws; a failed run is returned.
   */
  run(yaml: string, options?: TestRunOptions): Promise<TestRun>;
  /** Saves a task, and waits until its triggers have started or failed. */
  addTask(id: string, yaml: string): Promise<void>;
  /** Waits until a task has this many finished runs, and gives them oldest first. */
  runsOf(id: string, count: number, timeout?: number): Promise<TestRun[]>;
  /** Stops the host, does what should happen while it is down, and starts it again. */
  restart(meanwhile?: () => unknown): Promise<void>;
  /** Stops the host and deletes the home. */
  close(): Promise<void>;
}

export async function testHost(options: TestHostOptions = {}): Promise<TestHost> {
  // The SDK holds no kernel: it uses the Errand that it came with, or that the project depends on.
  const beside = new URL("../../dist/bench.js", import.meta.url);
  const bench: { openBench: typeof testHost } = await import(
    existsSync(beside) ? beside.href : "errand/bench"
  );
  return bench.openBench(options);
}
