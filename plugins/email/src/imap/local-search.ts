// Microsoft 365 refuses to search for text outside ASCII, so such conditions are tested here.
import type { SearchObject } from "imapflow";
import { parseMessage, type Reader } from "../message/parse.ts";
import type { Imap } from "./client.ts";
import { inLocalDays } from "./search.ts";

const BY_UID = { uid: true };
const HEADERS_AT_ONCE = 250;

export const isAscii = (value: unknown) => !/\P{ASCII}/u.test(JSON.stringify(value) ?? "");

const folded = (text: string) => text.normalize("NFC").toLowerCase().replace(/\s+/g, " ");

export function searchOnServer(imap: Imap, query: SearchObject): Promise<number[]> {
  const asked = imap.client.capabilities.has("WITHIN") ? inLocalDays(query) : query;
  return imap.demand("search", () => imap.client.search(asked, BY_UID));
}

/** The text in which a condition looks: a header's name, `body`, or `text` for all of the message. */
async function textIn(source: Buffer, where: string): Promise<string> {
  const { decodeWords } = await import("../message/mime.ts");
  const { htmlText } = await import("../message/html-text.ts");
  const quiet = () => undefined;
  const reader: Reader = {
    locale: "",
    signal: new AbortController().signal,
    log: { info: quiet, warning: quiet, error: quiet, write: quiet },
  };
  const { headers, text = "", html = "" } = await parseMessage(source, "a message", reader);
  const lines = headers
    .filter(({ key }) => where === "text" || key === where.toLowerCase())
    .map(({ value }) => decodeWords(value));
  return [...lines, ...(/^(body|text)$/.test(where) ? [text, htmlText(html)] : [])].join("\0");
}

async function containing(imap: Imap, uids: number[], where: string, wanted: string) {
  const needsBody = /^(body|text)$/.test(where);
  const step = needsBody ? 1 : HEADERS_AT_ONCE;
  const found = new Set<number>();
  for (let start = 0; start < uids.length; start += step) {
    const range = uids.slice(start, start + step).join(",");
    const query = needsBody ? { source: true } : { headers: [where] };
    const messages = await imap.demand("search", async () => {
      const all = await imap.client.fetchAll(range, query, BY_UID);
      return imap.isOpen && all;
    });
    for (const { uid, source, headers } of messages) {
      const bytes = source ?? headers;
      if (bytes && folded(await textIn(bytes, where)).includes(folded(wanted))) found.add(uid);
    }
  }
  return uids.filter((uid) => found.has(uid));
}

/** The server still does every condition that it can, so that few messages are fetched. */
export async function searchLocally(
  imap: Imap,
  query: SearchObject,
  among?: number[],
): Promise<number[]> {
  const conditions = Object.entries(query);
  const plain = Object.fromEntries(conditions.filter(([, value]) => isAscii(value)));
  const allowed = among && new Set(among);
  const found = await searchOnServer(imap, Object.keys(plain).length > 0 ? plain : { all: true });
  let uids = found.filter((uid) => allowed?.has(uid) ?? true);
  const texts = [
    ...conditions,
    ...(isAscii(query.header) ? [] : Object.entries(query.header ?? {})),
  ];
  for (const [where, wanted] of texts) {
    if (typeof wanted === "string" && !(where in plain))
      uids = await containing(imap, uids, where, wanted);
  }
  if (query.not && !isAscii(query.not)) {
    const unwanted = new Set(await searchLocally(imap, query.not, uids));
    uids = uids.filter((uid) => !unwanted.has(uid));
  }
  if (query.or && !isAscii(query.or)) {
    const either: number[][] = [];
    for (const each of query.or) either.push(await searchLocally(imap, each, uids));
    const wanted = new Set(either.flat());
    uids = uids.filter((uid) => wanted.has(uid));
  }
  return uids;
}
