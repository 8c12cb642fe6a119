import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { buffer } from "node:stream/consumers";
import { brotliCompressSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { bench, freePort, readTree, scratch, writeTree } from "../../../test/support/bench.ts";
import { describeWith } from "../../../test/support/needs.ts";
import {
  listen,
  makeCertificate,
  needsProxies,
  silentPort,
  startProxy,
} from "../../../test/support/network.ts";
import http from "../src/index.ts";

async function site(reply = (_request, response) => response.end("ok"), make = createServer) {
  const got = [];
  const server = make(async (request, response) => {
    const { method, url, headers } = request;
    got.push({ method, url, headers, body: await buffer(request) });
    reply(request, response);
  });
  return { got, Site: `http://127.0.0.1:${await listen(server)}` };
}

async function client() {
  const errand = await bench({ plugins: [http] });
  const run = (fields, params, options) =>
    errand.run(`- { http.request: { ${fields} }, as: R }\n- exit: [ "{R}", "{R.status}" ]`, {
      params,
      ...options,
    });
  const ask = async (...given) => {
    const { error, result } = await run(...given);
    return error?.message ?? result[0].body ?? result[0];
  };
  return { errand, run, ask };
}

test("a file's text goes into JSON byte for byte, and values into the URL encoded", async () => {
  const { Site, got } = await site();
  const { errand } = await client();
  const text = '{Date} "q" \\ ä\nnext';
  writeTree(errand.folder, { "a.txt": text });
  await errand.run(
    `- { files.read: a.txt, as: T }
- http.request: { url: "{Site}/{V}?v={V}", query: { w: a&b }, json: { t: "{T}", n: 1, ok: true, zip: 007 } }`,
    { params: { Site, V: "a b?#&=" } },
  );
  const [{ method, url, body }] = got;
  expect([method, url]).toEqual(["POST", "/a%20b%3F%23%26%3D?v=a%20b%3F%23%26%3D&w=a%26b"]);
  expect(JSON.parse(body)).toEqual({ t: text, n: 1, ok: true, zip: "007" });
});

test("a text or form is sent in the charset that it names", async () => {
  const { Site, got } = await site();
  const { ask } = await client();
  const send = (body, type) => ask(`url: ${Site}, ${body}, headers: { content-type: "${type}" }`);
  const xml = '<?xml version="1.0" encoding="ISO-8859-1"?><a>ü</a>';
  await send("body: ü", "text/csv; charset=ISO-8859-1");
  await send(`body: '${xml}'`, "text/xml");
  await send('form: { ä: "ü &+" }', "application/x-www-form-urlencoded; charset=windows-1252");
  await send("body: ü", "text/csv");
  await send("body: ü", "application/json; charset=ISO-8859-1");
  const bodies = got.map(({ body }) => body.toString("latin1"));
  expect(bodies).toEqual(["ü", xml, "%E4=%FC+%26%2B", "Ã¼", "Ã¼"]);
  expect(await send("body: Ł", "text/csv; charset=latin1")).toMatch(/"Ł" cannot be written/);
});

test("a redirect can be looked at, with its headers as sent, and a referrer and a file are sent", async () => {
  const { Site, got } = await site((_request, response) =>
    response.writeHead(302, { Location: "/next", "X-Cache": ["a", "b"] }).end(),
  );
  const { errand } = await client();
  writeTree(errand.folder, { "a.txt": "1\r\n2" });
  const { output } = await errand.run(`
- http.request: { url: "${Site}", redirects: false, referrer: "${Site}/from", bodyFile: a.txt }
  as: R
- log: "{R.status} {R.headers.location}"
- log: "{R.rawHeaders}"`);
  expect(output).toEqual(["302 /next", expect.stringContaining("X-Cache: a\nX-Cache: b")]);
  const sent = got.map(({ headers, body }) => [headers.referer, String(body)]);
  expect(sent).toEqual([[`${Site}/from`, "1\r\n2"]]);
});

test("forms and uploads are read back by an independent parser", async () => {
  const { Site, got } = await site();
  const { errand, ask } = await client();
  writeTree(errand.folder, { "ä.csv": "1;2" });
  await ask('url: "{Site}", form: { a: [ 1, "x&y" ] }', { Site });
  await ask('url: "{Site}", form: { a: ü }, files: { doc: ä.csv }', { Site });
  const [plain, multipart] = await Promise.all(
    got.map(({ body, headers }) => new Response(body, { headers }).formData()),
  );
  expect(plain.getAll("a")).toEqual(["1", "x&y"]);
  const file = multipart.get("doc");
  expect([multipart.get("a"), file.name, await file.text()]).toEqual(["ü", "ä.csv", "1;2"]);
});

test.each([
  [{ "Content-Type": "text/plain; charset=windows-1251" }, Buffer.from([0xf2, 0xe5]), "те"],
  [
    { "Content-Type": "text/html" },
    Buffer.from("<meta charset=latin1>\x80", "latin1"),
    "<meta charset=latin1>€",
  ],
  [{}, Buffer.from("\uFEFFä", "utf16le"), "ä"],
  [{ "Content-Encoding": "gzip" }, gzipSync("ä"), "ä"],
  [{ "Content-Encoding": "br" }, brotliCompressSync("ä"), "ä"],
])("a reply with %j is decoded", async (headers, bytes, text) => {
  const { Site } = await site((_request, response) => response.writeHead(200, headers).end(bytes));
  expect(await (await client()).ask('url: "{Site}"', { Site })).toBe(text);
});

test("a body follows a redirect to another server only if it holds no secret", async () => {
  const other = await site();
  const { Site } = await site(({ url }, response) =>
    response.writeHead(Number(url.slice(1)), { Location: other.Site }).end(),
  );
  const { errand, run } = await client();
  await errand.host.call("secrets.set", { name: "s", value: "open sesame!" });
  for (const fields of [
    'url: "{Site}/307", json: { a: [ "{Secret(s)}" ] }',
    'url: "{Site}/308", form: { a: "{Secret(s)}" }',
    'url: "{Site}/302", method: PUT, body: "<a>{Secret(s)}</a>"',
    'url: "{Site}/307", json: { login: { password: typed } }',
  ]) {
    expect((await run(fields, { Site })).error).toMatchObject({
      code: "refused",
      message: expect.stringContaining(other.Site),
    });
  }
  expect(other.got).toEqual([]);
  const plain = 'url: "{Site}/307", json: { author: Ann, key: 7 }, referrer: "{Secret(s)}"';
  const { log } = await run(plain, { Site });
  expect([`${other.got[0].body}`, other.got[0].headers.referer]).toEqual([
    '{"author":"Ann","key":7}',
    undefined,
  ]);
  expect(log[0]).toMatchObject({ level: "warning", message: expect.stringContaining(other.Site) });
});

test("a POST whose address has moved warns that its body was dropped", async () => {
  const { Site } = await site(({ url }, response) => {
    const [status, Location] =
      { "/a": [301, "/b"], "/c": [302, "/c/"], "/d": [302, "/b"] }[url] ?? [];
    response.writeHead(status ?? 200, Location && { Location }).end();
  });
  const { run } = await client();
  const warnings = [];
  for (const name of "acd") {
    const { log } = await run(`url: "{Site}/${name}", body: x`, { Site });
    warnings.push(log.filter(({ message }) => message.includes("without its body")).length);
  }
  expect(warnings).toEqual([1, 1, 0]);
});

test("cookies are hidden in the trace without a session too, and stay in the result", async () => {
  const cookies = ["id=a-long-session-id; Path=/", 'b="for-another-domain"; Domain=example.org'];
  const { Site } = await site((_request, response) =>
    response.writeHead(200, { "Set-Cookie": cookies }).end(),
  );
  const ran = await (await client()).errand.run(`- { http.request: ${Site}, as: R }
- if: "{R.rawHeaders} contains session-id"
  then: [ log: kept ]`);
  expect(ran.output).toEqual(["kept"]);
  expect(JSON.stringify(ran)).not.toMatch(/a-long-session-id|for-another-domain/);
});

test.each([
  "\ufeff\n<!DOCTYPE html><form>",
  `<!-- ${"A licence. ".repeat(99)}-->\n<html>`,
  '<?xml version="1.0"?>\n<!DOCTYPE html>',
  '<script>location = "/login"</script>',
])("a login page does not replace a download, though a mislabelled file does: %#", async (page) => {
  const { Site } = await site(({ url }, response) =>
    response
      .writeHead(200, { "Content-Type": "text/html", ETag: '"1"' })
      .end(url.endsWith("?in") ? "<DATE>,2" : page),
  );
  const { errand } = await client();
  const { error } = await errand.run(`- http.download: ${Site}/a.csv?in
- http.download: { urls: ${Site}/a.csv, ifExists: overwrite }`);
  expect([error?.message, readTree(errand.folder)]).toEqual([
    expect.stringContaining("a web page in place of a.csv"),
    { "a.csv": "<DATE>,2" },
  ]);
});

test("a download that is tried again lists what its first try fetched", async () => {
  const { Site, got } = await site((_request, response) =>
    response.writeHead(got.length === 2 ? 500 : 200).end("x"),
  );
  const { errand } = await client();
  const { result } =
    await errand.run(`- http.download: { urls: [ ${Site}/a, ${Site}/b ], ifExists: skip }
  retry: { times: 1, delay: 0 }
  as: Got
- exit: "{Got.files}"`);
  expect(result.map((file) => file.at(-1))).toEqual(["a", "b"]);
});

test("a redirect keeps cookies at home, and takes no login to another server", async () => {
  const other = await site();
  const { Site, got } = await site(({ url }, response) =>
    response
      .writeHead(302, { Location: url === "/" ? "/next" : other.Site, "Set-Cookie": "s=1; Path=/" })
      .end(),
  );
  const fields = 'url: "{Site}", body: x, token: token42, headers: { X-Api-Key: k, X-Note: n }';
  expect(await (await client()).ask(fields, { Site })).toBe("ok");
  expect(got[1]).toMatchObject({
    method: "GET",
    headers: { cookie: "s=1", authorization: "Bearer token42" },
  });
  expect(Object.keys(other.got[0].headers).filter((name) => /^x-|auth|cookie/.test(name))).toEqual([
    "x-note",
  ]);
});

test("a Digest challenge is answered without the password being sent", async () => {
  const md5 = (text) => createHash("md5").update(text).digest("hex");
  const { Site, got } = await site(({ headers: { authorization = "" } }, response) => {
    const cnonce = /cnonce="(\w+)"/.exec(authorization)?.[1];
    const proof = md5(`${md5("ann:r:sesame77")}:n:00000001:${cnonce}:auth:${md5("GET:/a?b")}`);
    const challenge = { "WWW-Authenticate": 'Digest realm="r", nonce="n", qop="auth"' };
    response.writeHead(authorization.includes(proof) ? 200 : 401, challenge).end("in");
  });
  const fields = 'url: "{Site}/a?b", user: ann, password: sesame77, auth: digest';
  expect(await (await client()).ask(fields, { Site })).toBe("in");
  expect(got[0].headers.authorization).toBeUndefined();
});

test("a bad status is an error with the server's words, unless it is to be ignored", async () => {
  const { Site } = await site((_request, response) =>
    response.writeHead(422).end("no such customer"),
  );
  const { ask, run } = await client();
  expect(await ask('url: "{Site}/a?key=k"', { Site })).toMatch(
    /\/a answered 422 .*: no such customer/,
  );
  expect((await run('url: "{Site}", onFailure: ignore', { Site })).result[1]).toBe(422);
});

test("a line break adds no header, a value leaves no path, and a dry run posts nothing", async () => {
  const { Site, got } = await site();
  const { ask, run } = await client();
  expect(await ask('url: "{Site}", headers: { A: "{V}" }', { Site, V: "a\r\nB: c" })).toMatch(
    /line break/,
  );
  expect(await ask('url: "{Site}/a/{V}"', { Site, V: "../b" })).toMatch(/lead out/);
  await run('url: "{Site}", body: x', { Site }, { dryRun: true });
  expect(got).toEqual([]);
});

test("a refused, a silent and a cut connection each name the server", async () => {
  const { ask } = await client();
  const at = (port) => `url: "http://127.0.0.1:${port}", idleTimeout: 200ms`;
  expect(await ask(at(await freePort()))).toMatch(/127.0.0.1:\d+.*refused/);
  expect(await ask(at(await silentPort()))).toMatch(/127.0.0.1:\d+: no answer within 200ms/);
  const { Site } = await site((_request, response) =>
    response.writeHead(200, { "Content-Length": 9 }).write("half", () => response.destroy()),
  );
  expect(await ask('url: "{Site}"', { Site })).toMatch(/127.0.0.1:\d+: the connection was/);
});

describeWith({ openssl: "openssl", ...needsProxies }, "TLS and proxies", () => {
  test("a certificate is checked, also through each kind of proxy", async () => {
    const { key, cert } = makeCertificate(scratch());
    const keys = { key: readFileSync(key), cert: readFileSync(cert) };
    const secure = await site(undefined, (handle) => createSecureServer(keys, handle));
    const [plain, url] = [await site(), secure.Site.replace("http", "https")];
    const { ask } = await client();
    expect(await ask(`url: "${url}"`)).toMatch(/127.0.0.1:\d+: its certificate is not trusted/);
    writeFileSync(cert, String(keys.cert).replaceAll("\n", "\r"));
    expect(await ask(`url: "${url}", verify: false`)).toBe("ok");
    for (const kind of ["socks5", "http"]) {
      const proxy = await startProxy(kind);
      expect(await ask(`url: "${url}", ca: ${cert}, proxy: "${proxy.url}"`)).toBe("ok");
      expect(await ask(`url: "${plain.Site}", proxy: "${proxy.url}"`)).toBe("ok");
      expect(await ask(`url: "${url}", proxy: "${proxy.wrong}"`)).toMatch(/the proxy .* would not/);
    }
  });
});
