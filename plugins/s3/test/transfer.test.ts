import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { bench, readTree, writeTree } from "../../../test/support/bench.ts";
import { describeWith } from "../../../test/support/needs.ts";
import { needsProxies, relayTo } from "../../../test/support/network.ts";
import { needsSeaweed, startSeaweed } from "../../../test/support/rclone.ts";
import {
  connectedTo,
  killDuringUpload,
  transfersFiles,
} from "../../../test/support/transfer-contract.ts";
import { S3Client } from "../src/client.ts";
import { S3Driver } from "../src/driver.ts";
import s3 from "../src/index.ts";
import { copyObject } from "../src/storing.ts";

describeWith({ ...needsSeaweed, ...needsProxies }, "S3 with SeaweedFS", () => {
  let store: Awaited<ReturnType<typeof startSeaweed>>;
  beforeAll(async () => {
    store = await startSeaweed();
  });
  afterAll(() => store.stop());
  const connected = (changes) => connectedTo(s3, store, changes);
  const clientOf = () => {
    const client = new S3Client(store.account);
    onTestFinished(client.close);
    return client;
  };

  const lacks = ["encodings", "links", "undated files", "settable times", "temporary names"];
  transfersFiles(s3, () => store, lacks);

  test("keys with the characters of URLs and XML are signed and listed as they are", async () => {
    const { done, local, remote } = await connected();
    const tree = { "50% #1 & <2>+%20.txt": "a", "q?x=1;y (é)/'!~.txt": "b" };
    writeTree(path.join(local, "out"), tree);
    await done([
      "$.upload: { files: out, to: up, recurse: true }",
      "$.rename: { files: up, to: moved }",
      "$.download: { files: moved, to: in, recurse: true }",
    ]);
    expect(readTree(path.join(local, "in"))).toEqual(tree);
    expect([readdirSync(remote), readTree(path.join(remote, "moved"))]).toEqual([["moved"], tree]);
  });

  test.each(["up/a.txt", "up/late.txt"])(
    "%s stays if it is written during a rename",
    async (key) => {
      const client = clientOf();
      const put = (name, body) => client.send({ method: "PUT", key: name, body, attempt: "write" });
      const [from, to] = [`from-${path.basename(key)}`, `to-${path.basename(key)}`];
      await put(`${from}/up/a.txt`, "old");
      const ask = client.ask.bind(client);
      client.ask = async (request, expected) => {
        const answer = await ask(request, expected);
        if (expected === "CopyObjectResult") await put(`${from}/${key}`, "new");
        return answer;
      };
      const renaming = new S3Driver(client, console).rename(`/${from}`, `/${to}`);
      await expect(renaming).rejects.toMatchObject({ code: "busy" });
      const read = async (name) =>
        text(await client.open({ method: "GET", key: name, attempt: "read" }));
      expect([await read(`${from}/${key}`), await read(`${to}/up/a.txt`)]).toEqual(["new", "old"]);
    },
  );

  test("a listing goes on past its first page", async () => {
    const client = clientOf();
    await store.rclone("mkdir", "store:box/many");
    const keys = Array.from({ length: 1005 }, (_, at) => `many/${at}`);
    for (let at = 0; at < keys.length; at += 15) {
      const put = (key) => client.send({ method: "PUT", key, attempt: "" });
      await Promise.all(keys.slice(at, at + 15).map(put));
    }
    const errand = await bench({ plugins: [s3] });
    const { output } = await errand.run(`
      - s3.connect: ${JSON.stringify(store.account)}
      - { s3.each: many, as: F, do: [ log: "{F}" ] }
      - s3.delete: "many/*"`);
    expect(output).toEqual(keys.map((key) => `/${key}`));
  });

  test("a killed upload in parts leaves no object, and the next run discards its parts", async () => {
    const { content, again } = await killDuringUpload(s3, store, { bytes: 20_000_000 });
    const client = clientOf();
    const unfinished = async () => {
      const request = { method: "GET", query: { uploads: "" }, attempt: "" };
      return (await client.ask(request, "ListMultipartUploadsResult")).all("Upload").length;
    };
    expect([await unfinished(), await store.rclone("lsf", "-R", "store:box")]).toEqual([
      1,
      expect.not.stringContaining("big"),
    ]);
    expect([(await again()).code, await unfinished()]).toEqual([0, 0]);
    await copyObject(client, { from: "killed/big", to: "killed/copy", size: content.length }, 8e6);
    await store.rclone("move", "store:box/killed", store.home);
    for (const name of ["big", "copy"]) {
      expect(readFileSync(path.join(store.home, name)).equals(content)).toBe(true);
    }
  });

  test("a cut download leaves no half file, and the next one fetches only the rest", async () => {
    const relay = await relayTo(store.port);
    const { done, failure, local, remote } = await connected(store.at(relay.port));
    const content = randomBytes(4_000_000);
    writeFileSync(path.join(remote, "big"), content);
    relay.cutAfter = 3_000_000;
    expect(await failure(["$.download: big"])).toMatch(/box: the connection was cut/);
    expect(readdirSync(local)).toEqual([expect.stringMatching(/part$/)]);
    relay.bytes = 0;
    await done(["$.download: big"]);
    expect(readFileSync(path.join(local, "big")).equals(content) && relay.bytes < 3e6).toBe(true);
  });

  test("a key that may only write can deliver, but not replace", async () => {
    const courier = { keyId: "courier", secret: "courier/s3cr3t+key" };
    const { done, failure, local, remote } = await connected(courier);
    writeTree(local, { "a.txt": "a" });
    await done(["$.upload: { files: a.txt, to: drop }"]);
    writeTree(local, { "a.txt": "other" });
    expect(await failure(["$.upload: { files: a.txt, to: drop }"])).toMatch(/exists already/);
    expect(await failure(["$.download: { files: drop/a.txt, to: in }"])).toMatch(/access denied/);
    expect(readTree(remote)).toEqual({ "drop/a.txt": "a" });
  });

  test("a signed link serves one file without a key, and another takes one", async () => {
    const { done, failure, remote } = await connected();
    writeTree(remote, { "ä b+.txt": "text" });
    const linkFor = (how) => done([`$.link: { ${how} }, as: L`, 'exit: "{L.url}"']);
    const link = await linkFor('file: "ä b+.txt", expires: 2d');
    expect([await (await fetch(link)).text(), link]).toEqual([
      "text",
      expect.stringContaining("=172800"),
    ]);
    expect((await fetch(link.replace("172800", "172801"))).status).toBe(403);
    await fetch(await linkFor("file: new.txt, upload: true"), { method: "PUT", body: "sent" });
    expect(await store.rclone("cat", "store:box/new.txt")).toBe("sent");
    expect(await failure(["$.link: absent"])).toMatch(/does not exist/);
  });

  test.each([
    [{ secret: "mistaken" }, "authentication", /the secret is not the one for this keyId/],
    [{ keyId: "nobody" }, "authentication", /does not know this keyId/],
    [{ bucket: "absent" }, "s3.no_bucket", /absent: there is no such bucket/],
  ])("%j is named as the cause", async (changes, code, cause) => {
    const errand = await bench({ plugins: [s3] });
    const account = { ...store.account, ...changes };
    const run = await errand.run(`- s3.connect: ${JSON.stringify(account)}`);
    expect(run.error).toMatchObject({ code, message: expect.stringMatching(cause) });
    expect(JSON.stringify(run)).not.toContain(account.secret);
  });
});
