import PostalMime, { type Email } from "postal-mime";
import { useBrowserCharsets } from "./charsets.ts";
import { type Attachment, bufferOf, type Mail, type StoredContent } from "./mail.ts";
import { splitUuencoded } from "./uuencode.ts";

export { decodeWords } from "postal-mime";

useBrowserCharsets();

interface Header {
  parsed: { value: string; params: Record<string, string | undefined> };
}

/** What is read of the library's own record of a part. */
interface Part {
  contentType: Header & { multipart: string | false };
  contentDisposition: Header;
  parentNode?: Part | undefined;
}

const options = { rfc822Attachments: true };

/**
 * Some mail programs attach a text file as "inline", or with only a name. The library would add it
 * to the body and give no attachment, and has no option against that, so its test is replaced.
 */
class Parser extends PostalMime {
  hasInlineFiles = false;

  isInlineTextNode({ contentType, contentDisposition, parentNode }: Part): boolean {
    const [type, disposition] = [contentType.parsed, contentDisposition.parsed];
    if (disposition.value === "attachment" || !/^text\/(plain|html)$/.test(type.value))
      return false;
    const isBody = /alternative|related/.test(parentNode?.contentType.multipart || "");
    if (isBody || !(disposition.params.filename || type.params.name)) return true;
    this.hasInlineFiles = true;
    return false;
  }
}

/** Inline files are the body only if nothing else is. */
async function parse(bytes: Buffer): Promise<Email> {
  const parser = new Parser(options);
  const mail = await parser.parse(bytes);
  if (!parser.hasInlineFiles || mail.text || mail.html) return mail;
  return { ...(await PostalMime.parse(bytes, options)), attachments: mail.attachments };
}

/** The library leaves a part whose transfer encoding is uuencode as it is. */
function decoded(content: Buffer, isUuencoded: boolean): Buffer | StoredContent {
  if (!isUuencoded || !/^\s*begin [0-7]{3}/.test(content.toString("latin1", 0, 20))) return content;
  return splitUuencoded(content.toString("latin1")).attachments[0]?.content ?? content;
}

/** Splits a message into its body and attachments. `stored` is from the outline of a large one. */
export async function splitMessage(
  bytes: Buffer,
  stored?: Map<string, StoredContent>,
): Promise<Mail> {
  const mail = await parse(bytes);
  const isUuencoded =
    bytes.includes("begin ") &&
    /^content-transfer-encoding:\s*(x-)?uue/im.test(bytes.toString("latin1"));
  const all = mail.attachments.map(({ filename, mimeType, content }): Attachment => {
    const held = bufferOf(content);
    const marker = held.toString("latin1", 0, 64).trim();
    return { filename, mimeType, content: stored?.get(marker) ?? decoded(held, isUuencoded) };
  });
  // A Mac sends a file's icon and type just before it, under the same name.
  const isFork = ({ mimeType, filename }: Attachment, at: number) =>
    mimeType === "application/applefile" && all[at + 1]?.filename === filename;
  return { ...mail, attachments: all.filter((each, at) => !isFork(each, at)) };
}
