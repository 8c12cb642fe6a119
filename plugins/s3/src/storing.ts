import { createHash } from "node:crypto";
import { fstatSync } from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";
import { escapeXml } from "@errand/lib-xml-reply";
import { codeOf, ErrandError } from "@errand/sdk";
import { mediaTypeOf } from "@errand/sdk/network";
import { inLanes, readRange, type Upload, withFile } from "@errand/sdk/transfer";
import { encodeKey, type S3Client, type S3Request } from "./client.ts";

const MEGABYTE = 1024 * 1024;
/** A larger file goes up in parts of this size, or larger ones if there would be too many. */
export const PART = 16 * MEGABYTE;
const MOST_PARTS = 10_000;
const PARTS_AT_ONCE = 4;
/** What S3 copies in one request. */
const LARGEST_COPY = 5 * 1024 * MEGABYTE;
/** A file's own time in seconds, under the name that rclone and s3fs use. */
export const OWN_TIME = "x-amz-meta-mtime";

type Headers = Record<string, string>;

export interface Part {
  number: number;
  start: number;
  length: number;
}

export function partsOf(size: number, least = PART): Part[] {
  const length = Math.max(least, Math.ceil(size / MOST_PARTS / MEGABYTE) * MEGABYTE);
  return Array.from({ length: Math.ceil(size / length) }, (_, at) => {
    return { number: at + 1, start: at * length, length: Math.min(length, size - at * length) };
  });
}

interface Multipart extends Pick<S3Request, "attempt"> {
  key: string;
  parts: Part[];
  headers: Headers;
  conditions: Headers;
  onBegun(uploadId: string): Promise<void> | undefined;
  /** Sends one part, and gives its ETag. */
  sendPart(part: Part, query: Headers): Promise<string | undefined>;
  beforeCompleting?(): void;
}

async function inParts(client: S3Client, job: Multipart): Promise<void> {
  const { key, attempt, headers, conditions } = job;
  const begin = { method: "POST", key, query: { uploads: "" }, headers, attempt };
  const begun = await client.ask(begin, "InitiateMultipartUploadResult");
  const uploadId = begun.textOf("UploadId") ?? "";
  await job.onBegun(uploadId);
  const sent = await inLanes(job.parts, PARTS_AT_ONCE, async (part) => {
    const tag = await job.sendPart(part, { partNumber: String(part.number), uploadId });
    return `<Part><PartNumber>${part.number}</PartNumber><ETag>${escapeXml(tag ?? "")}</ETag></Part>`;
  });
  job.beforeCompleting?.();
  const body = `<CompleteMultipartUpload>${sent.join("")}</CompleteMultipartUpload>`;
  const ending = { ...conditions, "Content-Type": "application/xml" };
  await client.ask(
    { method: "POST", key, query: { uploadId }, headers: ending, body, attempt },
    "CompleteMultipartUploadResult",
  );
}

export async function abandonParts(client: S3Client, key: string, uploadId: string): Promise<void> {
  const attempt = `discard the parts of /${key}`;
  try {
    await client.send({ method: "DELETE", key, query: { uploadId }, attempt });
  } catch (error) {
    if (codeOf(error) !== "not_found") throw error;
  }
}

const classOf = ({ account: { storageClass } }: S3Client): Headers =>
  storageClass ? { "x-amz-storage-class": storageClass } : {};

/** Each part is read twice, first for the digest that the store checks, so none is held in memory. */
export function storeFile(client: S3Client, file: string, key: string, upload: Upload) {
  const { size, modified, exclusive, onBytes } = upload;
  const attempt = `store /${key}`;
  const own = { "Content-Type": mediaTypeOf(key), [OWN_TIME]: String(modified / 1000) };
  const headers = { ...own, ...classOf(client) };
  const conditions: Headers = exclusive ? { "If-None-Match": "*" } : {};
  return withFile(file, "r", async (input) => {
    const checkUnchanged = () => {
      const now = fstatSync(input);
      if (now.size === size && now.mtimeMs === modified) return;
      throw new ErrandError("busy", `${file} changed while it was being uploaded`);
    };
    const put = async ({ start, length }: Omit<Part, "number">, query: Headers, more?: Headers) => {
      const body = () => readRange(input, { file, start, length });
      const digest = createHash("md5");
      for (const chunk of body()) await nextTurn(digest.update(chunk));
      checkUnchanged();
      const content = { "Content-Length": String(length), "Content-MD5": digest.digest("base64") };
      const request = {
        method: "PUT",
        key,
        query,
        headers: { ...more, ...content },
        body,
        attempt,
      };
      const { etag } = await client.send(request);
      onBytes(length);
      return etag;
    };
    if (size <= PART) await put({ start: 0, length: size }, {}, { ...headers, ...conditions });
    else {
      await inParts(client, {
        ...{ key, attempt, headers, conditions, parts: partsOf(size) },
        onBegun: (uploadId) => upload.onBegun?.(uploadId),
        sendPart: put,
        beforeCompleting: checkUnchanged,
      });
    }
  });
}

interface Copy {
  from: string;
  to: string;
  size: number;
  /** The copy fails if the original is no longer this one. */
  version?: string | undefined;
}

/** Copies inside the bucket, without the content passing through here. */
export async function copyObject(
  client: S3Client,
  { from, to: key, size, version }: Copy,
  largest = LARGEST_COPY,
): Promise<void> {
  const attempt = `copy /${from} to /${key}`;
  const source = {
    "x-amz-copy-source": `/${client.account.bucket}/${encodeKey(from)}`,
    ...(version && { "x-amz-copy-source-if-match": `"${version}"` }),
  };
  if (size <= largest) {
    const headers = { ...source, ...classOf(client) };
    await client.ask({ method: "PUT", key, headers, attempt }, "CopyObjectResult");
    return;
  }
  const kept = Object.entries(await client.send({ method: "HEAD", key: from, attempt }))
    .filter(([name]) => /^(x-amz-meta-|content-(type|encoding|disposition)$)/.test(name))
    .map(([name, value]) => [name, String(value)]);
  let begun: string | undefined;
  await inParts(client, {
    ...{ key, attempt, conditions: {}, parts: partsOf(size, Math.min(largest, 512 * MEGABYTE)) },
    headers: { ...Object.fromEntries(kept), ...classOf(client) },
    async onBegun(uploadId) {
      begun = uploadId;
    },
    async sendPart({ start, length }, query) {
      const range = `bytes=${start}-${start + length - 1}`;
      const headers = { ...source, "x-amz-copy-source-range": range };
      const request = { method: "PUT", key, query, headers, attempt };
      return (await client.ask(request, "CopyPartResult")).textOf("ETag");
    },
  }).catch(async (error: unknown) => {
    if (begun) await Promise.allSettled([abandonParts(client, key, begun)]);
    throw error;
  });
}
