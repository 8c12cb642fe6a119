import { isUtf8 } from "node:buffer";
import { decodeBody } from "../content.ts";

/** In some Asian encodings, the second byte of a character is a letter that needs no escape. */
const WORD = /(?:%[\da-f]{2}[\w.*~-]?)+/gi;

function bytesOf(word: string): Buffer {
  const unescaped = word.replace(/%(..)/g, (_all, hex: string) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
  return Buffer.from(unescaped, "latin1");
}

/** The fields of a query or form. Escapes that are not UTF-8 are read in the charset that it names. */
export function fieldsIn(text: string, type = ""): [string, string][] {
  const fields = new URLSearchParams(text);
  if (isUtf8(bytesOf(text.match(WORD)?.join(" ") ?? ""))) return [...fields];
  const inField = fields.get("_charset_") ?? fields.get("charset") ?? "";
  const label = `${type}; charset=${inField}`;
  const inUtf8 = text.replace(WORD, (word) => encodeURIComponent(decodeBody(bytesOf(word), label)));
  return [...new URLSearchParams(inUtf8)];
}
