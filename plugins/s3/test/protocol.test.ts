import { createServer } from "node:http";
import { parseXml } from "@errand/lib-xml-reply";
import fc from "fast-check";
import { expect, test } from "vitest";
import { bench, readTree, scratch, writeTree } from "../../../test/support/bench.ts";
import { mutationsOf } from "../../../test/support/mutations.ts";
import { listen } from "../../../test/support/network.ts";
import { addressOf } from "../src/account.ts";
import s3 from "../src/index.ts";
import { inFolders, listObjects } from "../src/listing.ts";
import { partsOf } from "../src/storing.ts";

const failure = (code) => `<Error><Code>${code}</Code><Message>No.</Message></Error>`;
const EMPTY = "<ListBucketResult><IsTruncated>false</IsTruncated></ListBucketResult>";

/** A stand-in for what Amazon documents and SeaweedFS cannot be made to do. */
async function runAgainst(answer, steps = "") {
  const server = createServer((request, response) => {
    const [status, body, headers] =
      answer(request) ?? (request.method === "GET" ? [200, EMPTY] : [404]);
    request.resume().on("end", () => response.writeHead(status, headers).end(body));
  });
  const endpoint = `http://127.0.0.1:${await listen(server)}`;
  const errand = await bench({ plugins: [s3] });
  writeTree(errand.folder, { "a.txt": "a" });
  const account = { endpoint, bucket: "b", keyId: "k", secret: "s3cr3t", sessionToken: "t0k3n" };
  return (await errand.run(`- s3.connect: ${JSON.stringify(account)}\n${steps}`)).error;
}

test("the region that the store names is taken", async () => {
  const error = await runAgainst(({ headers }) => {
    const elsewhere = { "x-amz-bucket-region": "eu-west-1" };
    if (!headers.authorization.includes("/eu-west-1/")) return [301, failure("Moved"), elsewhere];
  });
  expect(error).toBeUndefined();
});

test("an expired token is named, also where the answer has no body", async () => {
  let asked = 0;
  const expiring = () => (asked++ > 0 ? [400, failure("ExpiredToken")] : undefined);
  expect(await runAgainst(expiring, "- s3.download: a")).toMatchObject({
    code: "authentication",
    message: expect.stringContaining("the sessionToken has expired"),
  });
});

test("a busy store is asked again, and one without conditional writes gets a plain one", async () => {
  const answers = [[503, failure("SlowDown")], [501, failure("NotImplemented")], [200]];
  const conditions = [];
  const error = await runAgainst(({ method, headers }) => {
    return method === "PUT"
      ? conditions.push(headers["if-none-match"]) && answers.shift()
      : undefined;
  }, "- s3.upload: a.txt");
  expect([error, conditions]).toEqual([undefined, ["*", "*", undefined]]);
});

test("a copy that fails with status 200 deletes nothing", async () => {
  const methods = [];
  const error = await runAgainst(({ method, url }) => {
    methods.push(method);
    if (method === "PUT") return [200, url.endsWith("/new") ? `  ${failure("Odd")}` : ""];
    return url.endsWith("/old") ? [200, "", { "Content-Length": 1 }] : undefined;
  }, "- s3.rename: { files: old, to: new }");
  expect([error.message, methods.includes("DELETE")]).toEqual([
    expect.stringContaining("Odd"),
    false,
  ]);
});

test.each([
  ["has grown", "first, and more", { a: "first, and more" }],
  ["is another", "second", { a: "first", "a (2)": "second" }],
])("a retry replaces its copy only with more of it: the original %s", async (_, later, tree) => {
  const [folder, steps] = [scratch(), "files: a, deleteOriginal: true"];
  let content = "first";
  const error = await runAgainst(
    ({ method, url }) => {
      if (!url.endsWith("/a")) return undefined;
      const answer = [200, content, { "Content-Length": content.length, ETag: `"${content}"` }];
      if (method === "GET") content = later;
      return answer;
    },
    `- s3.download: { ${steps}, to: ${JSON.stringify(folder)} }\n  retry: { times: 1, delay: 0 }`,
  );
  expect([error, readTree(folder)]).toEqual([undefined, tree]);
});

