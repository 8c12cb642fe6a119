import { readFileSync } from "node:fs";
import path from "node:path";
import { buffer } from "node:stream/consumers";
import PostalMime from "postal-mime";
import { SMTPServer } from "smtp-server";
import { expect, test } from "vitest";
import { bench, scratch, writeTree } from "../../../test/support/bench.ts";
import { describeWith } from "../../../test/support/needs.ts";
import {
  listen,
  makeCertificate,
  needsProxies,
  PASSWORD,
  silentPort,
  startProxy,
} from "../../../test/support/network.ts";
import email from "../src/index.ts";

async function sender(changes = {}, options = {}) {
  const { key, cert } = makeCertificate(scratch());
  const got = [];
  const smtp = new SMTPServer({
    key: readFileSync(key),
    cert: readFileSync(cert),
    authMethods: ["PLAIN", "XOAUTH2"],
    allowInsecureAuth: true,
    disableReverseLookup: true,
    onAuth: ({ password, accessToken }, _session, done) =>
      password === PASSWORD || accessToken === "token42"
        ? done(null, { user: "ann" })
        : done(new Error("Wrong login")),
    onRcptTo: ({ address }, _session, done) =>
      done(/^gone/.test(address) ? new Error("No such user") : null),
    async onData(stream, { envelope, secure }, done) {
      const recipients = envelope.rcptTo.map(({ address }) => address);
      got.push({ ...(await PostalMime.parse(await buffer(stream))), recipients, secure });
      done();
    },
    ...options,
  }).on("error", () => undefined);
  const port = await listen(smtp.server);
  const account = {
    host: "127.0.0.1",
    port,
    user: "ann@example.org",
    password: PASSWORD,
    ca: cert,
  };
  const settings = { email: { "accounts.me": { ...account, ...changes } } };
  const errand = await bench({ plugins: [email], settings });
  const send = (fields = "to: bob@example.org", params = {}) =>
    errand.run(`- email.send: { account: me, ${fields} }`, { params });
  return { errand, got, send };
}

const asked = (more = "") =>
  `From: Cy <cy@example.org>\nTo: ann@example.org, "Roy, Di" <di@example.org>\nSubject: Größe\nMessage-ID: <2@x>\nReferences: <1@x>\n${more}\nWell?`;

