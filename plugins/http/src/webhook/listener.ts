import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { createServer as createTlsServer } from "node:https";
import type { SecureContextOptions } from "node:tls";
import { type Context, codeOf, ErrandError, explain, messageOf, type Value } from "@errand/sdk";
import { closeStalledRequests } from "@errand/sdk/network";
import type { Settings } from "../settings.ts";
import { fieldsIn } from "./fields.ts";
import { byExactness, matchPath, shapeOf } from "./paths.ts";
import { certificateReader, usesTls } from "./tls.ts";

/** A request that has found its webhook. */
export interface Call {
  request: IncomingMessage;
  response: ServerResponse;
  query: Record<string, string>;
  params: Record<string, string>;
}

export interface Hook {
  task: string;
  path: string;
  /** In upper case, or `ANY`. */
  method: string;
  handle(call: Call): Promise<void>;
  /** The server has stopped listening by itself. */
  fail(error: unknown): void;
}

/** Replies with text as it is, and with any other value as JSON. */
export function respond(response: ServerResponse, status: number, value: Value): void {
  const isText = typeof value === "string";
  const body = isText ? value : JSON.stringify(value);
  response.writeHead(status, {
    "Content-Type": isText ? "text/plain; charset=utf-8" : "application/json",
    "Content-Length": Buffer.byteLength(body),
    "X-Content-Type-Options": "nosniff",
  });
  response.end(body);
}

export function refuse(response: ServerResponse, status: number, code: string, message: string) {
  if (!response.headersSent) respond(response, status, { error: { code, message } });
}

/** A large upload may take long; one that stalls is closed much sooner. */
const LIMITS = {
  headersTimeout: 20_000,
  requestTimeout: 3_600_000,
  connectionsCheckingInterval: 5000,
};
const RENEWAL_INTERVAL = 60_000;

interface Tls {
  read(): SecureContextOptions;
  warn(message: string): void;
}

/** Reads the certificate again now and then, since it is renewed on the disk every few months. */
function secureServer({ read, warn }: Tls): Server {
  const server = createTlsServer({ ...read(), ...LIMITS, handshakeTimeout: LIMITS.headersTimeout });
  let [readAt, fault] = [Date.now(), ""];
  return server.prependListener("connection", () => {
    if (Date.now() - readAt < RENEWAL_INTERVAL) return;
    readAt = Date.now();
    try {
      server.setSecureContext(read());
    } catch (error) {
      if (fault !== messageOf(error)) warn(`the earlier certificate stays: ${messageOf(error)}`);
      fault = messageOf(error);
    }
  });
}

/** The one server that all the webhooks on a port share. */
class Listener {
  hooks: Hook[] = [];
  readonly server: Server;
  readonly ready: Promise<unknown>;

  constructor(host: string, port: number, tls: Tls | undefined) {
    this.server = tls ? secureServer(tls) : createServer(LIMITS);
    closeStalledRequests(this.server);
    this.server.on("request", (request, response) => this.#route(request, response));
    this.ready = once(this.server.listen(port, host), "listening").catch((error: unknown) => {
      if (codeOf(error) !== "EADDRINUSE") throw explain(error, `${host}:${port}`);
      const advice = "choose another with errand plugin config http port";
      throw new ErrandError("busy", `port ${port} is in use by another program; ${advice}`);
    });
    this.server.on("error", (error) => {
      if (this.server.listening) for (const hook of this.hooks) hook.fail(error);
    });
  }

  #route(request: IncomingMessage, response: ServerResponse): void {
    const { url = "/", method } = request;
    const mark = url.indexOf("?");
    const path = mark < 0 ? url : url.slice(0, mark);
    const allowed = new Set<string>();
    for (const hook of this.hooks) {
      const params = matchPath(hook.path, path);
      if (params) allowed.add(hook.method);
      if (!params || (hook.method !== method && hook.method !== "ANY")) continue;
      const query = mark < 0 ? {} : Object.fromEntries(fieldsIn(url.slice(mark + 1)));
      hook.handle({ request, response, query, params }).catch((error: unknown) => {
        const { code, message } = explain(error);
        if (code === "queue_full") response.setHeader("Retry-After", "1");
        refuse(response, code === "queue_full" ? 429 : 503, code, message);
      });
      return;
    }
    const methods = [...allowed].join(", ");
    if (!this.server.listening) {
      refuse(
        response.setHeader("Connection", "close"),
        503,
        "stopped",
        "webhooks are being restarted",
      );
    } else if (methods)
      refuse(response.setHeader("Allow", methods), 405, "unsupported", `use ${methods}`);
    else refuse(response, 404, "not_found", "no webhook has this path");
  }

  add(hook: Hook): void {
    const rival = this.hooks.find(
      ({ path, method }) =>
        shapeOf(path) === shapeOf(hook.path) &&
        (method === hook.method || [method, hook.method].includes("ANY")),
    );
    if (rival) {
      const message = `${rival.method} ${rival.path} belongs to the task ${rival.task}`;
      throw new ErrandError("conflict", message);
    }
    this.hooks = [...this.hooks, hook].sort((a, b) => byExactness(a.path, b.path));
  }
}

const listeners = new Map<string, Listener>();

/** Serves a webhook, and gives the function that ends that. The port is held only while needed. */
export async function serve(hook: Hook, context: Context<Settings>): Promise<() => void> {
  const { settings, log } = context;
  const { address, port, certificate, passphrase } = settings;
  const tls = usesTls(settings)
    ? { read: await certificateReader(context), warn: log.warning }
    : undefined;
  const key = JSON.stringify([address, port, tls && [certificate, settings.key, passphrase]]);
  const listener = listeners.get(key) ?? new Listener(address, port, tls);
  listeners.set(key, listener);
  listener.add(hook);
  const stop = () => {
    listener.hooks = listener.hooks.filter((each) => each !== hook);
    if (listener.hooks.length > 0) return;
    listeners.delete(key);
    // Callers that are waiting for a run keep their connections, and get their replies.
    listener.server.close();
  };
  try {
    await listener.ready;
    return stop;
  } catch (error) {
    stop();
    throw error;
  }
}
