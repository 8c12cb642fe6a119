import { isAscii } from "node:buffer";
import { createReadStream } from "node:fs";
import { readFile, stat } from "node:fs/promises";
import {
  type DetectedEncoding,
  decodeText,
  detectEncoding,
  ErrandError,
  explain,
  iconv,
  locate,
} from "../base/index.ts";
import type { Context } from "../context.ts";
import { p } from "../params.ts";

/** The `encoding` parameter of an action that reads text. */
export const encodingParam = p
  .text("The file's encoding, such as utf-8, utf-16le, ansi or cp850; by default it is detected")
  .optional();

type Reader = Pick<Context, "locale" | "log" | "signal">;

function reportGuess(file: string, { guessed, encoding }: DetectedEncoding, { log }: Reader): void {
  if (guessed) log.warning(`${file} is not Unicode and was read as ${encoding}; set encoding`);
}

/** Like `readTextFile`, and also names the encoding in which to write the text back. */
export async function decodeTextFile(
  file: string,
  encoding: string | undefined,
  context: Reader,
): Promise<{ text: string; encoding: string }> {
  const bytes = await readFile(file, { signal: context.signal }).catch((error: unknown) => {
    throw explain(error, file);
  });
  try {
    const decoded = decodeText(bytes, { encoding, locale: context.locale });
    reportGuess(file, decoded, context);
    const marked = decoded.encoding === "utf-8" && decoded.bom > 0;
    return { text: decoded.text, encoding: marked ? "utf-8-bom" : decoded.encoding };
  } catch (error) {
    throw locate(error, file);
  }
}

/** Reads a whole text file however it was saved, and warns if its code page had to be guessed. */
export async function readTextFile(
  file: string,
  encoding: string | undefined,
  context: Reader,
): Promise<string> {
  return (await decodeTextFile(file, encoding, context)).text;
}

interface Decoder {
  write(bytes: Buffer): string;
  end(): string | undefined;
}

function decoderFor(file: string, encoding: string): Decoder {
  if (encoding !== "utf-8") return iconv().getDecoder(encoding, { stripBOM: false });
  const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
  const decode = (bytes?: Buffer): string => {
    try {
      return decoder.decode(bytes, { stream: bytes !== undefined });
    } catch {
      throw new ErrandError("invalid_data", `${file} is not valid UTF-8 throughout; set encoding`);
    }
  };
  return { write: decode, end: decode };
}

const CHUNK = 64 * 1024;

/** Like `readTextFile`, in pieces, for files of any size. */
export async function* streamTextFile(
  file: string,
  encoding: string | undefined,
  context: Reader,
): AsyncGenerator<string> {
  const { locale, signal } = context;
  let decoder: Decoder | undefined;
  try {
    // It ends where the file ended at first, or a loop that appends to it would never finish.
    const end = ((await stat(file)).size || Infinity) - 1;
    const chunks: AsyncIterable<Buffer> = createReadStream(file, {
      highWaterMark: CHUNK,
      end,
      signal,
    });
    for await (const bytes of chunks) {
      if (decoder) yield decoder.write(bytes);
      // Plain ASCII reads the same in every code page, so the choice waits for the first other byte.
      else if (!encoding && isAscii(bytes) && !bytes.includes(0)) yield bytes.toString("latin1");
      else {
        const partial = bytes.length === CHUNK;
        const detected = detectEncoding(bytes, { encoding, locale, partial });
        reportGuess(file, detected, context);
        decoder = decoderFor(file, detected.encoding);
        yield decoder.write(bytes.subarray(detected.bom));
      }
    }
  } catch (error) {
    throw explain(error, file);
  }
  const rest = decoder?.end();
  if (rest) yield rest;
}
