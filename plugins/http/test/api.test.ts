import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { FakeClock } from "@errand/sdk/testing";
import fc from "fast-check";
import { expect, test } from "vitest";
import { bench, readTree } from "../../../test/support/bench.ts";
import { mutationsOf } from "../../../test/support/mutations.ts";
import { listen } from "../../../test/support/network.ts";
import { Cookies } from "../src/cookies.ts";
import { fileNameOf } from "../src/file-name.ts";
import http from "../src/index.ts";
import { nextLinkIn } from "../src/paging.ts";

/** An API behind the account `shop`. `answer` gives a value, or `[status, headers, value]` as `raw`. */
async function shop(answer, account = {}, clock = undefined) {
  const got = [];
  const server = createServer(async (request, response) => {
    const url = new URL(request.url, `http://${request.headers.host}`);
    const asked = { ...Object.fromEntries(url.searchParams), url, headers: request.headers };
    got.push({ ...asked, path: request.url, at: clock?.now() });
    const value = answer({ ...asked, body: await text(request) }, got.length);
    const [status, headers, body = ""] = value?.raw ?? [200, {}, value];
    response.writeHead(status, headers).end(typeof body === "string" ? body : JSON.stringify(body));
  });
  const origin = `http://127.0.0.1:${await listen(server)}`;
  const settings = { http: { "accounts.shop": { url: `${origin}/v2`, ...account } } };
  const errand = await bench({ plugins: [http], settings, clock });
  const each = async (how) => {
    const run = await errand.run(
      `- { http.each: { account: shop, url: orders, ${how} }, as: O, do: [ log: "{O.id}" ] }`,
    );
    const warnings = run.log
      .filter(({ level }) => level === "warning")
      .map(({ message }) => message);
    return { ids: run.output.join(" "), error: run.error?.message, warnings };
  };
  return { errand, got, origin, each };
}

const raw = (...reply) => ({ raw: reply });
const from = (start, count = 2) =>
  [1, 2, 3, 4, 5].slice(Number(start), Number(start) + count).map((id) => ({ id }));
const after = (at) => (Number(at) + 2 < 5 ? Number(at) + 2 : null);
const linkAfter = (at) => after(at) && `/v2/orders?at=${after(at)}`;

test("an account gives its address, headers and keys, and only to its own server", async () => {
  const other = await shop(() => "elsewhere");
  const keys = { secretHeaders: { "X-Shop": "key-in-header" }, secretQuery: { k: "key-in-query" } };
  const { errand, got } = await shop(
    ({ url }) => (url.pathname.endsWith("away") ? raw(302, { Location: other.origin }) : "ok"),
    { ...keys, headers: { "X-Version": "7" }, token: "the-token" },
  );
  const run = await errand.run(
    `- { http.request: { account: shop, url: "/orders/{Id}", query: { a: 1 } }, as: R }
- http.download: { account: shop, urls: away }
- http.request: { account: shop, url: "${other.origin}/x" }`,
    { params: { Id: "a b?" } },
  );
  expect(got[0]).toMatchObject({
    path: "/v2/orders/a%20b%3F?a=1&k=key-in-query",
    headers: { "x-shop": "key-in-header", "x-version": "7", authorization: "Bearer the-token" },
  });
  expect([readTree(errand.folder), other.got.length]).toEqual([{ away: "elsewhere" }, 1]);
  expect(run.error.message).toContain('not on the server of the account "shop"');
  expect(JSON.stringify([other.got, run])).not.toMatch(/key-in-|the-token/);
});

test("an account's test tells a refused login from an address that proves nothing", async () => {
  const { errand } = await shop(({ url }) => raw(url.pathname === "/v2" ? 404 : 401, {}));
  const tested = () => errand.host.call("settings.test", { plugin: "http", key: "accounts.shop" });
  expect(await tested()).toContain("says nothing of the login");
  await errand.host.call("settings.set", {
    plugin: "http",
    changes: { "accounts.shop.testPath": "me" },
  });
  await expect(tested()).rejects.toThrow(/v2\/me answered 401/);
});

