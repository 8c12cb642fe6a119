import path from "node:path";
import {
  action,
  describeValue,
  ErrandError,
  isRecord,
  type Params,
  p,
  type RunContext,
  toText,
  type Value,
  type ValueRecord,
} from "@errand/sdk";
import { parseFile } from "./message/parse.ts";
import { formatPeople, summariseMail } from "./message/summary.ts";
import {
  addresses,
  deliver,
  describeSending,
  readAddresses,
  type Sending,
  sendParams,
} from "./send.ts";
import { type MailSettings, serverFor } from "./server.ts";

const { text, html, attachments, to: _to, subject: _subject, ...rest } = sendParams;

const params = {
  message: p.value(
    "An item of imap.each or pop3.each, an event of imap.received, a result of email.parse, or a file",
  ),
  text,
  html,
  attachments,
  all: p.boolean("Also send it to the message's other recipients").default(false),
  to: addresses("Who it is for; by default whoever the message says to answer"),
  subject: p.text("The subject; by default the message's, with Re: before it").optional(),
  ...rest,
};

type Context = RunContext<MailSettings>;

/** A thread's first message and its latest ones are enough for mail programs. */
const MOST_REFERENCES = 20;

async function originalOf(message: Value, context: Context): Promise<ValueRecord> {
  if (isRecord(message) && "messageId" in message && "from" in message) return message;
  const file = isRecord(message) ? message.path : message;
  if (typeof file === "string" && !/^\d*$/.test(file))
    return summariseMail(await parseFile(path.resolve(context.run.folder, file), context));
  const needed = "message must be a loop's item, a trigger's event, a parsed message or a file";
  throw new ErrandError("invalid_value", `${needed}, not ${describeValue(message)}`);
}

function threadHeaders({ messageId, references }: ValueRecord): Record<string, string> {
  const idsIn = (value: Value | undefined) => toText(value).match(/<[!-;=?-~]+>/g) ?? [];
  const [id] = idsIn(`<${toText(messageId).replace(/^\s*<|>\s*$/g, "")}>`);
  if (!id) return {};
  const [first, ...later] = new Set([...idsIn(references), id]);
  return { "In-Reply-To": id, References: [first, ...later.slice(-MOST_REFERENCES)].join(" ") };
}

/** The message to send; undefined if the original is itself an automatic answer. */
async function answer(
  given: Params<typeof params>,
  context: Context,
): Promise<Sending | undefined> {
  const original = await originalOf(given.message, context);
  const subject = toText(original.subject);
  if (original.isAutoReply === true && given.to.length === 0) {
    context.log.warning(`"${subject}" is an automatic answer, so it was not answered in turn`);
    return undefined;
  }
  const sender = toText(original.replyTo) || toText(original.from);
  if (!sender && given.to.length === 0)
    throw new ErrandError("missing_value", `"${subject}" has no sender to answer; give to`);
  const recipients = given.to.length > 0 ? given.to : [sender];
  const { from = "", user = "" } = serverFor("smtp", given, context.settings);
  const known = [
    ...(await readAddresses("to", [...recipients, ...given.cc])),
    ...(await readAddresses("from", [from])),
  ];
  const taken = new Set([user, ...known.map(({ address }) => address)].map((a) => a.toLowerCase()));
  const others = given.all
    ? await readAddresses("all", [toText(original.to), toText(original.cc)])
    : [];
  const copies = others.filter(({ address }) => !taken.has(address.toLowerCase()));
  return {
    ...given,
    to: recipients,
    cc: [...given.cc, formatPeople(copies)],
    subject: given.subject ?? (/^\s*re\s*:/i.test(subject) ? subject : `Re: ${subject}`),
    headers: { "Auto-Submitted": "auto-replied", ...threadHeaders(original), ...given.headers },
  };
}

export const reply = action({
  title: "Answer a message",
  description:
    "The answer stays in the message's thread. An out-of-office notice or other automatic answer " +
    "is not answered unless `to` is given, so that two programs cannot write to each other for ever.",
  example: '- email.reply: { message: "{Mail}", account: work, text: We have your invoice. }',
  givesWay: true,
  params,
  result: p.record("The answer", { messageId: p.text("Its Message-ID; empty if none was sent") }),
  async dryRun(given, context: Context) {
    const sending = await answer(given, context);
    return sending ? describeSending(sending, context) : [];
  },
  async run(given, context: Context) {
    const sending = await answer(given, context);
    return sending ? deliver(sending, context) : { messageId: "" };
  },
});