test("an upload that is tried again lists what its first try sent, and no more", async () => {
  const folder = scratch();
  writeTree(folder, { a: "a", b: "b", c: "c" });
  const stored = new Set(["/b/a"]);
  let refusals = 0;
  const error = await runAgainst(
    ({ method, url }) => {
      if (method === "HEAD" && stored.has(url)) return [200, "", { "Content-Length": 1 }];
      if (method !== "PUT") return undefined;
      return url === "/b/c" && refusals++ === 0 ? [403] : stored.add(url) && [200];
    },
    `- s3.upload: { files: ${JSON.stringify(`${folder}/*`)}, ifExists: skip }
  retry: { times: 1, delay: 0 }
  as: Sent
- fail: "{Sent.files}"`,
  );
  expect(error.message.match(/\/\w/g)).toEqual(["/b", "/c"]);
});

test("a file that is replaced while it is renamed is not deleted", async () => {
  const asked = [];
  const error = await runAgainst(({ method, url, headers }) => {
    if (method === "PUT") asked.push(headers["x-amz-copy-source-if-match"]);
    if (method === "DELETE") asked.push(method);
    if (method === "PUT") return [200, "<CopyObjectResult/>"];
    const ETag = asked.length > 0 ? '"second"' : '"first"';
    return url.endsWith("/old") ? [200, "", { "Content-Length": 1, ETag }] : undefined;
  }, "- s3.rename: { files: old, to: new }");
  expect([error?.code, asked]).toEqual(["busy", ['"first"']]);
});

test("Amazon's buckets are in the host's name, unless they have a dot", () => {
  expect(["reports", "my.reports"].map((bucket) => addressOf({ bucket }, "eu-west-1"))).toEqual([
    "https://reports.s3.eu-west-1.amazonaws.com",
    "https://s3.eu-west-1.amazonaws.com/my.reports",
  ]);
});

test("parts cover a file exactly, within S3's limits", () => {
  const covers = (size) => {
    const parts = partsOf(size);
    const ends = parts.map(({ start, length }) => start + length);
    expect([0, ...ends].join()).toBe([...parts.map(({ start }) => start), size].join());
    expect(parts.length <= 10_000 && parts[0].length <= 5 * 2 ** 30).toBe(true);
  };
  fc.assert(fc.property(fc.integer({ min: 1, max: 5 * 2 ** 40 }), covers), {
    seed: 18,
    numRuns: 30,
  });
});

test("each key is in exactly one folder, or is reported", () => {
  const key = fc.array(fc.constantFrom("a", "b", "", ".."), { maxLength: 3 });
  const keys = fc.uniqueArray(key.map((names) => ["top", ...names, "f"].join("/")));
  const sorts = (all) => {
    const reported = [];
    const objects = all.map((each) => ({ key: each, size: 1, modified: 0 }));
    const placed = [...inFolders("top/", objects, (each) => reported.push(each))].flatMap(
      ([folder, entries]) =>
        entries.flatMap(({ kind, name }) => (kind === "file" ? `${folder.slice(1)}/${name}` : [])),
    );
    expect([...placed, ...reported].sort()).toEqual(all.toSorted());
  };
  fc.assert(fc.property(keys, sorts), { seed: 18 });
});

test("a damaged listing is never taken for the last page, and gives no odd size", async () => {
  const page = (key, rest) =>
    `<ListBucketResult><Contents><Key>${key}</Key><Size>12</Size></Contents>${rest}</ListBucketResult>`;
  const first = page(
    "first",
    "<IsTruncated>true</IsTruncated><NextContinuationToken>token</NextContinuationToken>",
  );
  const property = fc.asyncProperty(mutationsOf([first], 1), async (bytes) => {
    const pages = [String(bytes), page("last", "<IsTruncated>false</IsTruncated>")].map(parseXml);
    if (!pages[0]) return;
    const found = await listObjects({ ask: async () => pages.shift() }, "").catch((error) => {
      expect(error.code).toBe("invalid_data");
    });
    if (found) expect(found.at(-1).key).toBe("last");
    for (const { size } of found ?? []) expect(size).toBeGreaterThanOrEqual(0);
  });
  await fc.assert(property, { seed: 18, numRuns: 500 });
});