test("requests that name one session share the cookies of a login, until it removes them", async () => {
  const { errand, origin } = await shop(({ url, headers }) => {
    const cookie = (more) => ({
      Location: "/",
      "Set-Cookie": `id=a-long-session-id; Path=/${more}`,
    });
    if (url.pathname === "/login") return raw(302, cookie("; HttpOnly"));
    if (url.pathname === "/logout") return raw(302, cookie("; Max-Age=0"));
    return raw(headers.cookie === "id=a-long-session-id" ? 200 : 401, {});
  });
  const ask = (path, how) =>
    `- { http.request: { url: "${origin}/${path}", onFailure: ignore, ${how} }, as: R }\n- log: "{R.status}"`;
  const steps = [
    ask("login", "session: s, form: { a: b }, redirects: false"),
    ask("me", "session: s"),
  ];
  const others = [ask("me", ""), ask("me", "session: t"), ask("logout", "session: s")];
  const run = await errand.run([...steps, ...others].join("\n"));
  expect(run.output).toEqual(["302", "200", "401", "401", "401"]);
  expect(JSON.stringify(run)).not.toContain("a-long-session-id");
  expect((await errand.run(ask("me", "session: s"))).output).toEqual(["401"]);
});

/** Runs steps to their end, letting the fake time pass whenever nothing else happens. */
async function finish(clock, running) {
  let done = false;
  running.finally(() => (done = true));
  while (!done) await clock.advance(100);
  return running;
}

test.each([
  ["a read by itself", "{ http.request: { account: shop, url: a } }"],
  [
    "a write with retry",
    "{ http.request: { account: shop, url: a, body: b }, retry: { times: 1, delay: 1ms } }",
  ],
])("%s waits as long as Retry-After says", async (_name, step) => {
  const clock = new FakeClock();
  const busy = (_asked, count) => (count === 1 ? raw(429, { "Retry-After": 3 }) : "ok");
  const { errand, got } = await shop(busy, {}, clock);
  const { error } = await finish(clock, errand.run(`- ${step}`));
  expect([error, got.length]).toEqual([undefined, 2]);
  expect(got[1].at - got[0].at).toBeGreaterThanOrEqual(3000);
});

test("a write is not sent again by itself, and a long pause is an error that names it", async () => {
  const { errand, got } = await shop(({ body }) => raw(429, { "Retry-After": body ? 0 : 3600 }));
  const causeOf = async (how) =>
    (await errand.run(`- http.request: { account: shop, url: a, ${how} }`)).error.message;
  expect(await causeOf("body: b")).toContain("429");
  expect([await causeOf(""), got.length]).toEqual([expect.stringContaining("a pause of 1h"), 2]);
});

test("a rate limit holds for all runs together", async () => {
  const clock = new FakeClock();
  const began = clock.now();
  const { errand, got } = await shop(() => "ok", { rateLimit: "60/m" }, clock);
  const runs = [1, 2, 3, 4].map(() => errand.run("- http.request: { account: shop, url: a }"));
  await finish(clock, Promise.all(runs));
  expect(got.map(({ at }, turn) => at - began >= turn * 1000)).toEqual([true, true, true, true]);
});

test.each([
  [
    "a Link header",
    "",
    ({ at = 0 }) =>
      raw(
        200,
        { Link: `</x>; rel="prev"${after(at) ? `, <${linkAfter(at)}>; rel="next"` : ""}` },
        from(at),
      ),
  ],
  [
    "Laravel's link",
    "",
    ({ at = 0 }) => ({ data: from(at), next_page_url: linkAfter(at), total: 5 }),
  ],
  ["OData's link", "", ({ at = 0 }) => ({ value: from(at), "@odata.nextLink": linkAfter(at) })],
  [
    "a named link",
    "items: d.rows, next: d.then",
    ({ at = 0 }) => ({ d: { rows: from(at), then: linkAfter(at) }, x: [] }),
  ],
  [
    "a cursor",
    "next: meta.cursor, cursor: at",
    ({ at = 0 }) => ({ data: from(at), meta: { cursor: after(at) } }),
  ],
  [
    "a cursor in a header",
    "nextHeader: X-Then, cursor: at",
    ({ at = 0 }) => raw(200, { "X-Then": after(at) ?? "" }, from(at)),
  ],
  [
    "the last item's id",
    "next: data.last.id, cursor: at, more: has_more",
    ({ at = 0 }) => ({ data: from(at), has_more: after(at) !== null }),
  ],
  ["numbers", "page: p", ({ p }) => from((p - 1) * 2)],
  ["numbers that end in 404", "page: p, start: 0", ({ p }) => (p > 2 ? raw(404, {}) : from(p * 2))],
  ["offsets", "offset: skip", ({ skip }) => ({ rows: from(skip) })],
  [
    "a cursor in a search",
    "json: { v: { q: x } }, next: then, cursor: v.at",
    ({ body }) => {
      const { at = 0, q } = JSON.parse(body).v;
      return { hits: q && from(at), then: after(at) };
    },
  ],
])("every item comes once from pages with %s", async (_name, how, answer) => {
  expect(await (await shop(answer)).each(how)).toEqual({ ids: "1 2 3 4 5", warnings: [] });
});

