import { createReadStream, createWriteStream } from "node:fs";
import type { IncomingMessage } from "node:http";
import path from "node:path";
import type { Transform } from "node:stream";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { createBrotliDecompress, createUnzip } from "node:zlib";
import { action, ErrandError, type Params, p, type RunContext, resolvePath } from "@errand/sdk";
import { chooseTarget, fileChanges, ifExistsParam } from "@errand/sdk/files";
import { networkError, shown } from "@errand/sdk/network";
import { type Arrival, type PartFile, receiveFile } from "@errand/sdk/transfer";
import { type Account, addressOf } from "./account.ts";
import { accountOf, clientOf, clientParams } from "./client.ts";
import { type Client, exchange, statusError } from "./exchange.ts";
import { fileNameOf } from "./file-name.ts";
import { headersParam } from "./headers.ts";
import type { Settings } from "./settings.ts";

const params = {
  urls: p.list(
    "The addresses: http, https, ftp or ftps; with an account, their paths",
    p.template("An address"),
  ),
  to: p.folder("The folder they go to; it is made if need be").default("."),
  ifExists: ifExistsParam(),
  headers: headersParam,
  rename: p.remotePath("The file's name, in place of the one that the server gives").optional(),
  ...clientParams,
};

type Given = Params<typeof params>;
export type Downloading = Omit<Given, "account"> & Client;

/** What tells this version of a file from others, in a form that `If-Range` takes. */
function versionOf({ headers }: IncomingMessage): string | undefined {
  if (headers["content-encoding"]) return undefined;
  return headers.etag?.startsWith('"') ? headers.etag : headers["last-modified"];
}

/** Asks for the rest of the part, and for the whole if the server's answer does not continue it. */
async function open(url: URL, part: PartFile, given: Downloading, context: RunContext<Settings>) {
  const get = (defaults: Record<string, string>) =>
    exchange({ ...given, url, method: "GET", redirects: true, defaults }, context);
  if (part.bytes > 0 && part.version) {
    const answer = await get({ Range: `bytes=${part.bytes}-`, "If-Range": part.version });
    const { statusCode, headers } = answer.reply;
    if (statusCode !== 206 && statusCode !== 416) return { ...answer, offset: 0 };
    const [, first, last, size] = /(\d+)-(\d+)\/(\d+)/.exec(headers["content-range"] ?? "") ?? [];
    const isRest = Number(first) === part.bytes && Number(last) + 1 === Number(size);
    if (isRest && versionOf(answer.reply) === part.version)
      return { ...answer, offset: part.bytes };
    answer.reply.destroy();
  }
  return { ...(await get({})), offset: 0 };
}

/** Servers often label an archive as compressed for the journey, though it is the file itself. */
function unpackersFor({ headers }: IncomingMessage, name: string): Transform[] {
  const encoding = headers["content-encoding"]?.toLowerCase() ?? "";
  if (encoding === "br") return /\.br$/i.test(name) ? [] : [createBrotliDecompress()];
  return /gzip|deflate/.test(encoding) && !/\.t?gz$/i.test(name) ? [createUnzip()] : [];
}

/** "Accepted", "No Content" and a piece that nobody asked for are successes, but not the file. */
function bringsFile(
  { statusCode = 0, headers }: IncomingMessage,
  offset: number,
  given: Downloading,
): boolean {
  if (statusCode !== 206) return statusCode < 300 && ![202, 204, 205].includes(statusCode);
  const [, last, size] = /\b0-(\d+)\/(\d+)/.exec(headers["content-range"] ?? "") ?? [];
  const isAsked = offset > 0 || Object.keys(given.headers).some((name) => /^range$/i.test(name));
  return isAsked || Number(last) + 1 === Number(size);
}

async function store(reply: IncomingMessage, file: string, offset: number, name: string) {
  const output = createWriteStream(file, { flags: offset ? "a" : "w", highWaterMark: 1024 * 1024 });
  const closed = new Promise<void>((resolve) => output.on("close", resolve));
  await pipeline([reply, ...unpackersFor(reply, name), output]).finally(() => closed);
}

const PAGE_START =
  /^\s*<(!--|\?xml|(!doctype html|html|head|body|meta|title|script|form|div)[\s>])/i;

