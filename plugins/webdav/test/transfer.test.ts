import { createHash, randomBytes } from "node:crypto";
import { readdirSync, statSync } from "node:fs";
import { createServer } from "node:http";
import path from "node:path";
import fc from "fast-check";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { bench, readTree, scratch, writeTree } from "../../../test/support/bench.ts";
import { mutationsOf } from "../../../test/support/mutations.ts";
import { describeWith } from "../../../test/support/needs.ts";
import { listen, makeCertificate, needsProxies, relayTo } from "../../../test/support/network.ts";
import { needsRclone, startWebdav } from "../../../test/support/rclone.ts";
import { connectedTo, transfersFiles } from "../../../test/support/transfer-contract.ts";
import webdav from "../src/index.ts";
import { parseResources } from "../src/listing.ts";

const big = randomBytes(2_000_000).toString("hex");

describeWith({ ...needsRclone, ...needsProxies }, "WebDAV with rclone", () => {
  let server: Awaited<ReturnType<typeof startWebdav>>;
  beforeAll(async () => {
    server = await startWebdav();
  });
  afterAll(() => server.stop());
  const connected = (changes) => connectedTo(webdav, server, changes);

  transfersFiles(webdav, () => server, ["encodings", "links", "undated files"]);

  test("a step's own user is not passed over for the account's token", async () => {
    const { errand } = await connected({ token: "of-another-user" });
    const { user, password } = server.account;
    const login = JSON.stringify({ account: "here", user, password });
    expect((await errand.run(`- webdav.connect: ${login}`)).error).toBeUndefined();
  });

  test("names with the characters of URLs and XML stay as they are", async () => {
    const { done, local, remote } = await connected();
    const tree = { "50% #1 & <2>+%20.txt": "a", "q?x=1;y/'.txt": "b" };
    writeTree(path.join(local, "out"), tree);
    await done([
      "$.upload: { files: out, recurse: true }",
      "$.download: { files: ., to: in, recurse: true }",
    ]);
    expect([readTree(remote), readTree(path.join(local, "in"))]).toEqual([tree, tree]);
  });

  test("a cut transfer leaves no half file either way, and a download carries on", async () => {
    const relay = await relayTo(server.port);
    const { done, failure, local, remote } = await connected(server.at(relay.port));
    writeTree(remote, { "big.txt": big });
    relay.cutAfter = 3_000_000;
    expect(await failure(["$.download: big.txt"])).toMatch(/127.0.0.1:\d+: the connection was cut/);
    expect(readdirSync(local)).toEqual([expect.stringMatching(/^\.errand-.*part$/)]);
    const kept = statSync(path.join(local, readdirSync(local)[0])).size;
    relay.bytes = 0;
    await done(["$.download: big.txt"]);
    expect(readTree(local)["big.txt"] === big && relay.bytes < big.length - kept / 2).toBe(true);
    writeTree(remote, { "big.txt": "old" });
    relay.cutAfter = 1_000_000;
    const upload = "$.upload: { files: big.txt, ifExists: overwrite }";
    const cutting = setInterval(() => (relay.cutAfter = Math.min(relay.cutAfter, 1_000_000)), 1);
    const cause = await failure([upload]).finally(() => clearInterval(cutting));
    expect([cause, readTree(remote)["big.txt"]]).toEqual([expect.stringMatching(/was cut/), "old"]);
    relay.cutAfter = Infinity;
    await done([upload]);
    await expect.poll(() => done().then(() => readdirSync(remote))).toEqual(["big.txt"]);
  });

  test("a file never replaces a folder", async () => {
    const { failure, remote } = await connected();
    writeTree(remote, { "a.txt": "a", "w/a.txt/kept": "k" });
    expect(await failure(["$.rename: { files: a.txt, to: w/, ifExists: overwrite }"])).toMatch(
      /exists/,
    );
    expect(readTree(remote)).toEqual({ "a.txt": "a", "w/a.txt/kept": "k" });
  });

  test("a wrong password and a wrong address are named", async () => {
    const { error, log } = await (await connected({ password: "mistaken" })).run();
    expect(error).toMatchObject({ code: "authentication", message: /the password for "ann"/ });
    expect(JSON.stringify(log)).not.toContain("mistaken");
    const astray = await connected({ url: `${server.account.url}/absent` });
    expect(await astray.failure()).toMatch(/absent\/ is no folder on the server/);
  });

  test("TLS works with the server's own authority", async () => {
    const { key, cert } = makeCertificate(scratch());
    const secure = await startWebdav("--cert", cert, "--key", key);
    onTestFinished(secure.stop);
    const url = secure.account.url.replace("http", "https");
    expect(await (await connectedTo(webdav, secure, { url })).failure()).toMatch(/not trusted/);
    const { done, local, remote } = await connectedTo(webdav, secure, { url, ca: cert });
    writeTree(local, { "big.txt": big });
    await done(["$.upload: big.txt"]);
    expect(readTree(remote)["big.txt"] === big).toBe(true);
  });
});

