import { action, codeOf, ErrandError, p, type RunContext, toText } from "@errand/sdk";
import { connectionParam as connection } from "@errand/sdk/network";
import type { FetchMessageObject } from "imapflow";
import { describeSaving, type Sink, saveMessage, saveParams, saveResult } from "../message/save.ts";
import type { Imap } from "./client.ts";
import { describeFlags, flagFields, readFlags } from "./flags.ts";
import { searchUids } from "./listing.ts";
import { type Chosen, sessions } from "./session.ts";

const message = p
  .value("An item of imap.each, an event of imap.received, or a place in the folder")
  .optional();
const moreParams = {
  uid: p.integer("A message's uid, in place of message").min(1).optional(),
  connection,
};

const BY_UID = { uid: true };
const CHUNK = 2 * 1024 * 1024;

const named = (given: Chosen) => toText(given.message ?? `with uid ${given.uid}`);

async function onMessage<T>(
  given: Chosen & { connection?: string | undefined },
  context: RunContext,
  work: (imap: Imap, found: FetchMessageObject) => Promise<T>,
): Promise<T> {
  return (await sessions.use(context, given.connection)).withMessage(given, context, work);
}

/** A server may give nothing in place of a message that has just gone, or that it cannot read. */
async function checkWhole(imap: Imap, { uid, size = 0 }: FetchMessageObject, fetched: number) {
  if (fetched >= size) return;
  await imap.catchUp();
  if (fetched > 0 && (await searchUids(imap, { uid: String(uid) })).length > 0) return;
  const cause = `sent only ${fetched} of the ${size} bytes of the message with uid ${uid}`;
  throw new ErrandError("invalid_data", `${imap.place} ${cause}`);
}

/** Some servers state only a rough size, so it is a short piece that shows the end. */
async function fetchSource(imap: Imap, found: FetchMessageObject, write: Sink): Promise<void> {
  const { uid } = found;
  for (let start = 0; ; start += CHUNK) {
    const query = { source: { start, maxLength: CHUNK } };
    const source = await imap.demand("send the message", async () => {
      const answers = await imap.client.fetchAll(String(uid), query, BY_UID);
      const answer = answers.find((each) => each.uid === uid && each.source);
      return imap.isOpen && answer?.source;
    });
    await write(source);
    if (source.length !== CHUNK) return checkWhole(imap, found, start + source.length);
  }
}

export const download = action({
  title: "Save a message from the IMAP server",
  description: "The file is the message, byte for byte. It is not marked as read.",
  example: '- imap.download: { message: "{Mail}", attachmentsTo: ~/Inbox, ifExists: rename }',
  params: { message, ...saveParams, ...moreParams },
  result: saveResult,
  onlyFiles: true,
  repeatable: true,
  dryRun: (given) => describeSaving(named(given), given),
  run: (given, context) =>
    saveMessage(given, context, (write) =>
      onMessage(given, context, (imap, found) => fetchSource(imap, found, write)),
    ),
});

export const flags = action({
  title: "Get a message's flags",
  example: '- imap.flags: "{Mail}"\n  as: Flags',
  params: { message, ...moreParams },
  result: p.record("The message's flags", flagFields),
  readOnly: true,
  run: (given, context) =>
    onMessage(given, context, async (_imap, found) => describeFlags(found.flags)),
});

const flagList = (description: string) =>
  p
    .list(
      description,
      p.text("seen, answered, flagged, deleted, draft, their letters, or a keyword"),
    )
    .default([]);

export const setFlags = action({
  title: "Change a message's flags",
  description: "Flags that are named in neither list stay as they are.",
  example: '- imap.setFlags: { message: "{Mail}", add: seen, remove: flagged }',
  params: {
    message,
    add: flagList("Flags to set"),
    remove: flagList("Flags to clear"),
    ...moreParams,
  },
  repeatable: true,
  dryRun: (given) => [
    ...readFlags(given.add).map((flag) => `set ${flag} on message ${named(given)}`),
    ...readFlags(given.remove).map((flag) => `clear ${flag} on message ${named(given)}`),
  ],
  run(given, context) {
    const [add, remove] = [readFlags(given.add), readFlags(given.remove)];
    return onMessage(given, context, async (imap, { uid }) => {
      // One at a time, since the library drops from a list the flags that the folder does not keep.
      for (const flag of add) {
        await imap.demand(`set ${flag}`, () => imap.client.messageFlagsAdd([uid], [flag], BY_UID));
      }
      for (const flag of remove) {
        await imap.demand(`clear ${flag}`, () =>
          imap.client.messageFlagsRemove([uid], [flag], BY_UID),
        );
      }
    });
  },
});

/** Without MOVE or UIDPLUS, removing one message would also remove all that are marked as deleted. */
async function checkMovable(imap: Imap, uid: number): Promise<void> {
  if (["MOVE", "UIDPLUS"].some((name) => imap.client.capabilities.has(name))) return;
  if ((await searchUids(imap, { deleted: true })).every((marked) => marked === uid)) return;
  const cause = "cannot move a message without removing those that are marked as deleted";
  throw new ErrandError(
    "refused",
    `${imap.place} ${cause}; put imap.expunge first, or use imap.copy`,
  );
}

function filing(verb: "copy" | "move", title: string) {
  return action({
    title,
    example: `- imap.${verb}: { message: "{Mail}", to: Archive }`,
    params: { message, to: p.text("The folder; it is made if need be").min(1), ...moreParams },
    dryRun: (given) => `${verb} message ${named(given)} to "${given.to}"`,
    run: (given, context) =>
      onMessage(given, context, async (imap, { uid }) => {
        const { client } = imap;
        const { to } = given;
        if (verb === "move") await checkMovable(imap, uid);
        const file = () =>
          imap.demand(`${verb} the message to "${to}"`, () =>
            verb === "move"
              ? client.messageMove([uid], to, BY_UID)
              : client.messageCopy([uid], to, BY_UID),
          );
        await file().catch(async (error: unknown) => {
          if (codeOf(error) !== "denied" && codeOf(error) !== "not_found") throw error;
          const [made] = await Promise.allSettled([client.mailboxCreate(to)]);
          if (made.status === "rejected" || !made.value?.created) throw error;
          await file();
        });
      }),
  });
}

export const copy = filing("copy", "Copy a message to another folder");
export const move = filing("move", "Move a message to another folder");
