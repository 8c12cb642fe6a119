import { action, type Params, p, type RunContext } from "@errand/sdk";
import { addQuery, handleFailure, onFailureParam, shown } from "@errand/sdk/network";
import { addressOf } from "./account.ts";
import { hasBody, makeBody } from "./body.ts";
import { accountOf, clientOf, clientParams } from "./client.ts";
import { jsonOf, plainHeaders } from "./content.ts";
import { concealCookies } from "./cookies.ts";
import { exchange, isSafeMethod, statusError } from "./exchange.ts";
import { headersParam, typeIn } from "./headers.ts";
import { ACCEPTED_CODINGS, readText, replyParams } from "./reply.ts";
import type { Settings } from "./settings.ts";

const params = {
  url: p.template("The address, or with an account its path; a variable's value in it is encoded"),
  method: p
    .text("GET, POST, PUT, DELETE or any other; by default GET, or POST with a body")
    .regex(/^[a-z-]+$/i, "it must be one word, such as GET")
    .optional(),
  headers: headersParam,
  body: p.longText("Text to send").optional(),
  json: p.json("A value to send as JSON").optional(),
  form: p.map("Form fields to send", p.value("Its value, or a list of them")).optional(),
  redirects: p.boolean("Follow redirects").default(true),
  referrer: p.text("The page that the request claims to come from").optional(),
  onFailure: onFailureParam("a status of 400 or more"),
  query: p.map("Fields to add to the URL's query", p.text("Its value")).default({}),
  files: p
    .map("Files to upload with the form, by field", p.list("The field's files", p.path("A file")))
    .optional(),
  bodyFile: p.path("A file to send as the whole body").optional(),
  ...replyParams,
  ...clientParams,
};

type Given = Params<typeof params>;

const methodOf = (given: Given) => given.method?.toUpperCase() ?? (hasBody(given) ? "POST" : "GET");

function urlOf(given: Given, settings: Settings): URL {
  const url = addressOf(given.url, accountOf(given, settings), ["http", "https"]);
  addQuery(url, given.query);
  return url;
}

export const request = action({
  title: "Send a web request",
  description: "A dry run really sends GET, HEAD and OPTIONS, and only describes the others.",
  example: [
    "- http.request:",
    "    url: https://api.example.org/orders",
    '    json: { customer: "{Name}", urgent: true }',
    '    token: "{Secret(api)}"',
    "  as: Reply",
    '- log: "Order {Reply.json.id}"',
  ].join("\n"),
  params,
  result: p.record("The reply", {
    body: p.longText("Its text"),
    status: p.integer("Its status, such as 200"),
    headers: p.map("Its headers, by lower-case name", p.text("Its value")),
    json: p.value("Its value, if it is JSON").optional(),
    rawHeaders: p.longText("Its headers as they were sent, one a line"),
    url: p.text("The address that answered, after any redirects"),
  }),
  readOnly: (given) => isSafeMethod(methodOf(given)),
  // HTTP promises that the same PUT twice has the effect of one.
  repeatable: (given) => methodOf(given) === "PUT",
  dryRun: (given, { settings }: RunContext<Settings>) =>
    `send ${methodOf(given)} to ${shown(urlOf(given, settings))}`,
  async run(given, context: RunContext<Settings>) {
    const client = await clientOf(given, context);
    const sending = {
      url: urlOf(given, context.settings),
      method: methodOf(given),
      body: makeBody(given, typeIn(given.headers) ?? typeIn(client.account?.headers)),
      defaults: { Referer: given.referrer, ...ACCEPTED_CODINGS },
      redirects: given.redirects,
    };
    const answer = await exchange({ ...client, ...sending }, context);
    const { reply, url } = answer;
    const { statusCode: status = 0, headers, rawHeaders } = reply;
    concealCookies(headers["set-cookie"] ?? [], given.url, context);
    const body = await readText(answer, { ...client, ...given });
    if (status >= 400) handleFailure(given.onFailure, statusError(answer, body), context);
    const lines = rawHeaders.flatMap((name, at) =>
      at % 2 ? [] : `${name}: ${rawHeaders[at + 1]}`,
    );
    return {
      body,
      status,
      headers: plainHeaders(headers),
      json: jsonOf(body, headers["content-type"]),
      rawHeaders: lines.join("\n"),
      url: shown(url) + url.search,
    };
  },
});
