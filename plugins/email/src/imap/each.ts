import type { Result, RunContext } from "@errand/sdk";
import type { SearchObject } from "imapflow";
import { BATCH, describeMessage, fetchDetails, type itemType, searchUids } from "./listing.ts";
import type { ImapSession, Numbering } from "./session.ts";

/** Steps that took longer than this, in milliseconds, left time for messages to vanish. */
const BRIEF = 1;

/** The messages of the current folder, without those that vanish before their turn. */
export async function* eachMessage(
  session: ImapSession,
  query: SearchObject,
  context: RunContext,
): AsyncGenerator<Result<typeof itemType>> {
  const { folder } = session;
  const { wanted, ...found } = await session.within({ folder }, context, async (imap, mailbox) => {
    await imap.catchUp();
    const matching = Object.keys(query).length > 0 ? await searchUids(imap, query) : undefined;
    const uids = await searchUids(imap, { all: true });
    return { uids, wanted: matching ?? uids, uidValidity: String(mailbox.uidValidity) };
  });
  const numbering: Numbering = { folder, ...found };
  const numbers = new Map(numbering.uids.map((uid, at) => [uid, at + 1]));
  const loop = `${session.loops.length} ${folder}`;
  session.places.begin(loop, numbering);
  session.loops.push(numbering);
  try {
    let [losses, slow] = [session.losses, false];
    for (let start = 0; start < wanted.length; start += BATCH) {
      const uids = wanted.slice(start, start + BATCH);
      const batch = await session.within(numbering, context, async (imap, mailbox) =>
        (await fetchDetails(imap, uids)).map((message) => describeMessage(message, mailbox)),
      );
      let present = new Set(uids);
      for (const [at, message] of batch.entries()) {
        if (slow || losses !== session.losses) {
          await session.within(numbering, context, async (imap) => {
            await imap.catchUp();
            if (losses === session.losses) return;
            losses = session.losses;
            present = new Set(await searchUids(imap, { uid: `${message.uid}:${uids.at(-1)}` }));
          });
          slow = false;
        }
        const number = numbers.get(message.uid);
        if (!number || !present.has(message.uid)) continue;
        context.progress({ done: start + at, total: wanted.length });
        session.places.reach(loop, [number, message.uid, numbering.uidValidity]);
        const began = performance.now();
        yield { number, ...message };
        slow = performance.now() - began > BRIEF;
      }
    }
    session.places.finish(loop);
  } finally {
    session.loops.splice(session.loops.indexOf(numbering), 1);
  }
}
