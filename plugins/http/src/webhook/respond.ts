import { readFile } from "node:fs/promises";
import path from "node:path";
import {
  action,
  ErrandError,
  explain,
  mainOf,
  type Params,
  p,
  plain,
  type RunContext,
  render,
  type Template,
} from "@errand/sdk";
import { statOf } from "@errand/sdk/files";
import { mediaTypeOf } from "@errand/sdk/network";
import { encodeBody } from "../content.ts";
import { headersParam, joinHeaders, typeIn } from "../headers.ts";
import { REPLY_ROUTE } from "./callers.ts";

const LARGEST_FILE = 32 * 1024 * 1024;

const params = {
  status: p.integer("The status").min(200).max(599).default(200),
  body: p.template("The text; values in it are escaped for HTML, XML and JSON", "html").optional(),
  type: p
    .text("html, json, xml, csv, text or any media type; by default what the body looks like")
    .optional(),
  headers: headersParam,
  json: p.json("Instead of body, a value to send as JSON").optional(),
  file: p.path("Instead of body, a file of up to 32 MB to offer as a download").optional(),
};

type Given = Params<typeof params>;

interface Content {
  type: string;
  bytes: Buffer;
  disposition?: string;
}

function mediaType(named: string): string {
  if (named.includes("/")) return named;
  const type = mediaTypeOf(`a.${named.toLowerCase() === "text" ? "txt" : named}`);
  if (type !== mediaTypeOf("")) return type;
  throw new ErrandError("invalid_value", `type: "${named}" is no media type, such as text/html`);
}

/** Only what was typed decides, so that a caller's value cannot turn text into a page. */
function typeOf([first]: Template): string {
  const typed = first?.value === undefined ? (first?.text ?? "") : "";
  if (/^\s*<\?xml/.test(typed)) return "application/xml";
  return /^\s*<[!a-z]/i.test(typed) ? "text/html" : "text/plain";
}

const escapeMarkup = (text: string) => text.replace(/[&<>"']/g, (sign) => entities[sign] ?? sign);

const entities: Record<string, string> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "'": "&#39;",
};

/** Between quotes a value is a piece of that text, and elsewhere a JSON value of its own. */
function renderJson(body: Template): string {
  let json = "";
  let quoted = false;
  for (const { text, value } of body) {
    if (value === undefined) {
      for (const [sign] of text.matchAll(/\\.|"/g)) quoted = sign === '"' ? !quoted : quoted;
      json += text;
    } else
      json += quoted ? JSON.stringify(text).slice(1, -1) : JSON.stringify(plain(mainOf(value)));
  }
  return json;
}

function textContent(body: Template, named: string | undefined): Content {
  const [only] = body.length === 1 ? body : [];
  const value = only?.value === undefined ? undefined : mainOf(only.value);
  const isData = typeof value === "object" && value !== null;
  const type = named ?? (isData ? "application/json" : typeOf(body));
  // A body that is one text and nothing else is JSON that was made elsewhere.
  const text =
    /json/i.test(type) && typeof value !== "string"
      ? renderJson(body)
      : render(body, /html|xml/i.test(type) ? escapeMarkup : undefined);
  const charset = /charset=|json/i.test(type) ? "" : "; charset=utf-8";
  return { type: type + charset, bytes: encodeBody(text, type + charset) };
}

async function fileContent(file: string, named: string | undefined): Promise<Content> {
  if ((statOf(file)?.size ?? 0) > LARGEST_FILE) {
    throw new ErrandError("limit", `${file} is over 32 MB, which is too large for a reply`);
  }
  const bytes = await readFile(file).catch((error: unknown) =>
    Promise.reject(explain(error, file)),
  );
  const name = encodeURIComponent(path.basename(file)).replaceAll("'", "%27");
  const disposition = `attachment; filename*=UTF-8''${name}`;
  return { type: named ?? mediaTypeOf(file), bytes, disposition };
}

async function contentOf({ body, json, file, type, headers }: Given): Promise<Content> {
  if ([body, json, file].filter((each) => each !== undefined).length > 1) {
    throw new ErrandError("invalid_value", "give only one of body, json and file");
  }
  const named = typeIn(headers) ?? (type === undefined ? undefined : mediaType(type));
  if (file !== undefined) return fileContent(file, named);
  if (json === undefined) return textContent(body ?? [], named);
  return { type: named ?? "application/json", bytes: Buffer.from(JSON.stringify(json)) };
}

/** A task that the webhook's run has called may reply for it. Gives the route's status. */
async function deliver(body: object, runId: number, context: RunContext): Promise<number> {
  const { host } = context;
  const request = { params: { run: String(runId) }, query: {}, body: { ...body } };
  const { status = 0 } = await host.call("plugins.request", {
    plugin: "http",
    route: REPLY_ROUTE,
    request,
  });
  if (status !== 404) return status;
  const run = await host.call("runs.get", { runId }).catch(() => undefined);
  return run?.parent === undefined ? status : deliver(body, run.parent, context);
}

export const respond = action({
  title: "Reply to a webhook's caller",
  givesWay: true,
  description:
    "The reply goes out at once, and the run goes on. If no caller is waiting, as when the task " +
    "was started by hand, the step only warns.",
  example: '- http.respond: { status: 201, body: "<p>Thank you, {Event.form.name}.</p>" }',
  params,
  repeatable: true,
  dryRun: ({ status }) => `reply with status ${status}`,
  async run(given, context) {
    const { status } = given;
    const { type, bytes, disposition } = await contentOf(given);
    const headers = joinHeaders(
      { "X-Content-Type-Options": "nosniff", "Content-Disposition": disposition },
      given.headers,
      { "Content-Type": type, "Content-Length": status === 204 ? undefined : String(bytes.length) },
    );
    const reply = { status, headers, base64: bytes.toString("base64") };
    const outcome = await deliver(reply, context.run.id, context);
    if (outcome === 409) throw new ErrandError("conflict", "the caller has had its reply already");
    if (outcome === 204) return;
    const cause =
      outcome === 410 ? "the caller has stopped waiting" : "no webhook's caller is waiting";
    context.log.warning(`${cause}, so the reply with status ${status} was not sent`);
  },
});
