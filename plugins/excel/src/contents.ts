import path from "node:path";
import { ErrandError, locate, messageOf } from "@errand/sdk";
import { Archive } from "./format/archive.ts";
import { spellOutCells } from "./ods-cells.ts";
import { decryptOds, isEncryptedOds } from "./ods-encryption.ts";

/** Whatever goes wrong inside a workbook, other than on purpose, is damage. */
export function damaged(error: unknown, file: string): ErrandError {
  if (error instanceof ErrandError) return locate(error, file);
  return new ErrandError("invalid_data", `${file} is damaged: ${messageOf(error)}`);
}

export interface Contents {
  archive: Archive;
  /** The format that it came in, if that is one which can only be read. */
  foreign?: string | undefined;
  /** The password that it was encrypted with. */
  password?: string | undefined;
}

/** Excel encrypts a workbook that is only protected against changes with this, and never asks for it. */
const BUILT_IN_PASSWORD = "VelvetSweatshop";

const MARKUP = "web page or XML";

const isCompound = (bytes: Buffer) => bytes.toString("hex", 0, 8) === "d0cf11e0a1b11ae1";

function wrongPassword(file: string, given: string | undefined): ErrandError {
  const cause = given === undefined ? "is encrypted; give its password" : "has another password";
  return new ErrandError("authentication", `${file} ${cause}`);
}

/** Undefined if it is not encrypted. */
async function decrypted(bytes: Buffer, file: string, given: string | undefined) {
  const { default: crypto } = await import("officecrypto-tool");
  const password = given ?? BUILT_IN_PASSWORD;
  try {
    if (!crypto.isEncrypted(bytes)) return undefined;
  } catch {
    // Then it is damaged or very old, which reading it will tell.
    return undefined;
  }
  try {
    return { bytes: Buffer.from(await crypto.decrypt(bytes, { password })), password };
  } catch (error) {
    if (!/password/i.test(messageOf(error))) throw damaged(error, file);
    throw wrongPassword(file, given);
  }
}

export async function encrypted(bytes: Uint8Array, password: string): Promise<Uint8Array> {
  const { default: crypto } = await import("officecrypto-tool");
  return crypto.encrypt(Buffer.from(bytes), { password });
}

/** The library takes any text for a sheet, so it is given only what has the signs of a workbook. */
function oldFormatOf(bytes: Buffer, file: string): string | undefined {
  if (isCompound(bytes) || /^09(00|02|04|08)0[4-8]00/.test(bytes.toString("hex", 0, 4)))
    return ".xls";
  // Many programs export a web page or Excel 2003's XML under this ending.
  const start = bytes.toString("latin1", 0, 65_536).replaceAll("\0", "");
  const isMarkup = /^[^\w<]*</.test(start) && /<(table|(ss:)?Workbook)\b/i.test(start);
  return isMarkup && /^\.(xls|xml)$/i.test(path.extname(file)) ? MARKUP : undefined;
}

/** Makes sense of a file by what is in it, whatever its name says. */
export async function readContents(
  given: Buffer,
  file: string,
  password?: string,
): Promise<Contents> {
  const opened = isCompound(given) ? await decrypted(given, file, password) : undefined;
  let bytes = opened?.bytes ?? given;
  let foreign = oldFormatOf(bytes, file);
  if (!foreign) {
    if (bytes.toString("latin1", 0, 2) !== "PK") {
      const cause =
        bytes.length === 0 ? "is empty" : "is not an .xlsx workbook; if it is text, use csv.read";
      throw new ErrandError("invalid_data", `${file} ${cause}`);
    }
    const archive = await Archive.read(bytes).catch((error) =>
      Promise.reject(damaged(error, file)),
    );
    if (await isEncryptedOds(archive)) {
      const clear = await decryptOds(archive, password ?? "").catch((error) =>
        Promise.reject(damaged(error, file)),
      );
      if (!clear) throw wrongPassword(file, password);
      return readContents(clear, file);
    }
    if (archive.has("content.xml")) {
      foreign = "OpenDocument";
      const spelled = spellOutCells(archive).catch((error) => Promise.reject(damaged(error, file)));
      bytes = (await spelled) ?? bytes;
    } else if (archive.has("xl/workbook.bin")) foreign = ".xlsb";
    else return { archive, password: opened?.password };
  }
  const { convertedArchive } = await import("./foreign.ts");
  return { archive: await convertedArchive(bytes, file, foreign === MARKUP), foreign };
}
