import PostalMime, { type Email } from "postal-mime";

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

/** Splits a message into its body and attachments. Inline files are the body only if nothing else is. */
export async function splitMessage(bytes: Buffer): Promise<Email> {
  const parser = new Parser(options);
  const mail = await parser.parse(bytes);
  if (!parser.hasInlineFiles || mail.text || mail.html) return mail;
  return { ...(await PostalMime.parse(bytes, options)), attachments: mail.attachments };
}
