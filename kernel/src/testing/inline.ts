import { MessageChannel } from "node:worker_threads";
import type { Clock, Plugin } from "@errand/sdk";
import { portWire } from "../rpc.ts";
import { importPlugin } from "../runner/plugins.ts";
import { serve } from "../runner/serve.ts";
import type { Interceptor } from "../runner/steps.ts";
import type { Vessel } from "../workers/worker.ts";

/** A worker in the kernel's own thread, where a test can share objects with it. */
export function startInline(plugins: Plugin[], clock?: Clock, interceptor?: Interceptor): Vessel {
  const { port1, port2 } = new MessageChannel();
  const importer = async (entry: string) =>
    plugins.find(({ name }) => entry === `inline:${name}`) ?? importPlugin(entry);
  serve(portWire(port2), importer, clock, interceptor);
  return { ...portWire(port1), died: new Promise(() => undefined), destroy: () => port1.close() };
}