describeWith({ openssl: "openssl", ...needsProxies }, "sending to an SMTP server", () => {
  test("a reply keeps the thread, and goes where the message says", async () => {
    const { errand, got } = await sender();
    writeTree(errand.folder, {
      "a.eml": asked(),
      "c.txt": "c",
      "b.eml": asked("Reply-To: desk@example.org\n"),
    });
    const { error } = await errand.run(`- { email.parse: a.eml, as: M }
- email.reply: { message: "{M}", account: me, text: Yes, attachments: c.txt }
- email.reply: { message: b.eml, account: me, text: Yes, all: true }`);
    const thread = { subject: "Re: Größe", inReplyTo: "<2@x>", references: "<1@x> <2@x>" };
    expect(error).toBeUndefined();
    expect(got).toMatchObject([
      { ...thread, recipients: ["cy@example.org"], attachments: [{ filename: "c.txt" }] },
      { ...thread, recipients: ["desk@example.org", "di@example.org"] },
    ]);
  });

  test("an automatic answer is not answered", async () => {
    const { errand, got } = await sender();
    writeTree(errand.folder, { "a.eml": asked("Auto-Submitted: auto-replied\n") });
    const { log } = await errand.run("- email.reply: { message: a.eml, account: me, text: Yes }");
    expect([got, log[0].message]).toEqual([[], expect.stringContaining("automatic answer")]);
  });

  test("text, HTML and attachments arrive, and a value stays text", async () => {
    const { errand, got, send } = await sender();
    writeTree(errand.folder, { "out/ä (1).csv": "1;2\n.\n", "out/b.txt": "" });
    const { error } = await send(
      `to: "Bob <bob@example.org>; cy@example.org", bcc: dee@example.org, subject: "{V}", text: "{V}",
        html: "<b>{V}</b>", attachments: "out/*.csv", headers: { X-Note: "{V}" }`,
      { V: "<i>Grüße\r\nBcc: eve@example.org" },
    );
    const [{ recipients, secure, headers, subject, html, attachments }] = got;
    expect([error, secure]).toEqual([undefined, true]);
    expect(recipients).toEqual(["bob@example.org", "cy@example.org", "dee@example.org"]);
    expect(headers.map(({ key }) => key)).not.toContain("bcc");
    expect(subject).toBe("<i>Grüße Bcc: eve@example.org");
    expect(html).toContain("<b>&#60;i&#62;Grüße");
    const files = attachments.map((each) => [each.filename, String(Buffer.from(each.content))]);
    expect(files).toEqual([["ä (1).csv", "1;2\n.\n"]]);
  });

  test("copies, the address for answers, the priority and the id are in the message", async () => {
    const { got, errand } = await sender();
    const { result } = await errand.run(`
- email.send: { account: me, cc: cy@example.org, replyTo: help@example.org, priority: high }
  as: Sent
- exit: "{Sent.messageId}"`);
    expect(got[0]).toMatchObject({
      recipients: ["cy@example.org"],
      cc: [{ address: "cy@example.org" }],
      replyTo: [{ address: "help@example.org" }],
      messageId: result,
    });
    expect(got[0].headers.find(({ key }) => key === "importance").value).toBe("High");
  });

  test("implicit TLS, a proxy and a token each work", async () => {
    const proxy = (await startProxy("socks5")).url;
    const oauth = { accessToken: "token42" };
    const { got, send } = await sender(
      { tls: "implicit", proxy, oauth, password: undefined },
      { secure: true },
    );
    expect([(await send()).error, got.length]).toEqual([undefined, 1]);
  });

  test("nothing is sent with a bad address or a missing attachment", async () => {
    const { got, send, errand } = await sender();
    const faultOf = async (...given) => (await send(...given)).error.message;
    expect(await faultOf('to: "{V}"', { V: "a@example.org\nBcc: e@example.org" })).toMatch(
      /line break/,
    );
    expect(await faultOf("to: [ a@example.org, bob ]")).toMatch(/"bob" is not an address/);
    for (const V of [
      "Ann <a@example.org> Bob <b@example.org>",
      "b@example.org Ann <a@example.org>",
      "a@example.org b@example.org, Cy <c@example.org>",
      "b@example.org: a@example.org",
    ]) {
      expect(await faultOf('to: "{V}"', { V })).toMatch(/would be left out; put commas/);
    }
    expect(await faultOf("to: a@example.org, attachments: a.pdf")).toContain(
      path.join(errand.folder, "a.pdf"),
    );
    expect(got).toEqual([]);
  });

  test("an address in a quoted name or a comment is no recipient", async () => {
    const { got, send } = await sender();
    const V =
      '"x@example.org" <a@example.org>, b@example.org (y@example.org), C@Example.org <c@example.org>';
    await send('to: "{V}"', { V });
    expect(got[0].recipients).toEqual(["a@example.org", "b@example.org", "c@example.org"]);
  });

  test("a server without TLS gives a warning, unless that was accepted", async () => {
    const plain = { disabledCommands: ["STARTTLS"] };
    const warnings = [];
    for (const [changes, options] of [[{}, plain], [{ tls: "none" }, plain], [{ verify: false }]]) {
      // This spelling of the loopback address counts as another computer.
      const { send } = await sender({ host: "::ffff:127.0.0.1", ...changes }, options);
      const { log, error } = await send();
      warnings.push(error ?? log.filter(({ message }) => message.includes("no TLS")).length);
    }
    expect(warnings).toEqual([1, 0, 0]);
  });

  test("a refused recipient is an error that says who did get the message", async () => {
    const { error } = await (await sender()).send("to: [ gone@example.org, bob@example.org ]");
    expect(error.message).toMatch(/refused gone@example.org; the message did go to bob@/);
  });

  test("each fault names the server and its cause, and never the password", async () => {
    const faults = [
      [{ password: "mistaken" }, "did not accept the login"],
      [{ ca: undefined }, "certificate is not trusted"],
      [{ tls: "explicit" }, "STARTTLS", { disabledCommands: ["STARTTLS"] }],
      // A port that is merely free could be given to the next server.
      [{ port: 1 }, "refused"],
      [{ port: await silentPort(), idleTimeout: "200ms" }, "no answer within 200ms"],
    ];
    for (const [changes, cause, options] of faults) {
      const ran = await (await sender(changes, options)).send();
      expect(ran.error.message).toMatch(new RegExp(`127.0.0.1:\\d+.*${cause}`));
      expect(JSON.stringify(ran)).not.toMatch(/mistaken|p@ss/);
    }
  });
});
