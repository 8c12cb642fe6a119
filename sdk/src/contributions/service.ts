import type { MaybePromise, ServiceManifest } from "../base/index.ts";
import type { ServiceContext } from "../context.ts";
import type { Contribution } from "./declaration.ts";
import type { Stop } from "./trigger.ts";

export interface Service<Settings = unknown> extends ServiceManifest {
  /** Returns once it is working. It is started afresh when the plugin's settings change. */
  start(context: ServiceContext<Settings>): MaybePromise<Stop>;
}

/** Declares something that runs for as long as the host does, such as a server. */
export function service<Settings = unknown>(
  declaration: Service<Settings>,
): Contribution<Service<Settings>> {
  return () => declaration;
}
