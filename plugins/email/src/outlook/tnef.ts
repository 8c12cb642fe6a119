// Reads winmail.dat, as MS-OXTNEF describes it. The libraries for it miss files.
import { ansiEncoding } from "@errand/sdk";
import { decodeCodePage } from "../message/charsets.ts";
import type { Attachment, Contents } from "../message/mail.ts";
import { readBody } from "./body.ts";
import { Cursor, type Property, readProperties, types } from "./mapi.ts";

const SIGNATURE = 0x223e9f78;
const ATTACHMENT_LEVEL = 2;
const DEEPEST = 8;
/** A level, an id, a type, a length and a checksum. */
const SMALLEST_ATTRIBUTE = 11;
/** An object's value starts with the id of its interface. */
const INTERFACE_ID = 16;

/** Outlook itself gets the sums of these attributes wrong. */
const MESSAGE_CLASSES = [0x8008, 0x0600];

const attribute = {
  subject: 0x8004,
  body: 0x800c,
  data: 0x800f,
  title: 0x8010,
  nextAttachment: 0x9002,
  messageProperties: 0x9003,
  attachmentProperties: 0x9005,
  codePage: 0x9007,
};

const property = {
  subject: 0x0037,
  body: 0x1000,
  rtf: 0x1009,
  html: 0x1013,
  displayName: 0x3001,
  data: 0x3701,
  longName: 0x3707,
  mimeType: 0x370e,
  htmlCodePage: 0x3fde,
};

type Attributes = Map<number, Buffer>;

export const isTnef = (bytes: Buffer) => bytes.length >= 4 && bytes.readUInt32LE(0) === SIGNATURE;

function readAttributes(bytes: Buffer): { message: Attributes; attached: Attributes[] } {
  if (!isTnef(bytes)) throw new Error("it is not in Outlook's format");
  const cursor = new Cursor(bytes.subarray(6));
  const message: Attributes = new Map();
  const attached: Attributes[] = [];
  while (cursor.left >= SMALLEST_ATTRIBUTE) {
    const [level, id] = [cursor.number(1), cursor.number(4) & 0xffff];
    const value = cursor.take(cursor.number(4));
    const sum = cursor.number(2);
    const isSound = sum === value.reduce((all, byte) => (all + byte) & 0xffff, 0);
    if (!isSound && !MESSAGE_CLASSES.includes(id))
      throw new Error(id === attribute.data ? "a file in it is damaged" : "it is damaged");
    if (id === attribute.nextAttachment) attached.push(new Map());
    const owner = level === ATTACHMENT_LEVEL ? attached.at(-1) : message;
    if (!owner) throw new Error("it is damaged");
    owner.set(id, value);
  }
  // A line end may have been added on the way.
  if (/[^\0\r\n]/.test(cursor.take(cursor.left).toString("latin1")))
    throw new Error("it is cut short");
  return { message, attached };
}

function propertiesIn(bytes: Buffer | undefined): Map<number, Property> {
  return bytes ? readProperties(bytes) : new Map();
}

/** An attached message becomes an ordinary message file. */
async function asMessageFile(inner: Contents & { subject?: string | undefined }): Promise<Buffer> {
  const { default: Composer } = await import("nodemailer/lib/mail-composer");
  const attachments = inner.attachments.flatMap(({ filename, content }) =>
    Buffer.isBuffer(content) ? { filename: filename ?? undefined, content } : [],
  );
  const message = new Composer({ ...inner, attachments }).compile();
  // The library would put in the present time, which is not when the message was sent.
  const built = (await message.build()).toString("latin1").replace(/^Date: .*\r\n/m, "");
  return Buffer.from(built, "latin1");
}

export async function readTnef(
  bytes: Buffer,
  locale: string,
  depth = 0,
): Promise<Contents & { subject: string | undefined }> {
  if (depth === DEEPEST) throw new Error("it holds too many messages inside each other");
  const { message, attached } = readAttributes(bytes);
  const codePage = message.get(attribute.codePage)?.readUInt32LE(0);
  const ansi = (value: Buffer | undefined) =>
    value && decodeCodePage(value, codePage, ansiEncoding(locale)).replace(/\0+$/, "");
  const textOf = (found: Property | undefined) =>
    found?.type === types.unicode
      ? found.value.toString("utf16le").replace(/\0+$/, "")
      : ansi(found?.value);

  const attachments: Attachment[] = [];
  for (const attributes of attached) {
    const properties = propertiesIn(attributes.get(attribute.attachmentProperties));
    const filename =
      textOf(properties.get(property.longName)) ||
      ansi(attributes.get(attribute.title)) ||
      textOf(properties.get(property.displayName)) ||
      null;
    const data = properties.get(property.data);
    const stored = data?.type === types.object ? data.value.subarray(INTERFACE_ID) : data?.value;
    const content = stored ?? attributes.get(attribute.data);
    if (!content) throw new Error(`${filename ?? "a file"} in it has no content`);
    if (data?.type === types.object && isTnef(content)) {
      const inner = await readTnef(content, locale, depth + 1);
      attachments.push({
        filename: `${inner.subject || filename || "message"}.eml`,
        mimeType: "message/rfc822",
        content: await asMessageFile(inner),
      });
    } else {
      const mimeType = textOf(properties.get(property.mimeType)) || "application/octet-stream";
      attachments.push({ filename, mimeType, content });
    }
  }

  const properties = propertiesIn(message.get(attribute.messageProperties));
  const html = properties.get(property.html);
  const body = {
    text: textOf(properties.get(property.body)) || ansi(message.get(attribute.body)),
    html: html?.type === types.binary ? html.value : textOf(html),
    compressedRtf: properties.get(property.rtf)?.value,
    codePage: properties.get(property.htmlCodePage)?.value.readUInt32LE(0) ?? codePage,
  };
  const subject = textOf(properties.get(property.subject)) || ansi(message.get(attribute.subject));
  return { ...readBody(body, locale), attachments, subject };
}
