import type { IncomingMessage, ServerResponse } from "node:http";
import {
  ErrandError,
  p,
  plain,
  type Result,
  type RunRecord,
  type TriggerContext,
  trigger,
} from "@errand/sdk";
import { decodeBody, jsonOf, plainHeaders } from "../content.ts";
import type { Settings } from "../settings.ts";
import { normalPath, refuse, respond, serve } from "./listener.ts";
import { Proof } from "./proof.ts";

const event = p.record("The request", {
  body: p.longText("Its body"),
  json: p.value("The body's value, if it is JSON").optional(),
  headers: p.map("Its headers, by lower-case name, without the secret", p.text("Its value")),
  query: p.map("The fields of its query", p.text("Its value")),
  form: p.map("The fields of the body, if it is a form", p.text("Its value")).optional(),
  method: p.text("Its method"),
});

/** Gives undefined as soon as it passes the limit. */
function readBody(request: IncomingMessage, limit: number): Promise<Buffer | undefined> {
  return new Promise((resolve, reject) => {
    if (Number(request.headers["content-length"]) > limit) return resolve(undefined);
    const chunks: Buffer[] = [];
    let size = 0;
    request.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size > limit) resolve(undefined);
      else chunks.push(chunk);
    });
    request.on("end", () => resolve(Buffer.concat(chunks))).on("error", reject);
  });
}

const fieldsIn = (text: string) => (text ? Object.fromEntries(new URLSearchParams(text)) : {});

function eventOf(request: IncomingMessage, bytes: Buffer, query: string, hasSecret: boolean) {
  const headers = plainHeaders(request.headers);
  if (hasSecret) delete headers.authorization;
  const type = headers["content-type"] ?? "";
  const body = decodeBody(bytes, type);
  const json = jsonOf(body, type);
  const isForm = json === undefined && type.startsWith("application/x-www-form-urlencoded");
  const form = isForm ? fieldsIn(body) : undefined;
  return { body, json, headers, query: fieldsIn(query), form, method: request.method ?? "" };
}

function respondWithOutcome(response: ServerResponse, { id, status, result, error }: RunRecord) {
  response.setHeader("X-Errand-Run", id);
  if (status === "succeeded") return respond(response, 200, plain(result ?? ""));
  const { code, message } = error ?? { code: status, message: `the run ended as ${status}` };
  refuse(response, status === "skipped" ? 409 : 500, code, message);
}

export const webhook = trigger({
  title: "When a web request arrives",
  description:
    "It listens on the plugin's `address` and `port`. A caller proves the secret with " +
    "`Authorization: Bearer …`, or with an HMAC-SHA256 of the body.",
  example:
    '- http.webhook: { path: orders, secret: "{Secret(orders)}", wait: true }\n  as: Request',
  params: {
    path: p.text("The path to answer on").regex(/^[^?#]*$/, "it cannot hold ? or #"),
    method: p
      .choice("The method to take", ["POST", "GET", "PUT", "PATCH", "DELETE", "ANY"])
      .default("POST"),
    secret: p.secret("What a caller must know").optional(),
    open: p.boolean("Take requests without a secret").default(false),
    wait: p.boolean("Reply with the run's result, rather than at once with 202").default(false),
    signatureHeader: p
      .text(
        "The header with the HMAC; by default X-Hub-Signature-256, X-Signature-256 or X-Signature",
      )
      .optional(),
  },
  event,
  overlap: "parallel",
  start(given, context: TriggerContext<Settings, Result<typeof event>>) {
    if (given.secret === "" || (given.secret === undefined && !given.open)) {
      throw new ErrandError(
        "missing_value",
        "a webhook needs a secret, or open: true to do without",
      );
    }
    const proof =
      given.secret === undefined ? undefined : new Proof(given.secret, given.signatureHeader);
    const { address, port, maxBody } = context.settings;
    const deny = (response: ServerResponse) => {
      response.setHeader("WWW-Authenticate", "Bearer");
      refuse(response, 401, "authentication", "the secret or signature is missing or wrong");
    };

    const handle = async (request: IncomingMessage, response: ServerResponse, query: string) => {
      const { headers } = request;
      // Any page that the user visits could otherwise call a webhook on the user's own machine.
      if (!proof && (headers.origin || /-site$/.test(String(headers["sec-fetch-site"])))) {
        return refuse(
          response,
          403,
          "denied",
          "a web page can only call a webhook that has a secret",
        );
      }
      const admitted = !proof || proof.hasToken(headers);
      const signature = admitted ? undefined : proof.signatureIn(headers);
      if (!admitted && !signature) return deny(response);
      const bytes = await readBody(request, maxBody);
      if (!bytes) return refuse(response, 413, "limit", `the body is over ${maxBody} bytes`);
      if (signature && !proof?.isSigned(bytes, signature)) return deny(response);
      const arrived = eventOf(request, bytes, query, proof !== undefined);
      if (
        arrived.json === undefined &&
        arrived.body &&
        headers["content-type"]?.startsWith("application/json")
      ) {
        return refuse(response, 400, "invalid_data", "the body is not valid JSON");
      }
      const run = await context.emit(arrived);
      if (given.wait) respondWithOutcome(response, await run.finished());
      else respond(response, 202, { run: run.id });
    };

    const { task, health } = context;
    const hook = { task: task.id, path: normalPath(given.path), method: given.method };
    return serve(address, port, { ...hook, handle, fail: health.fail });
  },
});
