// A damaged file can make the library take all memory, hence a process of its own.
import { readFileSync } from "node:fs";
import { JobError, serve } from "@errand/lib-child/serve";
import library, { type FieldsData } from "@kenjiuno/msgreader";
import { checkCompoundFile } from "./compound-file.ts";

const MsgReader = library.default;

function open(bytes: ArrayBuffer, ansiEncoding: string) {
  const reader = new MsgReader(bytes);
  reader.parserConfig = { ansiEncoding };
  return { reader, fields: reader.getFileData() };
}

/** The code page of a message's own texts is one of Windows's, whatever it was sent in. */
const ansiPageFor: Record<number, number> = {
  20866: 1251,
  28591: 1252,
  28592: 1250,
  28595: 1251,
  28597: 1253,
  28599: 1254,
  28605: 1252,
  50220: 932,
  50221: 932,
  50222: 932,
  51932: 932,
  51949: 949,
};

function ansiEncodingOf({ messageCodepage, internetCodepage }: FieldsData): string | undefined {
  const page = messageCodepage ?? internetCodepage ?? 0;
  const ansi = String(ansiPageFor[page] ?? page);
  return /^(874|932|936|949|950|125\d)$/.test(ansi) ? `cp${ansi}` : undefined;
}

function readMsg({ file, encoding }: { file: string; encoding: string }) {
  // A small Buffer is part of a pool, and the library would read the pool.
  const bytes = new Uint8Array(readFileSync(file)).buffer;
  checkCompoundFile(Buffer.from(bytes));
  const first = open(bytes, encoding);
  const own = ansiEncodingOf(first.fields);
  const { reader, fields } = own ? open(bytes, own) : first;
  if (fields.error || !(fields.messageClass || fields.subject || fields.body)) {
    const cause = "it is damaged, or another kind of Office file";
    throw new JobError("invalid_data", `${file} is not an Outlook message: ${cause}`);
  }
  const files = (fields.attachments ?? []).map((each) => {
    const hasContent = each.innerMsgContent || each.dataId !== undefined;
    const saved = hasContent ? reader.getAttachment(each) : undefined;
    if (saved && !each.innerMsgContent && saved.content.length !== each.contentLength)
      throw new Error(`${saved.fileName} in it is cut short`);
    return {
      filename: saved?.fileName ?? each.fileNameShort ?? each.name ?? null,
      mimeType: each.attachMimeTag?.toLowerCase() ?? "application/octet-stream",
      content: saved?.content,
    };
  });
  return { fields: { ...fields, attachments: [] }, files };
}

/** The library trips over a damaged file, in words that say nothing to a user. */
function plainly(...given: Parameters<typeof readMsg>) {
  try {
    return readMsg(...given);
  } catch (error) {
    const hasTripped = error instanceof TypeError || error instanceof RangeError;
    throw hasTripped ? new Error("its structure cannot be read") : error;
  }
}

const jobs = { readMsg: plainly };
export type OutlookJobs = typeof jobs;

serve(jobs);
