import { codeOf, ErrandError, p } from "@errand/sdk";
import type { FetchMessageObject, MailboxObject, SearchObject } from "imapflow";
import {
  extraFields,
  sentAt,
  summarise,
  summaryFields,
  summaryHeaders,
} from "../message/summary.ts";
import type { Imap } from "./client.ts";
import { describeFlags, flagFields } from "./flags.ts";
import { isAscii, searchLocally, searchOnServer } from "./local-search.ts";

/** How many messages' details one request asks for. */
export const BATCH = 250;

export const uidField = p.integer("Its lasting number in its folder");

export const detailFields = {
  size: p.integer("Its size in bytes"),
  ...flagFields,
  ...extraFields,
  folder: p.text("Its folder"),
  uidValidity: p.text("The numbering of that folder to which uid belongs"),
};

export const itemType = p.record("The message", {
  number: p.integer("Its place in the folder when the loop began, from 1"),
  uid: uidField,
  ...summaryFields,
  ...detailFields,
});

/** In ascending order. */
export async function searchUids(imap: Imap, query: SearchObject): Promise<number[]> {
  try {
    return await searchOnServer(imap, query);
  } catch (error) {
    if (codeOf(error) !== "denied" || isAscii(query)) throw error;
    return searchLocally(imap, query);
  }
}

/** What is known of messages without their bodies. Those that have vanished are left out. */
export async function fetchDetails(imap: Imap, uids: number[]): Promise<FetchMessageObject[]> {
  const query = {
    envelope: true,
    size: true,
    flags: true,
    internalDate: true,
    headers: summaryHeaders,
  };
  const fetch = (some: number[]) =>
    imap.demand("list the messages", async () => {
      const all = await imap.client.fetchAll(some.join(","), query, { uid: true });
      return imap.isOpen && all;
    });
  const found = new Map<number, FetchMessageObject>();
  const keep = (messages: FetchMessageObject[]) => {
    for (const message of messages) if (message.envelope) found.set(message.uid, message);
  };
  /** A server may also leave out a message that it has, and call that a success. */
  const missing = async () => {
    const left = uids.filter((uid) => !found.has(uid));
    if (left.length === 0) return left;
    await imap.catchUp();
    return searchUids(imap, { uid: left.join(",") });
  };
  await fetch(uids).then(keep, (error: unknown) => {
    // Some servers refuse the whole request if one of its messages has just gone.
    if (!imap.isOpen) throw error;
  });
  const again = await missing();
  if (again.length > 0) keep(await fetch(again));
  const [withheld] = again.length > 0 ? await missing() : [];
  if (withheld === undefined) return uids.flatMap((uid) => found.get(uid) ?? []);
  const cause = `lists the message with uid ${withheld}, but does not describe it`;
  throw new ErrandError("invalid_data", `${imap.place} ${cause}; look at it in a mail program`);
}

export function describeMessage(message: FetchMessageObject, { path, uidValidity }: MailboxObject) {
  const { uid, envelope = {}, size = 0, flags, headers = "", internalDate } = message;
  const unfolded = String(headers).replace(/\r?\n[ \t]+/g, " ");
  const header = (name: string) => new RegExp(`^${name}:(.*)`, "im").exec(unfolded)?.[1]?.trim();
  return {
    uid,
    ...summarise({ ...envelope, date: sentAt(header("date"), internalDate) }, header),
    size,
    ...describeFlags(flags),
    folder: path,
    uidValidity: String(uidValidity),
  };
}
