import { isUtf8 } from "node:buffer";
import type { IncomingHttpHeaders } from "node:http";
import { detectEncoding, encodeText, iconv, parseExactJson, type Value } from "@errand/sdk";

/** Browsers read these labels as Windows-1252, and pages are written for browsers. */
const WESTERN = /^(iso-?8859-1|latin-?1|(us-)?ascii)$/i;

function declaredCharset(bytes: Buffer, type: string): string | undefined {
  const fromHeader = /charset\s*=\s*["']?([\w.:-]+)/i.exec(type)?.[1];
  if (fromHeader || !/html|xml|^$/i.test(type)) return fromHeader;
  const start = bytes.toString("latin1", 0, 2048);
  return /<(?:meta[^>]*charset|\?xml[^>]*encoding)\s*=\s*["']?([\w.:-]+)/i.exec(start)?.[1];
}

/** Older programs put Windows-1252 into what they call UTF-8, often beside real UTF-8. */
function decodeUtf8(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  const western = iconv().decode(bytes, "windows-1252");
  const mended = Buffer.alloc(bytes.length * 3);
  let [at, size] = [0, 0];
  while (at < bytes.length) {
    const lead = bytes.readUInt8(at);
    const length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
    if (lead < 0x80) {
      mended[size++] = lead;
      at++;
    } else if (isUtf8(bytes.subarray(at, at + length))) {
      size += bytes.copy(mended, size, at, at + length);
      at += length;
    } else {
      size += mended.write(western.charAt(at++), size);
    }
  }
  return mended.toString("utf8", 0, size);
}

/** Decodes a body by its byte-order mark, else `encoding`, else what it declares, else its bytes. */
export function decodeBody(bytes: Buffer, type = "", encoding?: string): string {
  const declared = declaredCharset(bytes, type)?.replace(WESTERN, "windows-1252");
  const isKnown = declared && (/^utf-8$/i.test(declared) || iconv().encodingExists(declared));
  const named = encoding ?? (isKnown ? declared : isUtf8(bytes) ? "utf-8" : "windows-1252");
  const detected = detectEncoding(bytes, { encoding: named });
  const body = bytes.subarray(detected.bom);
  return detected.encoding === "utf-8" ? decodeUtf8(body) : iconv().decode(body, detected.encoding);
}

/** Encodes a body in the older charset that it declares, or else in UTF-8, as JSON always is. */
export function encodeBody(text: string, type: string): Buffer {
  const bytes = Buffer.from(text);
  const declared = /json/i.test(type) ? undefined : declaredCharset(bytes, type);
  const isOlder = declared && !/utf|ascii/i.test(declared) && iconv().encodingExists(declared);
  return isOlder ? encodeText(text, declared) : bytes;
}

/** Undefined if it is not JSON. */
export function parseJson(text: string): Value | undefined {
  try {
    return parseExactJson(text);
  } catch {
    return undefined;
  }
}

/** The body's value, if it says that it is JSON or plainly is. */
export function jsonOf(text: string, type = ""): Value | undefined {
  return type.includes("json") || /^\s*[[{]/.test(text) ? parseJson(text) : undefined;
}

export function plainHeaders(headers: IncomingHttpHeaders): Record<string, string> {
  const plain: Record<string, string> = {};
  for (const [name, value = ""] of Object.entries(headers)) {
    plain[name] = Array.isArray(value) ? value.join("\n") : value;
  }
  return plain;
}
