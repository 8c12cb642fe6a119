import { isUtf8 } from "node:buffer";
import { readFile } from "node:fs/promises";
import {
  ansiEncoding,
  type Context,
  decodeText,
  detectEncoding,
  ErrandError,
  explain,
  iconv,
  messageOf,
} from "@errand/sdk";
import type { Address, Email } from "postal-mime";

type Reader = Pick<Context, "locale" | "log">;

const CHARSET = /charset\s*=\s*"?([\w.:-]+)/i;

/** Old programs put 8-bit text into headers and bodies without naming its code page. */
function withUnicodeHeaders(bytes: Buffer, name: string, { locale, log }: Reader): Buffer {
  if (isUtf8(bytes)) return bytes;
  const text = bytes.toString("latin1");
  const declared = CHARSET.exec(text)?.[1] ?? "";
  const isUsable = !/utf|ascii/i.test(declared) && iconv().encodingExists(declared);
  const isSimpleText =
    !declared && !/^content-(type:\s*(?!\s|text\/)|disposition:\s*attachment)/im.test(text);
  const end = isSimpleText ? text.length : (/\r?\n\r?\n/.exec(text)?.index ?? text.length);
  const undeclared = bytes.subarray(0, end);
  if (isUtf8(undeclared)) return bytes;
  const encoding = isUsable ? declared : ansiEncoding(locale);
  if (!isUsable)
    log.warning(`${name} does not name its character set, and was read as ${encoding}`);
  return Buffer.concat([Buffer.from(iconv().decode(undeclared, encoding)), bytes.subarray(end)]);
}

/** The library takes a comment that stands by itself in a list of addresses for one more person. */
function withoutComments(mail: Email, field: "to" | "cc"): Address[] | undefined {
  const lines = mail.headers.filter(({ key }) => key === field).map(({ value }) => value);
  const isPerson = ({ name, address }: Address) =>
    address || !lines.some((line) => line.includes(`(${name})`));
  return mail[field]?.flatMap((each) => each.group ?? each).filter(isPerson);
}

export async function parseMessage(bytes: Buffer, name: string, reader: Reader): Promise<Email> {
  const { splitMessage } = await import("./mime.ts");
  try {
    const mail = await splitMessage(withUnicodeHeaders(bytes, name, reader));
    return { ...mail, to: withoutComments(mail, "to"), cc: withoutComments(mail, "cc") };
  } catch (error) {
    throw new ErrandError("invalid_data", `${name} cannot be read as mail: ${messageOf(error)}`);
  }
}

/** Undoes what editors and mail programs do when they save a message. */
function asSent(saved: Buffer): Buffer {
  const { encoding, bom } = detectEncoding(saved.subarray(0, 256), { partial: true });
  const bytes = /^utf-(16|32)/.test(encoding)
    ? Buffer.from(decodeText(saved).text)
    : saved.subarray(bom);
  const preamble = /^\s*(From (?!\s*:).*\r?\n)?/.exec(bytes.toString("latin1", 0, 1024))?.[0] ?? "";
  const message = bytes.subarray(preamble.length);
  if (message.includes("\n")) return message;
  return Buffer.from(message.toString("latin1").replaceAll("\r", "\r\n"), "latin1");
}

export async function parseFile(file: string, reader: Reader): Promise<Email> {
  const saved = await readFile(file).catch((error: unknown) =>
    Promise.reject(explain(error, file)),
  );
  if (saved.subarray(0, 4).toString("hex") === "d0cf11e0") {
    throw new ErrandError("unsupported", `${file} is in Outlook's own format; save it as .eml`);
  }
  const mail = await parseMessage(asSent(saved), file, reader);
  const known = /^(from|to|subject|date|received|message-id|mime-version|content-type)$/;
  if (mail.headers.some(({ key }) => known.test(key))) return mail;
  throw new ErrandError("invalid_data", `${file} is not a mail message: it has no mail headers`);
}
