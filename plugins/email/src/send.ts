import { accessSync, constants, statSync } from "node:fs";
import { action, ErrandError, explain, type Params, p, type RunContext, render } from "@errand/sdk";
import { findFiles } from "@errand/sdk/files";
import { placeOf } from "@errand/sdk/network";
import {
  loginParams,
  type MailServer,
  type MailSettings,
  routeParams,
  serverFor,
} from "./server.ts";
import { withSmtp } from "./smtp.ts";

export const addresses = (description: string) =>
  p.list(description, p.text("Addresses, with commas or semicolons between them")).default([]);

export const sendParams = {
  to: addresses("Who it is for"),
  from: p.text("The sender; by default the account's, else the user name").optional(),
  cc: addresses("Who gets a copy"),
  bcc: addresses("Who gets a copy unseen by the others"),
  subject: p.text("The subject").default(""),
  text: p.longText("The message as plain text").optional(),
  html: p.template("The message as HTML; a variable's value is escaped", "html").optional(),
  attachments: p.files("Files, masks or folders to attach").default([]),
  ...loginParams,
  replyTo: addresses("Where answers should go"),
  priority: p.choice("How urgent it is", ["high", "normal", "low"]).default("normal"),
  headers: p.map("Further headers", p.text("Its value")).default({}),
  ...routeParams,
};

export type Sending = Params<typeof sendParams>;

const escapeHtml = (text: string) => text.replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);

const ADVICE = "put commas between addresses, and quotes around a name that has one";

const coreOf = (address: string) => address.toLowerCase().replace(/^\W+|\W+$/g, "");

/** What looks like an address, outside quoted names and comments. */
function addressesIn(text: string): string[] {
  const bare = text.replace(/"(?:[^"\\]|\\.)*"|\([^()]*\)/g, " ");
  return bare.split(/[\s<>,;:]+/).filter((word) => /.@[^@]+\../.test(word));
}

/** The library passes over what is no address, and a recipient must never be dropped unnoticed. */
export async function readAddresses(field: string, texts: string[]) {
  const { default: parse } = await import("nodemailer/lib/addressparser");
  return texts.flatMap((text) => {
    if (/[\r\n]/.test(text.trim())) {
      throw new ErrandError("invalid_value", `${field}: an address cannot hold a line break`);
    }
    const people = parse(text.trim(), { flatten: true }).map(({ name, address = "" }) => {
      const isSecondAddress = name.includes("@") && !text.includes("<");
      if (/^.+@[^\s@]+$/.test(address) && !isSecondAddress) return { name, address };
      throw new ErrandError(
        "invalid_value",
        `${field}: "${name || address}" is not an address; ${ADVICE}`,
      );
    });
    const taken = new Set(people.map(({ address }) => coreOf(address)));
    const lost =
      field === "from" ? undefined : addressesIn(text).find((word) => !taken.has(coreOf(word)));
    if (lost === undefined) return people;
    throw new ErrandError("invalid_value", `${field}: ${lost} would be left out; ${ADVICE}`);
  });
}

async function findAttachments(
  { attachments }: Sending,
  { signal }: RunContext,
): Promise<string[]> {
  const paths = new Set<string>();
  for (const pattern of attachments) {
    const found = await findFiles([pattern], { signal });
    if (found.length === 0)
      throw new ErrandError("not_found", `there is no ${pattern.path} to attach`);
    for (const { path } of found) paths.add(path);
  }
  for (const path of paths) {
    try {
      accessSync(path, constants.R_OK);
    } catch (error) {
      throw explain(error, path);
    }
    if (!statSync(path).isFile()) throw new ErrandError("invalid_value", `${path} is not a file`);
  }
  return [...paths];
}

async function compose(given: Sending, server: MailServer, context: RunContext) {
  const sender = server.from ?? (server.user?.includes("@") ? server.user : "");
  const [from] = await readAddresses("from", [sender]);
  if (!from) throw new ErrandError("missing_value", "from is not set");
  const odd = Object.keys(given.headers).find((name) => !/^[!-9;-~]+$/.test(name));
  if (odd !== undefined) {
    throw new ErrandError("invalid_value", `${JSON.stringify(odd)} cannot be a header's name`);
  }
  const { subject, text, priority, headers } = given;
  const mail = {
    from,
    to: await readAddresses("to", given.to),
    cc: await readAddresses("cc", given.cc),
    bcc: await readAddresses("bcc", given.bcc),
    replyTo: await readAddresses("replyTo", given.replyTo),
    subject,
    text,
    html: given.html && render(given.html, escapeHtml),
    priority,
    headers,
    attachments: (await findAttachments(given, context)).map((path) => ({ path })),
  };
  const recipients = [...mail.to, ...mail.cc, ...mail.bcc].map(({ address }) => address);
  if (recipients.length === 0) throw new ErrandError("missing_value", "give to, cc or bcc");
  return { mail, recipients };
}

export async function describeSending(given: Sending, context: RunContext<MailSettings>) {
  const server = serverFor("smtp", given, context.settings);
  const { mail, recipients } = await compose(given, server, context);
  const files = mail.attachments.map(({ path }) => ` and ${path}`).join("");
  return `send "${mail.subject}"${files} to ${recipients.join(", ")}`;
}

export async function deliver(given: Sending, context: RunContext<MailSettings>) {
  const server = serverFor("smtp", given, context.settings);
  const { mail } = await compose(given, server, context);
  const { messageId, accepted, rejected } = await withSmtp(server, context, (transport) =>
    transport.sendMail(mail),
  );
  if (rejected.length === 0) return { messageId };
  throw new ErrandError(
    "email.partly_sent",
    `${placeOf(server)} refused ${rejected.join(", ")}; the message did go to ${accepted.join(", ")}`,
  );
}

export const send = action({
  title: "Send a message",
  keywords: ["email", "mail", "smtp"],
  description: "Text is sent as UTF-8, so it may be in any language.",
  example: [
    "- email.send:",
    "    account: work",
    "    to: ann@example.org",
    '    subject: "Report for {Date}"',
    "    text: The report is attached.",
    "    attachments: ~/Reports/today.xlsx",
  ].join("\n"),
  params: sendParams,
  result: p.record("The message", { messageId: p.text("Its Message-ID") }),
  dryRun: describeSending,
  run: deliver,
});
