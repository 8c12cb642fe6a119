import { writeFileSync } from "node:fs";
import path from "node:path";
import { startDovecot } from "../support/dovecot.ts";
import { inScratch, timedRun } from "../support/measure.ts";

const MESSAGES = 10_000;

export default async function imap() {
  const dovecot = await startDovecot();
  try {
    const { account, maildir, doveadm } = dovecot.mailbox();
    doveadm("mailbox status", ["messages", "INBOX"]);
    const body = "Some words of a message.\n".repeat(400);
    for (let at = 0; at < MESSAGES; at++) {
      const message = `From: ann@example.org\nSubject: Order ${at}\n\n${body}`;
      writeFileSync(path.join(maildir, "cur", `${at}.bench:2,`), message);
    }
    const task = `vars: { Count: 0 }
steps:
  - imap.connect: ${JSON.stringify({ ...account, port: dovecot.ports.imap })}
  - { imap.each: {}, do: [ increment: Count ] }
  - log: "{Count}"`;
    // The first listing makes the server's index.
    const [, { output, seconds, megabytes }] = await inScratch(async (folder) => [
      await timedRun(folder, task),
      await timedRun(folder, task),
    ]);
    if (Number(output) !== MESSAGES) throw new Error(`it counted ${output}`);
    const bodies = dovecot.printed().match(/(?<=body_count=)\d+/g);
    return [
      {
        work: "Listing 10,000 IMAP messages",
        errand: `${seconds.toFixed(1)} s, ${megabytes} MB`,
        target: "no body fetched, under 200 MB",
        met: Boolean(bodies?.every((count) => count === "0")) && megabytes < 200,
      },
    ];
  } finally {
    await dovecot.stop();
  }
}