test.each([
  ["page: p", () => from(0), "repeats an earlier page"],
  [
    "next: then, cursor: at",
    ({ at = 0 }) => ({ data: from(at ? 1 : 0, 1), then: "same" }),
    "leads back",
  ],
  ["", () => ({ data: from(0), nextPageToken: "t" }), "nextPageToken says that there are more"],
  ["next: meta.cursr, cursor: at", () => ({ data: from(0), meta: { cursor: 2 } }), "meta.cursor"],
  ["", () => ({ data: from(0), meta: { total_pages: 3 } }), "meta.total_pages says"],
  ["", () => ({ data: from(0), continuationToken: "t" }), "continuationToken says"],
  [
    "page: p",
    ({ p }) => ({ data: p > 1 ? [] : from(0), total: 4 }),
    "2 items were read, but total",
  ],
  ["page: p", ({ p }) => (p > 1 ? { message: "Over quota" } : { data: from(0) }), "Over quota"],
  [
    "page: p, more: goesOn",
    ({ p }) => (p > 1 ? raw(404, {}) : { data: from(0), goesOn: true }),
    "2 items were read, but goesOn",
  ],
  [
    "offset: skip",
    ({ skip }) => (skip > 0 ? raw(204, {}) : { data: from(0), total: 4 }),
    "2 items were read, but total",
  ],
  ["items: data", () => ({ data: from(0), errors: ["shard 2 is down"] }), "shard 2 is down"],
])("a list that ends doubtfully (%s) says so", async (how, answer, warning) => {
  const { each } = await shop(answer);
  expect(await each(how)).toEqual({ ids: "1 2", warnings: [expect.stringContaining(warning)] });
});

test.each([
  ["page: p", ({ p }) => (p > 1 ? raw(500, {}) : from(0)), /page 2 of .*orders: .* answered 500/],
  [
    "page: p",
    ({ p }) => (p > 1 ? { error: "quota" } : { data: from(0) }),
    /page 2 .*reports an error: quota/,
  ],
  ["page: p", () => "<html>Please log in", /page 1 .* not JSON/],
  ["items: ordrs", () => ({ orders: [] }), /no field ordrs; did you mean orders/],
  ["", () => ({ a: [], b: [] }), /these lists: a, b/],
  ["next: then", () => ({ data: [], then: "abc" }), /give the name to send it under as cursor/],
  ["page: p, maxPages: 2", ({ p }) => from(p - 1, 1), /over 2 pages/],
  ["page: p", ({ p }) => (p > 1 ? { success: false } : { data: from(0) }), /page 2 .*is false/],
  [
    "page: p",
    ({ p }) => (p > 1 ? { success: false, data: [], message: "Expired" } : { data: from(0) }),
    /page 2 .*reports an error: Expired/,
  ],
  ["more: more", () => ({ data: from(0), more: true }), /more is true, but it names no next page/],
])("a page that is wrong (%s) is an error, not the end", async (how, answer, cause) => {
  expect((await (await shop(answer)).each(how)).error).toMatch(cause);
});

test("a next page on another server gets no login, and a loop that is left asks for no more", async () => {
  const other = await shop(() => ({ data: from(2), next: "/more" }));
  const { errand } = await shop(() => ({ data: from(0), next: other.origin }), {
    token: "the-token",
  });
  await errand.run(`
    - http.each: { account: shop, url: orders }
      as: O
      do: [ { if: "{O.id} = 3", then: [ exit: done ] } ]`);
  expect(other.got.map(({ headers }) => headers.authorization)).toEqual([undefined]);
});

test("the next link is found among any others", () => {
  const other = fc.constantFrom('<a,b>; rel="prev"', '<c>; title="<d>; rel=next"; rel=last', "<e>");
  const next = fc.constantFrom("<n,1>; rel=next", '<n,1>;title="a,b"; REL="last Next"');
  const finds = (before, link, behind) => {
    expect(nextLinkIn([...before, link, ...behind].join(", "))).toBe("n,1");
    expect(nextLinkIn(before.join(", "))).toBeUndefined();
  };
  fc.assert(fc.property(fc.array(other), next, fc.array(other), finds), { seed: 18 });
});

