import { isAscii, isUtf8 } from "node:buffer";
import { access, constants, type FileHandle, mkdir, open, stat, writeFile } from "node:fs/promises";
import path from "node:path";
import {
  detectEncoding,
  ErrandError,
  encodeText,
  encodingNamed,
  explain,
  type IfExists,
  locate,
  writeAtomically,
} from "../base/index.ts";

const SAMPLE = 64 * 1024;
/** Further than this, the search for a file's code page would slow each line of a long log. */
const SEARCHED = 16 * 1024 * 1024;

const isWide = (encoding: string): boolean => /^utf-(16|32)/.test(encoding);

/** A line break in UTF-16 or UTF-32 always comes with a zero byte. */
const isNarrowText = (bytes: Buffer): boolean =>
  bytes.includes("\n") && !bytes.includes(0) && isUtf8(bytes);

function encodeAsNew(text: string, encoding: string | undefined, locale: string): Buffer {
  const named = encodingNamed(encoding ?? "utf-8", locale);
  return encodeText(text, named, isWide(named) || /bom$/i.test(encoding ?? ""));
}

/**
 * The start of a file. Plain ASCII fits every code page, so with `search` it is the first piece that
 * has any other byte.
 */
async function sampleOf(handle: FileHandle, size: number, search: boolean): Promise<Buffer> {
  const buffer = Buffer.alloc(Math.min(size, SAMPLE));
  const end = search ? Math.min(size, SEARCHED) : 0;
  for (let position = 0; ; position += SAMPLE) {
    const { bytesRead } = await handle.read(buffer, { position });
    const piece = buffer.subarray(0, bytesRead);
    if (position + SAMPLE >= end || !isAscii(piece) || piece.includes(0)) return piece;
  }
}

/** Adds in the encoding that the file has. If the disk fills up, the file is cut back to what it was. */
async function append(
  file: string,
  text: string,
  encoding: string | undefined,
  locale: string,
): Promise<void> {
  await mkdir(path.dirname(file), { recursive: true });
  const handle = await open(file, "a+");
  try {
    const { size } = await handle.stat();
    const sample = await sampleOf(handle, size, encoding === undefined && /\P{ASCII}/u.test(text));
    const present = detectEncoding(sample, { encoding, locale, partial: sample.length === SAMPLE });
    if (isWide(present.encoding) && isNarrowText(sample)) {
      const cause = `it is not in ${present.encoding}, and would be garbled; leave out encoding`;
      throw new ErrandError("invalid_value", cause);
    }
    const bytes =
      size === 0 ? encodeAsNew(text, encoding, locale) : encodeText(text, present.encoding);
    await handle.appendFile(bytes).catch(async (error: unknown) => {
      await Promise.allSettled([handle.truncate(size)]);
      throw error;
    });
  } finally {
    await handle.close();
  }
}

/** Replacing a file needs no permission on the file itself, so a read-only one is asked first. */
async function refuseReadOnly(file: string): Promise<void> {
  const stats = await stat(file).catch(() => undefined);
  if (!stats || stats.mode & 0o222) return;
  await access(file, constants.W_OK).catch(() => {
    throw new ErrandError("denied", `${file} is read-only`);
  });
}

export interface WriteTextOptions {
  /** By default UTF-8, or when appending the file's own. `utf-8-bom` adds a byte-order mark. */
  encoding?: string | undefined;
  /** By default `overwrite`. */
  ifExists?: IfExists | "append";
  locale: string;
}

/** Writes all of a text or none of it. Gives the path written, or undefined if it was skipped. */
export async function writeTextFile(
  file: string,
  text: string,
  { encoding, ifExists = "overwrite", locale }: WriteTextOptions,
): Promise<string | undefined> {
  if (ifExists === "append") {
    await append(file, text, encoding, locale).catch((error: unknown) => {
      throw error instanceof ErrandError ? locate(error, file) : explain(error, file);
    });
    return file;
  }
  if (ifExists === "overwrite") await refuseReadOnly(file);
  const bytes = encodeAsNew(text, encoding, locale);
  return writeAtomically(file, (temporary) => writeFile(temporary, bytes), { ifExists });
}
