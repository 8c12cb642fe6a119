import { randomBytes } from "node:crypto";
import { readdirSync, statSync } from "node:fs";
import { createServer } from "node:http";
import path from "node:path";
import { brotliCompressSync, deflateSync, gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { bench, readTree, writeTree } from "../../../test/support/bench.ts";
import { describeWith } from "../../../test/support/needs.ts";
import { listen, PASSWORD, relayTo } from "../../../test/support/network.ts";
import { needsVsftpd, startVsftpd } from "../../../test/support/vsftpd.ts";
import http from "../src/index.ts";

async function downloader() {
  const errand = await bench({ plugins: [http] });
  const download = async (fields) =>
    (await errand.run(`- http.download: { ${fields} }`)).error?.message;
  return { download, folder: errand.folder };
}

test.each([
  ["carries on where it stopped", false],
  ["starts afresh if the file has changed", true],
])("a cut download leaves no half file, and the next %s", async (_what, changes) => {
  let [content, version] = [randomBytes(2_000_000).toString("hex"), '"1"'];
  const server = createServer(({ headers }, response) => {
    const start = headers["if-range"] === version ? Number(/\d+/.exec(headers.range)[0]) : 0;
    const range = `bytes ${start}-${content.length - 1}/${content.length}`;
    response.writeHead(start ? 206 : 200, {
      ETag: version,
      ...(start && { "Content-Range": range }),
    });
    response.end(content.slice(start));
  });
  const relay = Object.assign(await relayTo(await listen(server)), { cutAfter: 3_000_000 });
  const { download, folder } = await downloader();
  const fields = `urls: "http://127.0.0.1:${relay.port}/big.txt"`;
  expect(await download(fields)).toMatch(/127.0.0.1:\d+: the connection was/);
  expect(readdirSync(folder)).not.toContain("big.txt");
  if (changes) [content, version] = [content.toUpperCase(), '"2"'];
  relay.bytes = 0;
  await download(fields);
  expect(readTree(folder)["big.txt"] === content && readdirSync(folder)).toEqual(["big.txt"]);
  expect(relay.bytes > content.length).toBe(changes);
});

test("a success that is not the file does not replace the last good one", async () => {
  const server = createServer(({ url }, response) =>
    response.writeHead(Number(url.slice(1)), { "Content-Range": "bytes 0-1/9" }).end("ab"),
  );
  const at = `http://127.0.0.1:${await listen(server)}`;
  const { download, folder } = await downloader();
  writeTree(folder, { "a.txt": "good" });
  const fields = (status) => `urls: "${at}/${status}", rename: a.txt, ifExists: overwrite`;
  for (const status of [202, 204, 206]) {
    expect(await download(fields(status))).toContain(`answered ${status}`);
  }
  expect(readTree(folder)).toEqual({ "a.txt": "good" });
  await download(`${fields(206)}, headers: { Range: bytes=0-1 }`);
  expect(readTree(folder)).toEqual({ "a.txt": "ab" });
});

test("a file that was compressed for the journey is unpacked", async () => {
  const packers = { gzip: gzipSync, deflate: deflateSync, br: brotliCompressSync };
  const server = createServer(({ url }, response) => {
    const encoding = url.slice(1);
    response.writeHead(200, { "Content-Encoding": encoding }).end(packers[encoding]("text"));
  });
  const at = `http://127.0.0.1:${await listen(server)}`;
  const { download, folder } = await downloader();
  await download(`urls: [ "${at}/gzip", "${at}/deflate", "${at}/br" ]`);
  expect(readTree(folder)).toEqual({ gzip: "text", deflate: "text", br: "text" });
});

test("the server's name for a file stays inside the folder, and its time is kept", async () => {
  const names = {
    "/1": 'attachment; filename="../../.evil.txt"',
    "/2": "attachment; filename=x; filename*=UTF-8''%C3%A4.txt",
  };
  const time = new Date("2020-03-04T05:06:07Z");
  const server = createServer(({ url }, response) => {
    const headers = {
      "Content-Disposition": names[url] ?? "",
      "Last-Modified": time.toUTCString(),
    };
    response.writeHead(url === "/gone" ? 404 : 200, headers).end(url);
  });
  const at = `http://127.0.0.1:${await listen(server)}`;
  const { download, folder } = await downloader();
  await download(`urls: [ "${at}/1", "${at}/2", "${at}/a%2F..%2Fb c.txt" ], to: in`);
  expect(await download(`urls: "${at}/2", to: in`)).toMatch(/ä\.txt.* exists/);
  expect(await download(`urls: "${at}/gone", to: in`)).toMatch(/gone answered 404/);
  expect(Object.keys(readTree(folder)).sort()).toEqual([
    "in/a_.._b c.txt",
    "in/evil.txt",
    "in/ä.txt",
  ]);
  expect(statSync(path.join(folder, "in/ä.txt")).mtime).toEqual(time);
});

describeWith(needsVsftpd, "FTP addresses", () => {
  test("a file is fetched with the login in its URL, which no message shows", async () => {
    const { account, home, stop } = await startVsftpd();
    onTestFinished(stop);
    writeTree(home, { "pub/a b.txt": "ab" });
    const at = `ftp://ann:${encodeURIComponent(PASSWORD)}@127.0.0.1:${account.port}/pub`;
    const { download, folder } = await downloader();
    await download(`urls: "${at}/a%20b.txt"`);
    expect(readTree(folder)).toEqual({ "a b.txt": "ab" });
    expect(await download(`urls: "${at}/c"`)).toMatch(
      / ftp:\/\/127.0.0.1:\d+\/pub\/c does not exist/,
    );
  });
});
