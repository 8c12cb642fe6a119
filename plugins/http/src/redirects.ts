import { ErrandError } from "@errand/sdk";
import { shown } from "@errand/sdk/network";
import type { Body } from "./body.ts";
import type { Caller } from "./exchange.ts";

export const REDIRECTS = [301, 302, 303, 307, 308];

const SECRET_FIELD =
  /passw|passphrase|^pass$|pwd|secret(?!a)|credential|api.?key|(^|access|refresh|auth|api|session).?token$/i;

export interface Hop {
  url: URL;
  method: string;
  body: Body | undefined;
}

function targetOf(from: URL, location: string): URL {
  const url = URL.canParse(location, from.href) ? new URL(location, from) : undefined;
  if (url && /^https?:$/.test(url.protocol)) return url;
  throw new ErrandError(
    "invalid_data",
    `${shown(from)} redirects to ${location}, which is no web address`,
  );
}

/** Whether two addresses are on one server, or the second is that server with TLS. */
function isSameServer(from: URL, to: URL): boolean {
  return from.origin === to.origin || (from.host === to.host && to.protocol === "https:");
}

/** A body that holds a secret goes only to the server that it was meant for. */
export function checkBodyMayGo(body: Body, meant: URL, to: URL, context: Caller): void {
  if (isSameServer(meant, to)) return;
  const { names, texts } = body.contents();
  const led = `${meant.origin} leads to ${shown(to)}, on another server`;
  if (
    names.some((name) => SECRET_FIELD.test(name)) ||
    texts.some((text) => context.holdsSecret?.(text))
  ) {
    const advice = "if that server may have it, give its address as url";
    throw new ErrandError("refused", `${led}, and the body holds a secret; ${advice}`);
  }
  context.log.warning(`${led}, which is sent the body too`);
}

/** The request that a redirect asks for. As in browsers and curl, a POST may turn into a GET. */
export function nextHop(hop: Hop, status: number, location: string, context: Caller): Hop {
  const { method, body } = hop;
  const url = targetOf(hop.url, location);
  if (status === 303 ? method === "HEAD" : status > 303 || method !== "POST")
    return { url, method, body };
  // These say that the address is wrong, where other redirects lead to the outcome.
  const isRespelled =
    url.pathname === `${hop.url.pathname}/` ||
    (url.pathname === hop.url.pathname && url.origin !== hop.url.origin);
  if (body && (status === 301 || (status === 302 && isRespelled))) {
    context.log.warning(
      `${shown(hop.url)} has moved to ${shown(url)}, where the request went as GET, without its ` +
        "body; give the new address as url",
    );
  }
  return { url, method: "GET", body: undefined };
}
