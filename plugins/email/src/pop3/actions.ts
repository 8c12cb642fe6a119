import { action, codeOf, loop, p, type RunContext, resource, toText } from "@errand/sdk";
import { fileChanges } from "@errand/sdk/files";
import { connectionParam as connection } from "@errand/sdk/network";
import { parseHeaders } from "../message/parse.ts";
import { describeSaving, saveMessage, saveParams, saveResult } from "../message/save.ts";
import { extraFields, summariseMail, summaryFields } from "../message/summary.ts";
import { loginParams, type MailSettings, routeParams, serverFor } from "../server.ts";
import type { Pop3Client } from "./client.ts";
import { Pop3Session } from "./session.ts";

const sessions = resource<Pop3Session>({
  title: "POP3 connection",
  openedBy: "pop3.connect",
  close: (session) => session.close(),
});

const message = p.value("An item of pop3.each, or a message's number");
const { oauth, ...login } = loginParams;

export const check = action({
  title: "Check for mail on a POP3 server",
  example: "- pop3.check: { account: home, exitIf: noMail }",
  params: {
    ...login,
    exitIf: p
      .choice("End the run well if there is mail, or if there is none", ["mail", "noMail"])
      .optional(),
    oauth,
    ...routeParams,
  },
  result: p.record("The mailbox", { count: p.integer("How many messages it holds") }),
  readOnly: true,
  async run(given, context: RunContext<MailSettings>) {
    const session = await Pop3Session.open(serverFor("pop3", given, context.settings), context);
    const count = session.messages.length;
    await session.close();
    if (given.exitIf === (count > 0 ? "mail" : "noMail")) context.exit();
    return { count };
  },
});

export const connect = action({
  title: "Connect to a POP3 server",
  description:
    "Messages keep their numbers until the connection is closed, even if it has to be made again.",
  example: "- pop3.connect: home",
  params: { ...loginParams, ...routeParams, connection },
  readOnly: true,
  opens: true,
  async run(given, context: RunContext<MailSettings>) {
    const server = serverFor("pop3", given, context.settings);
    await sessions.open(context, given.connection, () => Pop3Session.open(server, context));
  },
});

export const close = action({
  title: "Disconnect from the POP3 server",
  description: "This, or the end of the run, is when the server removes the deleted messages.",
  example: "- pop3.close",
  params: { connection },
  readOnly: true,
  run: (given, context) => sessions.close(context, given.connection),
});

export const count = action({
  title: "Count the messages on the POP3 server",
  example: "- pop3.count: {}\n  as: Mailbox",
  params: { connection },
  result: p.record("The mailbox", {
    count: p.integer("How many messages it holds"),
    size: p.integer("Their size in bytes"),
  }),
  readOnly: true,
  async run(given, context) {
    const { messages } = await sessions.use(context, given.connection);
    return { count: messages.length, size: messages.reduce((sum, { size }) => sum + size, 0) };
  },
});

async function headersOf(client: Pop3Client, number: number): Promise<Buffer> {
  const top = await client.lines(`TOP ${number} 0`);
  if (top) return top;
  // TOP is optional, so some servers only give the whole message.
  await client.demand(`RETR ${number}`, `send message ${number}`);
  let start = Buffer.alloc(0);
  await client.readBody(async (bytes) => {
    if (!start.includes("\r\n\r\n")) start = Buffer.concat([start, bytes]);
  });
  return start;
}

export const each = loop({
  title: "Go through the messages on the POP3 server",
  description: "Only their headers are fetched.",
  example: '- pop3.each: {}\n  as: Mail\n  do: [log: "{Mail.from}: {Mail.subject}"]',
  params: { connection },
  result: p.record("The message", {
    number: p.integer("Its number, from 1"),
    ...summaryFields,
    size: p.integer("Its size in bytes"),
    ...extraFields,
    id: p.text("The server's lasting name for it"),
  }),
  readOnly: true,
  async *run(given, context) {
    const session = await sessions.use(context, given.connection);
    const { messages } = session;
    for (const [done, listed] of messages.entries()) {
      if (!session.has(listed)) continue;
      context.progress({ done, total: messages.length });
      const headers = await session.use(listed, context, headersOf).catch((error: unknown) => {
        if (codeOf(error) !== "not_found") throw error;
      });
      if (!headers) continue;
      yield {
        ...listed,
        ...summariseMail(await parseHeaders(headers, `message ${listed.number}`, context)),
      };
    }
  },
});

export const download = action({
  title: "Save a message from the POP3 server",
  description: "The file is the message, byte for byte.",
  example: '- pop3.download: { message: "{Mail}", attachmentsTo: ~/Inbox, ifExists: rename }',
  params: { message, ...saveParams, connection },
  result: saveResult,
  onlyFiles: true,
  repeatable: true,
  dryRun: (given) => describeSaving(given.message, given),
  async run(given, context) {
    const session = await sessions.use(context, given.connection);
    const listed = session.find(given.message);
    return saveMessage(given, context, (write) =>
      session.use(listed, context, async (client, number) => {
        await client.demand(`RETR ${number}`, `send message ${listed.number}`);
        await client.readBody(write);
      }),
    );
  },
});

export const remove = action({
  title: "Delete a message on the POP3 server",
  description: "The server removes it when the connection is closed.",
  example: '- pop3.delete: "{Mail}"',
  params: { message, connection },
  dryRun: (given) => `delete message ${toText(given.message)}`,
  async run(given, context) {
    const session = await sessions.use(context, given.connection);
    const found = session.find(given.message);
    fileChanges(context).cannotUndo(`deleting message ${found.number} on the POP3 server`);
    await session.delete(found, context);
  },
});
