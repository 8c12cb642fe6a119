import type { MaybePromise, RouteManifest } from "../base/index.ts";
import type { Context } from "../context.ts";
import type { RouteReply, RouteRequest } from "../host/index.ts";
import type { Contribution } from "./declaration.ts";

export interface Route<Settings = unknown> extends RouteManifest {
  handle(request: RouteRequest, context: Context<Settings>): MaybePromise<RouteReply>;
}

/** Declares an HTTP route for a server to mount. Its key is like `GET /status/:id`. */
export function route<Settings = unknown>(
  declaration: Route<Settings>,
): Contribution<Route<Settings>> {
  return () => declaration;
}
