import { createHash } from "node:crypto";
import {
  ErrandError,
  isRecord,
  locate,
  loop,
  type Params,
  p,
  type RunContext,
  type Value,
} from "@errand/sdk";
import { addQuery, shown } from "@errand/sdk/network";
import { addressOf, setQueryField } from "./account.ts";
import { makeBody } from "./body.ts";
import { accountOf, clientOf, clientParams } from "./client.ts";
import { parseJson } from "./content.ts";
import { type Client, exchange, statusError } from "./exchange.ts";
import { headersParam } from "./headers.ts";
import * as paging from "./paging.ts";
import { doubtEnd, doubtPage, type Tally } from "./paging-doubts.ts";
import { ACCEPTED_CODINGS, readText, replyParams } from "./reply.ts";
import type { Settings } from "./settings.ts";

const params = {
  url: p.template("The first page's address; with an account, its path"),
  ...paging.pagingParams,
  query: p.map("Fields to add to the URL's query", p.text("Its value")).default({}),
  headers: headersParam,
  json: p.json("A search to send by POST; the cursor or number then goes into it").optional(),
  ...replyParams,
  ...clientParams,
};

type Given = Params<typeof params>;

function firstUrl(given: Given, settings: Settings): URL {
  const url = addressOf(given.url, accountOf(given, settings), ["http", "https"]);
  addQuery(url, given.query);
  return url;
}

/** Asks for the pages of one list. */
class Pages {
  constructor(
    private readonly given: Given,
    private readonly client: Client,
    readonly first: URL,
    private readonly context: RunContext,
  ) {}

  #requestFor(turn: paging.Turn | undefined): { url: URL; json: Value | undefined } {
    const { first } = this;
    const { json } = this.given;
    const url = new URL(turn && "url" in turn ? turn.url : first);
    // A server behind a proxy often does not know that it is reached through TLS.
    if (url.host === first.host && first.protocol === "https:") url.protocol = "https:";
    if (url.origin === first.origin)
      [url.username, url.password] = [first.username, first.password];
    if (!turn || "url" in turn) return { url, json };
    if (isRecord(json)) return { url, json: paging.withField(json, turn.field, turn.value) };
    setQueryField(url, turn.field, String(turn.value));
    return { url, json };
  }

  /** With `mayBeGone`, status 404 gives undefined, which is how some servers end numbered pages. */
  async fetch(turn: paging.Turn | undefined, mayBeGone: boolean): Promise<paging.Page | undefined> {
    const { url, json } = this.#requestFor(turn);
    const request = {
      ...{ url, method: json === undefined ? "GET" : "POST", body: makeBody({ json }) },
      ...{ redirects: true, isSafe: true, origin: this.first.origin },
      defaults: { Accept: "application/json, */*;q=0.5", ...ACCEPTED_CODINGS },
    };
    const answer = await exchange({ ...this.client, ...request }, this.context);
    const text = await readText(answer, { ...this.client, ...this.given });
    const { statusCode: status = 0, headers } = answer.reply;
    if (status === 204 || (status === 404 && mayBeGone)) return undefined;
    if (status >= 300) throw statusError(answer, text);
    const value = parseJson(text);
    if (value === undefined) throw new ErrandError("invalid_data", "it is not JSON");
    return { url: answer.url, headers, json: value };
  }
}

const digestOf = (value: unknown) =>
  createHash("sha256").update(JSON.stringify(value)).digest("hex");

async function* itemsOf(given: Given, pages: Pages, context: RunContext): AsyncGenerator<Value> {
  const byNumber = (given.page ?? given.offset) !== undefined;
  const seen = new Set<string>();
  const isRepeat = (value: unknown) => seen.size === seen.add(digestOf(value)).size;
  let path: string | undefined;
  let done = 0;
  let tally: Tally | undefined;
  let turn = paging.counted(given, 0, 0);
  isRepeat(turn ?? { url: pages.first });
  for (let number = 1; ; number++) {
    const place = `page ${number} of ${shown(pages.first)}`;
    const read = async () => {
      const page = await pages.fetch(turn, given.page !== undefined && number > 1);
      if (!page) return undefined;
      path ??= paging.itemsPath(page.json, given.items);
      const items = paging.itemsIn(page.json, path);
      doubtPage(page.json, path, place, context.log);
      const isDeclared = paging.saysLast(given, page);
      const isLast = isDeclared || (byNumber && items.length === 0);
      const following = () =>
        paging.counted(given, number, done + items.length) ?? paging.named(given, page);
      return { page, items, next: isLast ? undefined : following(), isDeclared };
    };
    const found = await read().catch((error: unknown) => Promise.reject(locate(error, place)));
    if (!found) return tally && doubtEnd(given, tally, context.log);
    const { page, items, next, isDeclared } = found;
    if (items.length > 0 && isRepeat(items)) {
      return context.log.warning(`${place} repeats an earlier page, so the list ends there`);
    }
    if (items.length > 0 && number > given.maxPages) throw tooMany(given, pages);
    for (const item of items) {
      context.progress({ text: `page ${number}`, done: done++ });
      yield item;
    }
    tally = { pages: number, items: done, last: page.json, isDeclared, isFollowed: Boolean(next) };
    if (!next) {
      const isPromised = given.more && paging.valueAt(page.json, given.more) === true;
      if (isPromised && !byNumber) {
        const cause = `its ${given.more} is true, but it names no next page`;
        throw new ErrandError("invalid_data", `${place}: ${cause}`);
      }
      return doubtEnd(given, tally, context.log);
    }
    if (!byNumber && isRepeat(next)) {
      const message = `${place} leads back to a page that was read, so the list ends there`;
      return items.length > 0 ? context.log.warning(message) : undefined;
    }
    if (number > given.maxPages) throw tooMany(given, pages);
    turn = next;
  }
}

function tooMany({ maxPages }: Given, { first }: Pages): ErrandError {
  return new ErrandError("limit", `${shown(first)} has over ${maxPages} pages; raise maxPages`);
}

export const each = loop({
  title: "Go through the items of a web API, page by page",
  givesWay: true,
  description:
    "Without `next`, `page` or `offset`, it follows the `Link` header or the usual fields for the " +
    "next page's address. A page is asked for only when its items are needed.",
  example: [
    "- http.each: { account: shop, url: orders, items: data, next: meta.cursor, cursor: after }",
    "  as: Order",
    '  do: [log: "{Order.id}"]',
  ].join("\n"),
  params,
  result: p.value("The item"),
  durable: true,
  repeatable: true,
  readOnly: ({ json }) => json === undefined,
  dryRun: (given, { settings }: RunContext<Settings>) =>
    `send POST to ${shown(firstUrl(given, settings))}, for each page`,
  async *run(given, context: RunContext<Settings>) {
    paging.checkPaging(given);
    const first = firstUrl(given, context.settings);
    yield* itemsOf(
      given,
      new Pages(given, await clientOf(given, context), first, context),
      context,
    );
  },
});
