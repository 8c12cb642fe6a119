import {
  codeOf,
  ErrandError,
  messageOf,
  type Params,
  p,
  type Result,
  type TriggerContext,
  trigger,
  withMain,
} from "@errand/sdk";
import { decodeBody, jsonOf, plainHeaders } from "../content.ts";
import type { Settings } from "../settings.ts";
import { holdCaller, replyAtEnd } from "./callers.ts";
import { fieldsIn } from "./fields.ts";
import { type Intake, takeBody } from "./intake.ts";
import { type Call, refuse, respond, serve } from "./listener.ts";
import { normalPath } from "./paths.ts";
import { Proof } from "./proof.ts";
import { isFromForeignPage } from "./source.ts";
import { keepSweeping, Uploads } from "./uploads.ts";

const params = {
  path: p
    .text("The path to answer on; a segment such as :id takes any value")
    .regex(/^[^?#]*$/, "it cannot hold ? or #"),
  method: p
    .choice("The method to take", ["POST", "GET", "PUT", "PATCH", "DELETE", "ANY"])
    .default("POST"),
  secret: p.secret("What a caller must know").optional(),
  open: p.boolean("Take requests without a secret").default(false),
  wait: p
    .boolean(
      "Let the run reply, rather than reply at once with 202; by default if it has http.respond",
    )
    .optional(),
  signatureHeader: p
    .text(
      "The header with the HMAC; by default X-Hub-Signature-256, X-Signature-256 or X-Signature",
    )
    .optional(),
  secretField: p
    .text("A field of the query that may hold the secret, for a caller that takes only an address")
    .optional(),
};

const uploaded = p.record("A file", {
  path: p.text("Where it is stored"),
  name: p.text("Its name, made harmless"),
  field: p.text("The form's field"),
  size: p.number("Its size in bytes"),
  type: p.text("The media type that the caller gave it"),
});

const event = p.record("The request", {
  body: p.longText("Its body"),
  json: p.value("The body's value, if it is JSON").optional(),
  headers: p.map("Its headers, by lower-case name, without the secret", p.text("Its value")),
  query: p.map("The fields of its query", p.text("Its value")),
  form: p.map("The fields of the body, if it is a form", p.text("Its value")).optional(),
  method: p.text("Its method"),
  lists: p
    .map(
      "All the values of each field that the form or query gives more than once",
      p.list("Its values", p.text("A value")),
    )
    .optional(),
  params: p.map("The values of the path's parameters", p.text("Its value")).optional(),
  files: p.list("The files that it brought, if its type allows any", uploaded).optional(),
});

type Given = Params<typeof params>;
type Hosting = TriggerContext<Settings, Result<typeof event>>;

const refusals: Record<string, number> = {
  authentication: 401,
  denied: 403,
  limit: 413,
  invalid_data: 400,
};

const unproved = () =>
  new ErrandError("authentication", "the secret or signature is missing or wrong");

/** Gives the signature that the body must bear out, if that is the caller's proof. */
function admit(
  { request: { headers }, query }: Call,
  given: Given,
  proof: Proof | undefined,
  names: string[],
) {
  const inQuery = given.secretField === undefined ? undefined : query[given.secretField];
  if (proof?.hasToken(headers) || proof?.isSecret(inQuery)) return undefined;
  if (proof && !proof.hasPassword(headers)) {
    const signature = proof.signatureIn(headers);
    if (signature) return signature;
    throw unproved();
  }
  // Any page that the user visits could otherwise call it, and a browser adds its login by itself.
  if (!isFromForeignPage(headers, names)) return undefined;
  throw new ErrandError("denied", "a page of another site can only call a webhook with its secret");
}

/** Ticked boxes and lists of several choices send one name many times. */
function repeatedIn(fields: [string, string][]): [string, string[]][] {
  const byName = new Map<string, string[]>();
  for (const [name, value] of fields) {
    const values = byName.get(name) ?? [];
    byName.set(name, values);
    values.push(value);
  }
  return [...byName].filter(([, values]) => values.length > 1);
}

function eventOf({ request, query, params }: Call, intake: Intake, uploads: Uploads, given: Given) {
  const headers = plainHeaders(request.headers);
  if (given.secret !== undefined) delete headers.authorization;
  if (given.secretField !== undefined) {
    delete query[given.secretField];
    delete headers.referer;
    // A reverse proxy repeats the address in a header such as X-Original-URL.
    for (const [name, value] of Object.entries(headers)) {
      const inQuery = new URLSearchParams(/\?.*/.exec(value)?.[0]);
      if (inQuery.has(given.secretField)) delete headers[name];
    }
  }
  const type = headers["content-type"] ?? "";
  const body = decodeBody(intake.bytes, type);
  const json = jsonOf(body, type);
  if (json === undefined && body && type.startsWith("application/json")) {
    throw new ErrandError("invalid_data", "the body is not valid JSON");
  }
  const isForm = json === undefined && type.startsWith("application/x-www-form-urlencoded");
  const form = isForm ? fieldsIn(body, type) : intake.form;
  const asked = fieldsIn(request.url?.replace(/^[^?]*/, "") ?? "");
  const secretless = asked.filter(([name]) => name !== given.secretField);
  const lists = [...repeatedIn(secretless), ...repeatedIn(form ?? [])];
  const files = uploads.files.map((file) => ({ ...file, ...withMain({}, "path") }));
  return {
    ...{ body, json, headers, query, form: form && Object.fromEntries(form) },
    lists: lists.length > 0 ? Object.fromEntries(lists) : undefined,
    method: request.method ?? "",
    params: Object.keys(params).length > 0 ? params : undefined,
    files: intake.form || files.length > 0 ? files : undefined,
  };
}

/** Gives the function that tells whether callers wait, which follows the task's file. */
async function waitRule(
  { wait }: Given,
  { host, task, signal }: Hosting,
): Promise<() => Promise<boolean>> {
  if (wait !== undefined) return async () => wait;
  const read = () =>
    host.call("tasks.read", { task: task.id }).then(
      ({ source }) => /^(?!\s*#).*\bhttp\.respond\b/m.test(source),
      () => false,
    );
  let responds = read();
  const stop = await host.subscribe(["task.changed"], (change) => {
    if ("task" in change && change.task === task.id) responds = read();
  });
  signal.addEventListener("abort", stop);
  return () => responds;
}

async function start(given: Given, context: Hosting) {
  if (given.secret === "" || (given.secret === undefined && !given.open)) {
    throw new ErrandError("missing_value", "a webhook needs a secret, or open: true to do without");
  }
  const { settings, task, health } = context;
  const proof =
    given.secret === undefined ? undefined : new Proof(given.secret, given.signatureHeader);
  const waits = await waitRule(given, context);

  const accept = async (call: Call, uploads: Uploads, wait: boolean) => {
    const signature = admit(call, given, proof, settings.names);
    const digest = signature ? proof?.newDigest() : undefined;
    const intake = await takeBody(call.request, settings, uploads, (bytes) =>
      digest?.update(bytes),
    );
    if (signature && !(digest && proof?.isSigned(digest, signature))) throw unproved();
    const emitting = context.emit(eventOf(call, intake, uploads, given));
    return wait ? holdCaller(call.response, emitting) : emitting;
  };
  const handle = async (call: Call) => {
    const { request, response } = call;
    const [uploads, wait] = [new Uploads(context), await waits()];
    const run = await accept(call, uploads, wait).catch(async (error: unknown) => {
      await uploads.discard();
      const code = codeOf(error) ?? "";
      const status = refusals[code];
      if (!status) throw error;
      const challenge = request.headers.accept?.includes("text/html") ? BROWSER_LOGIN : "Bearer";
      if (status === 401) response.setHeader("WWW-Authenticate", challenge);
      refuse(response, status, code, messageOf(error));
    });
    if (!run) return;
    await Promise.allSettled([uploads.belongTo(run.id)]);
    if (wait) await replyAtEnd(response, run);
    else respond(response, 202, { run: run.id });
  };

  keepSweeping(context);
  const hook = { task: task.id, path: normalPath(given.path), method: given.method };
  return serve({ ...hook, handle, fail: health.fail }, context);
}

const BROWSER_LOGIN = 'Basic realm="Errand", charset="UTF-8"';

export const webhook = trigger({
  title: "When a web request arrives",
  description:
    "It listens on the plugin's `address` and `port`. A caller proves the secret with " +
    "`Authorization: Bearer …`, as a password, or with an HMAC-SHA256 of the body.",
  example:
    '- http.webhook: { path: orders, secret: "{Secret(orders)}", wait: true }\n  as: Request',
  params,
  event,
  overlap: "parallel",
  start,
});