/** A site whose login has run out often answers with its login page, and status 200. */
async function isPageInstead({ headers }: IncomingMessage, file: string, name: string) {
  const isData = /\.(csv|tsv|json|pdf|zip|t?gz|7z|xlsx|docx)$/i.test(name);
  if (!isData || !/html/i.test(headers["content-type"] ?? "")) return false;
  return PAGE_START.test(await text(createReadStream(file, { end: 4095 })));
}

async function fetchInto(
  part: PartFile,
  asked: URL,
  given: Downloading,
  context: RunContext<Settings>,
): Promise<Arrival | undefined> {
  const { reply, url, offset } = await open(asked, part, given, context);
  try {
    const { headers } = reply;
    if (!bringsFile(reply, offset, given)) throw statusError({ reply, url });
    const name = given.rename ?? fileNameOf([asked, url], headers["content-disposition"]);
    const target = path.join(given.to, name);
    if ((await chooseTarget(target, given.ifExists)) === undefined) return undefined;
    part.version = versionOf(reply);
    const total = offset + Number(headers["content-length"]) || undefined;
    const storing = store(reply, part.path, offset, name);
    let done = offset;
    reply.on("data", (chunk: Buffer) => {
      done += chunk.length;
      context.progress({ text: name, done, total, unit: "bytes" });
    });
    await storing;
    if (await isPageInstead(reply, part.path, name)) {
      part.version = undefined;
      const cause = `sent a web page in place of ${name}; it may want a login`;
      throw new ErrandError("invalid_data", `${shown(url)} ${cause}`);
    }
    return { target, modified: Date.parse(headers["last-modified"] ?? "") };
  } catch (error) {
    throw networkError(error, url.host);
  } finally {
    reply.destroy();
  }
}

function urlsOf({ urls, rename, ifExists }: Omit<Given, "account">, account?: Account): URL[] {
  if (rename !== undefined && /[\\/]|^\.\.?$/.test(rename)) {
    throw new ErrandError(
      "invalid_value",
      `rename: "${rename}" is more than a name; folders belong in to`,
    );
  }
  if (rename !== undefined && urls.length > 1 && ifExists !== "rename") {
    throw new ErrandError("refused", `all the files would be ${rename}; set ifExists to rename`);
  }
  return urls.map((url) => addressOf(url, account, ["http", "https", "ftp", "ftps"]));
}

export const download = action({
  title: "Download files",
  description:
    "A file has its name only once all of it is there. A download that was cut carries on where " +
    "it stopped, if the server allows that and the file has not changed.",
  example:
    "- http.download: { urls: https://example.org/prices.csv, to: ~/Data, ifExists: overwrite }",
  params,
  result: p.record("What was done", { files: p.list("The local paths", p.text("A path")) }),
  onlyFiles: true,
  repeatable: ({ ifExists }) => ifExists === "overwrite" || ifExists === "skip",
  dryRun: (given, { run, settings }: RunContext<Settings>) =>
    urlsOf(given, accountOf(given, settings)).map(
      (url) => `download ${shown(url)} to ${resolvePath(given.to, run.folder)}`,
    ),
  async run(asked, context: RunContext<Settings>) {
    const client = await clientOf(asked, context);
    const to = resolvePath(asked.to, context.run.folder);
    const given = { ...asked, ...client, account: client.account, to };
    const { to: folder, ifExists } = given;
    const files: string[] = [];
    const checked = (arrival: Arrival | undefined, url: URL) => {
      if (ifExists !== "overwrite" || !arrival || !files.includes(arrival.target)) return arrival;
      const message = `${shown(url)} would replace ${arrival.target}, which this step has just downloaded`;
      throw new ErrandError("refused", `${message}; set ifExists to rename`);
    };
    for (const url of urlsOf(given, client.account)) {
      const source = shown(url) + url.search;
      const fetch = url.protocol.startsWith("ftp")
        ? (await import("./ftp.ts")).fetchOverFtp
        : fetchInto;
      const placed = await receiveFile({ folder, source, ifExists }, context, async (part) =>
        checked(await fetch(part, url, given, context), url),
      );
      if (placed !== undefined) files.push(placed);
    }
    // What an earlier attempt fetched has been skipped now, and is still news to the steps that follow.
    const earlier = ifExists === "skip" ? fileChanges(context).earlier : [];
    const fetched = earlier.flatMap((change) => (change.kind === "write" ? change.path : []));
    return { files: [...new Set([...fetched, ...files])] };
  },
});
