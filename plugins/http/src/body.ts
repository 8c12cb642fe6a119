import { randomBytes } from "node:crypto";
import { createReadStream, statSync } from "node:fs";
import path from "node:path";
import { ErrandError, explain, mainOf, toText, type Value } from "@errand/sdk";
import { mediaTypeOf } from "@errand/sdk/network";
import { encodeBody } from "./content.ts";

/** What a request carries. It can be read again, for a redirect or a login. */
export interface Body {
  type: string;
  length: number;
  read(): AsyncIterable<Buffer>;
  /** The names of its filled fields, and its texts before they were encoded. Files are not read. */
  contents(): { names: string[]; texts: string[] };
}

export interface BodySource {
  body?: string | undefined;
  json?: Value | undefined;
  form?: Record<string, Value> | undefined;
  files?: Record<string, string[]> | undefined;
  bodyFile?: string | undefined;
}

const TEXT = "text/plain; charset=utf-8";

type Piece = Buffer | { file: string; length: number };

function filePiece(file: string): Piece {
  try {
    const stats = statSync(file);
    if (stats.isFile()) return { file, length: stats.size };
  } catch (error) {
    throw explain(error, file);
  }
  throw new ErrandError("invalid_value", `${file} is not a file`);
}

async function* readFilePiece(file: string, length: number): AsyncGenerator<Buffer> {
  let sent = 0;
  try {
    for await (const chunk of createReadStream(file, { highWaterMark: 256 * 1024 })) {
      sent += chunk.length;
      if (sent > length) break;
      yield chunk;
    }
  } catch (error) {
    throw explain(error, file);
  }
  if (sent !== length) throw new ErrandError("busy", `${file} changed while it was being sent`);
}

type Encoded = Omit<Body, "contents">;

function bodyOf(type: string, ...pieces: Piece[]): Encoded {
  return {
    type,
    length: pieces.reduce((sum, { length }) => sum + length, 0),
    async *read() {
      for (const piece of pieces) {
        if (Buffer.isBuffer(piece)) yield piece;
        else yield* readFilePiece(piece.file, piece.length);
      }
    },
  };
}

/** A list repeats its field. */
function formFields(form: Record<string, Value>): [string, string][] {
  return Object.entries(form).flatMap(([name, value]) =>
    [mainOf(value)].flat().map((item): [string, string] => [name, toText(item)]),
  );
}

function multipart(fields: [string, string][], files: Record<string, string[]>): Encoded {
  const boundary = `errand-${randomBytes(16).toString("hex")}`;
  const quoted = (text: string) => `"${text.replace(/["\r\n]/g, encodeURIComponent)}"`;
  const part = (name: string, more: string, content: Piece): Piece[] => [
    Buffer.from(
      `--${boundary}\r\nContent-Disposition: form-data; name=${quoted(name)}${more}\r\n\r\n`,
    ),
    content,
    Buffer.from("\r\n"),
  ];
  const filePart = (name: string, file: string) => {
    const more = `; filename=${quoted(path.basename(file))}\r\nContent-Type: ${mediaTypeOf(file)}`;
    return part(name, more, filePiece(file));
  };
  return bodyOf(
    `multipart/form-data; boundary=${boundary}`,
    ...fields.flatMap(([name, text]) => part(name, "", Buffer.from(text))),
    ...Object.entries(files).flatMap(([name, list]) =>
      list.flatMap((file) => filePart(name, file)),
    ),
    Buffer.from(`--${boundary}--\r\n`),
  );
}

function urlEncoded(fields: [string, string][], type: string): Buffer {
  const escapeByte = (byte: string) =>
    byte === " " ? "+" : `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;
  const escaped = (text: string) =>
    encodeBody(text, type)
      .toString("latin1")
      .replace(/[^\w*.-]/g, escapeByte);
  return Buffer.from(fields.map((field) => field.map(escaped).join("=")).join("&"));
}

export function hasBody({ body, json, form, files, bodyFile }: BodySource): boolean {
  return [body, json, form, files, bodyFile].some((each) => each !== undefined);
}

function encode(
  { body, json, form, files, bodyFile }: BodySource,
  type: string,
): Encoded | undefined {
  if ([body, json, form ?? files, bodyFile].filter((each) => each !== undefined).length > 1) {
    throw new ErrandError(
      "invalid_value",
      "give only one of body, json, bodyFile, and form with files",
    );
  }
  if (body !== undefined) return bodyOf(TEXT, encodeBody(body, type));
  if (json !== undefined) return bodyOf("application/json", Buffer.from(JSON.stringify(json)));
  if (bodyFile !== undefined) return bodyOf(mediaTypeOf(bodyFile), filePiece(bodyFile));
  if (files) return multipart(formFields(form ?? {}), files);
  const encoded = form && urlEncoded(formFields(form), type);
  return encoded && bodyOf("application/x-www-form-urlencoded", encoded);
}

function contentsOf({ body, json, form }: BodySource): ReturnType<Body["contents"]> {
  const names: string[] = [];
  const texts: string[] = [];
  JSON.stringify([body, json, form], (name, value: unknown) => {
    if (value && typeof value !== "object") {
      names.push(name);
      texts.push(String(value));
    }
    return value;
  });
  return { names, texts };
}

/** `type` is the one that the request's headers give, whose charset a text or form must keep to. */
export function makeBody(source: BodySource, type = TEXT): Body | undefined {
  const encoded = encode(source, type);
  return encoded && { ...encoded, contents: () => contentsOf(source) };
}
