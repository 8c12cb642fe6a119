import type { IncomingMessage } from "node:http";
import { PassThrough, Readable, type Transform, type Writable } from "node:stream";
import { createBrotliDecompress, createUnzip } from "node:zlib";
import { ErrandError, messageOf } from "@errand/sdk";
import { decodeBody } from "../content.ts";
import { suggestedName } from "../file-name.ts";
import type { Settings } from "../settings.ts";
import type { Uploads } from "./uploads.ts";

export interface Intake {
  /** The whole body; empty if it holds files and is larger than a body may be. */
  bytes: Buffer;
  /** The fields of a form that has come in parts. */
  form?: [name: string, value: string][] | undefined;
}

const MOST_PARTS = 1000;
const BINARY =
  /^(image|audio|video)\/|^application\/(octet-stream|pdf|g?zip|x-(g?zip|tar|7z)|msword|vnd\.(ms-|openxml|oasis))/i;

const tooLarge = (what: string, limit: number) =>
  new ErrandError("limit", `${what} over ${limit} bytes`);

interface Sink {
  input: Writable;
  done: Promise<Intake["form"]>;
}

async function formSink(type: string, uploads: Uploads, maxBody: number): Promise<Sink> {
  const { Busboy } = (await import("@fastify/busboy")).default;
  const invalid = (error: unknown) =>
    new ErrandError("invalid_data", `the form is not valid: ${messageOf(error)}`);
  if (!/boundary=/i.test(type)) throw invalid("it names no boundary");
  const input = new Busboy({
    headers: { "content-type": type },
    preservePath: true,
    // Fields are taken as bytes too, since Busboy does not tell whether it has decoded one.
    isPartAFile: () => true,
    limits: { parts: MOST_PARTS },
  });
  const fields: [name: string, chunks: Buffer[]][] = [];
  let size = 0;
  const done = new Promise<Intake["form"]>((resolve, reject) => {
    const takeField = (name: string, content: Readable) => {
      const chunks: Buffer[] = [];
      fields.push([name, chunks]);
      content.on("data", (chunk: Buffer) => {
        size += chunk.length;
        if (size > maxBody) reject(tooLarge("the form's fields are", maxBody));
        else chunks.push(chunk);
      });
    };
    input.on("file", (field, content, name, _encoding, fileType) => {
      content.on("error", (error) => reject(invalid(error)));
      if (name === undefined && fileType !== "application/octet-stream") takeField(field, content);
      // A browser sends a file field that was left empty as a file without a name.
      else if (name === "") content.resume();
      else uploads.store(content, { field, name: name ?? field, type: fileType }).catch(reject);
    });
    input.on("partsLimit", () =>
      reject(new ErrandError("limit", `the form has over ${MOST_PARTS} parts`)),
    );
    input.on("error", (error) => reject(invalid(error)));
    input.on("finish", () =>
      resolve(
        fields.map(([name, chunks]) => [name, decodeBody(Buffer.concat(chunks), "text/plain")]),
      ),
    );
  });
  return { input, done };
}

function fileSink({ headers }: IncomingMessage, uploads: Uploads): Sink {
  const input = new PassThrough();
  const name = suggestedName(headers["content-disposition"] ?? "") ?? "upload";
  const storing = uploads.store(input, { field: "", name, type: headers["content-type"] ?? "" });
  return { input, done: storing.then(() => undefined) };
}

/** A body that was compressed for the way. An archive that says so of itself stays as it is. */
function unpackerFor({ headers }: IncomingMessage): Transform | undefined {
  const { "content-type": type = "", "content-encoding": encoding = "" } = headers;
  const name = suggestedName(headers["content-disposition"] ?? "") ?? "";
  const hasBody = Number(headers["content-length"]) > 0 || headers["transfer-encoding"];
  if (!hasBody || /gzip/i.test(type) || /\.(t?gz|br)$/i.test(name)) return undefined;
  if (/^br$/i.test(encoding)) return createBrotliDecompress();
  return /gzip|deflate/i.test(encoding) ? createUnzip() : undefined;
}

/** `curl -T` gives a file no type, and PowerShell's `-InFile` calls it a form. */
function isBinary(bytes: Buffer, type: string): boolean {
  if (bytes.toString("latin1", 0, 5) === "%PDF-") return true;
  return bytes.includes(0) && decodeBody(bytes, type).includes("\0");
}

/**
 * Reads a request's body, and stores the files in it as they come. `onBytes` sees every byte as sent.
 * Fails with `limit` as soon as it is too large.
 */
export async function takeBody(
  request: IncomingMessage,
  { maxBody, maxUpload }: Settings,
  uploads: Uploads,
  onBytes?: (bytes: Buffer) => void,
): Promise<Intake> {
  const { "content-type": type = "", "content-length": length } = request.headers;
  const isForm = /^multipart\/form-data/i.test(type);
  const isNamed = /filename/i.test(request.headers["content-disposition"] ?? "");
  const hasFiles = isForm || isNamed || BINARY.test(type);
  const limit = hasFiles ? Math.max(maxUpload, maxBody) : maxBody;
  if (Number(length) > limit) throw tooLarge("the body is", limit);
  const sink = isForm
    ? await formSink(type, uploads, maxBody)
    : hasFiles
      ? fileSink(request, uploads)
      : undefined;
  const chunks: Buffer[] = [];
  const unpacker = unpackerFor(request);
  const content: Readable = unpacker ? request.pipe(unpacker) : request;
  let [sent, size] = [0, 0];
  const read = new Promise<void>((resolve, reject) => {
    request.on("data", (chunk: Buffer) => {
      sent += chunk.length;
      if (sent > limit) reject(tooLarge("the body is", limit));
      else onBytes?.(chunk);
    });
    content.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size > limit) return reject(tooLarge("the body is", limit));
      if (size <= maxBody) chunks.push(chunk);
    });
    content.on("end", resolve);
    request.on("error", reject);
    unpacker?.on("error", (error) =>
      reject(new ErrandError("invalid_data", `the body cannot be unpacked: ${messageOf(error)}`)),
    );
    if (request.destroyed) reject(new ErrandError("connection", "the caller has gone"));
  });
  if (sink) content.pipe(sink.input);
  try {
    const [form] = await Promise.all([sink?.done, read]);
    const bytes = Buffer.concat(size <= maxBody ? chunks : []);
    if (!sink && isBinary(bytes, type)) {
      await uploads.store(Readable.from(bytes), { field: "", name: "upload", type });
    }
    await uploads.stored();
    return { bytes, form };
  } catch (error) {
    // The rest is read and dropped, so that the caller gets to hear the refusal.
    request.unpipe().removeAllListeners("data").resume();
    unpacker?.destroy();
    sink?.input.destroy();
    throw error;
  }
}
