import { action, loop, type Params, p, type RunContext } from "@errand/sdk";
import { fileChanges } from "@errand/sdk/files";
import { connectionParam as connection } from "@errand/sdk/network";
import type { MailboxObject } from "imapflow";
import { loginParams, type MailSettings, routeParams, serverFor } from "../server.ts";
import type { Imap } from "./client.ts";
import { eachMessage, type Item } from "./each.ts";
import { BATCH, itemType, searchUids } from "./listing.ts";

import { parseSearch, searchParam } from "./search.ts";
import { ImapSession, sessions } from "./session.ts";

export const folderParam = p.text("The mail folder").min(1);

async function inFolder<T>(
  given: { connection?: string | undefined },
  context: RunContext,
  work: (imap: Imap, mailbox: MailboxObject) => Promise<T>,
): Promise<T> {
  const session = await sessions.use(context, given.connection);
  return session.within({ folder: session.folder }, context, async (imap, mailbox) => {
    await imap.catchUp();
    return work(imap, mailbox);
  });
}

export const connect = action({
  title: "Connect to an IMAP server",
  description: "If the connection is lost, the next step makes it again, in the same folder.",
  example: "- imap.connect: { account: work, folder: Invoices }",
  params: { ...loginParams, folder: folderParam.default("INBOX"), ...routeParams, connection },
  readOnly: true,
  opens: true,
  async run(given, context: RunContext<MailSettings>) {
    await sessions.open(context, given.connection, async () => {
      const session = new ImapSession(serverFor("imap", given, context.settings));
      await session.select(given.folder, context).catch(async (error: unknown) => {
        await session.close();
        throw error;
      });
      return session;
    });
  },
});

export const close = action({
  title: "Disconnect from the IMAP server",
  description:
    "Messages marked as deleted stay until `imap.expunge`. It is no error if none is open.",
  example: "- imap.close",
  params: { connection },
  readOnly: true,
  run: (given, context) => sessions.close(context, given.connection),
});

export const select = action({
  title: "Change the mail folder",
  example: "- imap.select: Archive",
  params: { folder: folderParam, connection },
  readOnly: true,
  opens: true,
  run: async (given, context) =>
    (await sessions.use(context, given.connection)).select(given.folder, context),
});

export const folders = action({
  title: "List the mail folders",
  example: "- imap.folders: {}\n  as: Folders",
  params: { connection },
  result: p.record("The folders", { folders: p.list("Their full names", p.text("A name")) }),
  readOnly: true,
  run: (given, context) =>
    inFolder(given, context, async (imap) => {
      const listed = await imap.demand("list the folders", () => imap.client.list());
      return {
        folders: listed.filter(({ flags }) => !flags.has("\\Noselect")).map(({ path }) => path),
      };
    }),
});

export const info = action({
  title: "Describe the mail folder",
  example: "- imap.info: {}\n  as: Folder",
  params: { connection },
  result: p.record("The current folder", {
    name: p.text("Its name"),
    messages: p.integer("How many messages it holds"),
    unseen: p.integer("How many of them are unread"),
    recent: p.integer("How many arrived since it was last opened"),
  }),
  readOnly: true,
  run: (given, context) =>
    inFolder(given, context, async (imap, { path, exists }) => ({
      name: path,
      messages: exists,
      unseen: (await searchUids(imap, { seen: false })).length,
      recent: (await searchUids(imap, { recent: true })).length,
    })),
});

const eachParams = { search: searchParam, connection };

async function* messagesFrom(given: Params<typeof eachParams>, context: RunContext, item?: Item) {
  const { locale, clock, loopBegan = clock.now() } = context;
  const query = parseSearch(given.search, { locale, clock: { now: () => loopBegan } });
  yield* eachMessage(await sessions.use(context, given.connection), query, context, item);
}

export const each = loop({
  title: "Go through the messages in the mail folder",
  description:
    "No body is fetched and nothing is marked as read. The steps may move or delete messages; " +
    "one that vanishes before its turn is passed over.",
  example:
    '- imap.each: unseen subject invoice\n  as: Mail\n  do: [imap.move: { message: "{Mail}", to: Invoices }]',
  params: eachParams,
  result: itemType,
  readOnly: true,
  run: messagesFrom,
  resume: messagesFrom,
});

export const expunge = action({
  title: "Remove the messages that are marked as deleted",
  example: "- imap.expunge",
  params: { connection },
  result: p.record("What was done", { count: p.integer("How many messages were removed") }),
  dryRun: (given, context) =>
    inFolder(given, context, async (imap, { path }) => {
      const { length } = await searchUids(imap, { deleted: true });
      return `remove the messages marked as deleted in "${path}", of which there are now ${length}`;
    }),
  run: (given, context) =>
    inFolder(given, context, async (imap) => {
      const uids = await searchUids(imap, { deleted: true });
      if (uids.length > 0) fileChanges(context).cannotUndo("removing messages on the IMAP server");
      for (let start = 0; start < uids.length; start += BATCH) {
        const some = uids.slice(start, start + BATCH);
        await imap.demand("remove messages", () => imap.client.messageDelete(some, { uid: true }));
      }
      return { count: uids.length };
    }),
});