const multistatus = (...responses) =>
  `<?xml version="1.0"?><a:multistatus xmlns:a="DAV:">${responses.join("")}</a:multistatus>`;
const response = (href, properties) =>
  `<a:response><a:href>${href}</a:href><a:propstat><a:status>HTTP/1.1 200 OK</a:status>
  <a:prop>${properties}</a:prop></a:propstat><a:propstat><a:prop><a:getetag/></a:prop>
  <a:status>HTTP/1.1 404 Not Found</a:status></a:propstat></a:response>`;
const top = response("/", "<a:resourcetype><a:collection/></a:resourcetype>");

test("a listing is read with any prefix and whole addresses, and never when it is cut short", () => {
  const file = response(
    "https://x.example/d/Gr%C3%B6%C3%9Fe #1 &amp; 5%25.txt",
    "<a:resourcetype/><a:getcontentlength>7</a:getcontentlength>",
  );
  expect(parseResources(multistatus(top, file))).toMatchObject([
    { kind: "folder" },
    { kind: "file", name: "Größe #1 & 5%.txt", size: 7, modified: 0, version: undefined },
  ]);
  const limit = "<a:response><a:href>/</a:href><a:status>HTTP/1.1 507 More</a:status></a:response>";
  expect(parseResources(multistatus(top, limit))).toBeUndefined();
  expect(parseResources(multistatus(top, file).slice(0, -16))).toBeUndefined();
});

test("a server that asks for Digest never gets the password, and each answer counts up", async () => {
  const md5 = (...parts) => createHash("md5").update(parts.join(":")).digest("hex");
  const counts = [];
  const port = await listen(
    createServer(({ headers: { authorization = "" }, method, url }, reply) => {
      const field = (name) => new RegExp(`\\b${name}="?([^",]*)`).exec(authorization)?.[1];
      const proof = [field("nc"), field("cnonce"), "auth", md5(method, url)];
      counts.push(field("nc") ?? authorization);
      if (field("response") === md5(md5("ann", "r", "sesame"), "n", ...proof)) {
        reply.writeHead(207).end(multistatus(top));
      } else {
        reply
          .writeHead(401, { "WWW-Authenticate": 'Digest realm="r", nonce="n", qop="auth"' })
          .end();
      }
    }),
  );
  const errand = await bench({ plugins: [webdav] });
  const login = `url: "http://127.0.0.1:${port}", user: ann, password: sesame`;
  const { error } = await errand.run(`- webdav.connect: { ${login} }\n- webdav.cd: /`);
  expect([error, counts]).toEqual([undefined, ["", "00000001", "00000002"]]);
});

test("a damaged listing is refused, or still has every member", () => {
  const member = (name) =>
    `<d:response><d:href>/dav/${name}</d:href><d:propstat><d:status>HTTP/1.1 200 OK</d:status><d:prop><d:getcontentlength>12</d:getcontentlength></d:prop></d:propstat></d:response>`;
  const sound = `<d:multistatus xmlns:d="DAV:">${member("a%20b")}${member("c")}</d:multistatus>`;
  const property = fc.property(mutationsOf([sound]), (bytes) => {
    const found = parseResources(String(bytes));
    // Damage may also repeat a member.
    if (found) expect(found.filter(({ size }) => size >= 0).length).toBeGreaterThanOrEqual(2);
  });
  const joined = Buffer.from(sound.replace("</d:response><d:response>", ""));
  fc.assert(property, { seed: 18, numRuns: 500, examples: [[joined]] });
});

/** Downloads all in the folder `Aufträge` of a stand-in. `answer` gives the responses. */
async function downloadFrom(answer) {
  const port = await listen(
    createServer(({ method, url }, reply) => {
      if (method === "GET") reply.end("1");
      else reply.writeHead(207).end(multistatus(...(url === "/" ? [top] : answer(url))));
    }),
  );
  const errand = await bench({ plugins: [webdav] });

  const { error } = await errand.run(`- webdav.connect: { url: "http://127.0.0.1:${port}" }
- webdav.download: "Aufträge/*"`);
  return [error?.code, readTree(errand.folder)];
}

test.each([403, 404, 503])(
  "a folder with status %i in its listing is not empty",
  async (status) => {
    const refusal = `<a:href>/Aufträge/</a:href><a:status>HTTP/1.1 ${status} No</a:status>`;
    expect(await downloadFrom(() => [`<a:response>${refusal}</a:response>`])).toEqual([
      expect.any(String),
      {},
    ]);
  },
);

test("a folder is known in its listing, however the server spells its name", async () => {
  const name = "/Aufträge/".normalize("NFD");
  const file = response(`${name}a.txt`, "<a:getcontentlength>1</a:getcontentlength>");
  const folder = response(name, "<a:resourcetype><a:collection/></a:resourcetype>");
  const answer = (url) => (url.endsWith(".txt") ? [file] : [folder, file]);
  expect(await downloadFrom(answer)).toEqual([undefined, { "a.txt": "1" }]);
});
