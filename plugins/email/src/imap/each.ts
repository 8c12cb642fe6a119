import { ErrandError, type Result, type RunContext } from "@errand/sdk";
import type { SearchObject } from "imapflow";
import { BATCH, describeMessage, fetchDetails, type itemType, searchUids } from "./listing.ts";
import type { ImapSession, Numbering } from "./session.ts";

/** Steps that took longer than this, in milliseconds, left time for messages to vanish. */
const BRIEF = 1;

export type Item = Result<typeof itemType>;

/**
 * The numbers of a resumed loop. Its message keeps the one that it had, and later ones follow that.
 * If earlier ones have gone, no number below it means a message any more.
 */
function numberingAround({ number, uid, uidValidity }: Item, now: Numbering): Numbering {
  if (String(uidValidity) !== now.uidValidity) {
    const cause = `the server has numbered "${now.folder}" afresh; use errand retry --from-start`;
    throw new ErrandError("not_resumable", `it cannot be resumed: ${cause}`);
  }
  const earlier = now.uids.filter((each) => each < uid);
  const before = earlier.length === number - 1 ? earlier : new Array<number>(number - 1).fill(0);
  return { ...now, uids: [...before, uid, ...now.uids.filter((each) => each > uid)] };
}

/** The messages of the current folder, without those that vanish before their turn. */
export async function* eachMessage(
  session: ImapSession,
  query: SearchObject,
  context: RunContext,
  resumedAt?: Item,
): AsyncGenerator<Item> {
  const { folder } = session;
  const { matches, ...found } = await session.within({ folder }, context, async (imap, mailbox) => {
    await imap.catchUp();
    const matching = Object.keys(query).length > 0 ? await searchUids(imap, query) : undefined;
    const uids = await searchUids(imap, { all: true });
    return { uids, matches: matching ?? uids, uidValidity: String(mailbox.uidValidity) };
  });
  const numbering = resumedAt
    ? numberingAround(resumedAt, { folder, ...found })
    : { folder, ...found };
  const wanted = matches.filter((uid) => uid > (resumedAt?.uid ?? 0));
  const numbers = new Map(numbering.uids.map((uid, at) => [uid, at + 1]));
  session.loops.push(numbering);
  try {
    if (resumedAt) yield resumedAt;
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

        const began = performance.now();
        yield { number, ...message };
        slow = performance.now() - began > BRIEF;
      }
    }
  } finally {
    session.loops.splice(session.loops.indexOf(numbering), 1);
  }
}