test("a reply that never ends is given up", async () => {
  const endless = createServer((_request, response) => {
    const timer = setInterval(() => response.write("."), 10);
    response.on("close", () => clearInterval(timer));
  });
  const errand = await bench({ plugins: [http] });
  const url = `http://127.0.0.1:${await listen(endless)}`;
  const { error } = await errand.run(`- http.request: { url: "${url}", replyTimeout: 200ms }`);
  expect(error).toMatchObject({ code: "timeout", message: expect.stringContaining("did not end") });
});

test.each([
  ['filename="Gr%C3%B6%C3%9Fe%202.csv"', "Größe 2.csv"],
  ['filename="Invoice 12/2030.pdf"', "Invoice 12_2030.pdf"],
  ["filename*=UTF-8''Invoice%2012%2F2030.pdf", "Invoice 12_2030.pdf"],
  ['filename="=?UTF-8?B?R3LDtsOfZQ==?= =?iso-8859-1?Q?_=E4.csv?="', "Größe ä.csv"],
  ['filename="50% off.pdf"', "50% off.pdf"],
  ['filename="C:\\\\Exports\\\\a.csv"', "a.csv"],
  [`filename="${"%C3%A4".repeat(200)}.csv"`, `${"ä".repeat(115)}.csv`],
])("a download with %s gets its name", async (field, name) => {
  const { errand } = await shop(() =>
    raw(200, { "Content-Disposition": `attachment; ${field}` }, "x"),
  );
  await errand.run("- http.download: { account: shop, urls: file }");
  expect(readTree(errand.folder)).toEqual({ [name]: "x" });
});

test("a header that holds a secret does not follow a redirect to another server", async () => {
  const other = await shop(() => "elsewhere");
  const { errand, got, origin } = await shop(() => raw(302, { Location: other.origin }));
  await errand.host.call("secrets.set", { name: "pin", value: "the-shop-pin" });
  const headers = '{ X-Shop: "v1 {Secret(pin)}", X-Password: typed, X-Version: "7" }';
  await errand.run(`- http.request: { url: "${origin}", headers: ${headers} }`);
  const own = ({ headers }) => Object.keys(headers).filter((name) => name.startsWith("x-"));
  expect([own(got[0]).length, own(other.got[0])]).toEqual([3, ["x-version"]]);
});

test("a login that a server quotes stays out of errors and problems", async () => {
  const provider = await shop(({ body }, count) =>
    count === 1
      ? { access_token: "first-access", refresh_token: "its-successor", expires_in: 0 }
      : raw(400, {}, { error: "invalid_scope", error_description: `Refused: ${body}` }),
  );
  const oauth = { tokenUrl: provider.origin, clientId: "c", refreshToken: "given-token" };
  const { errand } = await shop(({ headers }) => raw(403, {}, headers.authorization), { oauth });
  const tested = errand.host.call("settings.test", { plugin: "http", key: "accounts.shop" });
  expect(JSON.stringify(await tested.catch(String))).toContain("Bearer ***");
  const { error } = await errand.run("- http.request: { account: shop, url: a }");
  const told = JSON.stringify([error, await errand.host.call("problems.list", {})]);
  expect(told).toContain("refresh_token=***");
  expect(told).not.toContain("its-successor");
});

test("damaged headers give no link that is not in them, and no cookie or name that is unsafe", async () => {
  const samples = [
    '</a?x=1,2>; title="<b>; rel=next"; rel="prev", </b>; rel="last next"',
    "id=abcdefghijklmn; Domain=shop.example.org; Path=/; Expires=Wed, 21 Oct 2099 07:28:00 GMT",
    `attachment; filename="=?utf-8?q?a=2Fb?="; filename*=UTF-8''..%2F%C3%A4.csv`,
  ];
  const [own, other] = ["https://shop.example.org/", "https://example.com/"].map(
    (at) => new URL(at),
  );
  const property = fc.asyncProperty(mutationsOf(samples), async (bytes) => {
    const header = bytes.toString("latin1");
    const link = nextLinkIn(header);
    if (link !== undefined) expect(header).toContain(`<${link}>`);
    expect(fileNameOf([own], header)).toMatch(/^[^./\\\0][^/\\\0]*$/);
    const cookies = new Cookies();
    await cookies.keep(own, [header]);
    expect([cookies.headerFor(own) ?? "", cookies.headerFor(other)]).toEqual([
      expect.not.stringMatching(/[\r\n\0]/),
      undefined,
    ]);
  });
  await fc.assert(property, { seed: 18, numRuns: 300 });
});
