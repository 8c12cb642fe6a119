import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import path from "node:path";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, expect, test } from "vitest";
import { bench, freePort, readTree } from "../../../test/support/bench.ts";
import { MAIL_PASSWORD, needsDovecot, startDovecot } from "../../../test/support/dovecot.ts";
import { describeWith } from "../../../test/support/needs.ts";
import {
  listen,
  needsProxies,
  relayTo,
  silentPort,
  startProxy,
} from "../../../test/support/network.ts";
import email from "../src/index.ts";

const message = (subject, body = "Hello") =>
  `From: Ann <ann@example.org>\r\nTo: bob@example.org\r\nSubject: ${subject}\r\n\r\n${body}\r\n`;

describeWith({ ...needsDovecot, ...needsProxies }, "IMAP and POP3 with Dovecot", () => {
  let dovecot: Awaited<ReturnType<typeof startDovecot>>;
  beforeAll(async () => {
    dovecot = await startDovecot();
  });
  afterAll(() => dovecot.stop());

  /** `run` connects first, and reads `$` in the steps as the protocol. */
  async function mailbox(protocol, subjects = [], changes = {}) {
    const box = dovecot.mailbox();
    for (const subject of subjects) box.deliver(message(subject));
    const account = { ...box.account, port: dovecot.ports[protocol], ...changes };
    const errand = await bench({
      plugins: [email],
      settings: { email: { "accounts.me": account } },
    });
    const run = (...steps) => {
      const lines = ["$.connect: me", ...steps].map((step) => `- { ${step} }`);
      return errand.run(lines.join("\n").replaceAll("$.", `${protocol}.`));
    };
    const output = async (...steps) => {
      const ran = await run(...steps);
      return ran.error?.message ?? ran.output;
    };
    return { ...box, errand, run, output };
  }

  for (const protocol of ["imap", "pop3"]) {
    const subjects = '$.each: {}, as: M, do: [ log: "{M.subject}" ]';

    test(`${protocol}: a message is saved byte for byte`, async () => {
      const { deliver, errand, output } = await mailbox(protocol);
      const body = `.\r\n..\r\n.dot \xe4\xff\r\n${"long line\r\n".repeat(300_000)}.`;
      const bytes = Buffer.from(message("s", body), "latin1");
      deliver(bytes);
      expect(await output("$.download: { message: 1, file: a.eml }")).toEqual([]);
      expect(readFileSync(path.join(errand.folder, "a.eml")).equals(bytes)).toBe(true);
      expect(await output("$.download: { message: 2, file: b.eml }")).toMatch(/2 .*does not exist/);
    });

    test(`${protocol}: every kind of TLS and proxy reaches the mailbox`, async () => {
      const ways = [
        { tls: "none" },
        { tls: "explicit", proxy: (await startProxy("socks5")).url },
        {
          tls: "implicit",
          port: dovecot.ports[`${protocol}s`],
          proxy: (await startProxy("http")).url,
        },
      ];
      for (const way of ways) {
        expect(await (await mailbox(protocol, ["one"], way)).output(subjects)).toEqual(["one"]);
      }
    });

    test(`${protocol}: each fault names the server and its cause, and never the password`, async () => {
      const faults = [
        [{ password: "mistaken" }, "did not accept the login"],
        [{ ca: undefined }, "certificate is not trusted"],
        [{ port: await freePort() }, "refused"],
        [{ port: await silentPort(), idleTimeout: "200ms" }, "no answer within 200ms"],
      ];
      for (const [changes, cause] of faults) {
        const ran = await (await mailbox(protocol, [], changes)).run();
        expect(ran.error.message).toMatch(new RegExp(`127.0.0.1:\\d+.*${cause}`));
        expect(JSON.stringify(ran)).not.toMatch(/mistaken|sesame/);
      }
    });

    test(`${protocol}: a cut download leaves no file, and a retry works`, async () => {
      const relay = await relayTo(dovecot.ports[protocol]);
      const { deliver, errand, output } = await mailbox(protocol, [], { port: relay.port });
      const whole = message("big", "0123456789\r\n".repeat(100_000));
      deliver(whole);
      const step = "$.download: { message: 1, file: a.eml }";
      relay.cutAfter = 500_000;
      expect(await output(step)).toMatch(/127.0.0.1:\d+: the connection was/);
      expect(readTree(errand.folder)).toEqual({});
      relay.cutAfter = 500_000;
      expect(await output(`${step}, retry: { times: 1, delay: 0 }`)).toEqual([]);
      expect(readTree(errand.folder)["a.eml"] === whole).toBe(true);
    });

    test(`${protocol}: OAuth renews its token, and keeps a replaced refresh token`, async () => {
      const asked = [];
      const provider = createServer(async (request, response) => {
        asked.push(new URLSearchParams(await text(request)).get("refresh_token"));
        const tokens = { access_token: MAIL_PASSWORD, refresh_token: `renewed-${asked.length}` };
        response.end(JSON.stringify({ ...tokens, expires_in: asked.length === 1 ? 0 : 3600 }));
      });
      const tokenUrl = `http://127.0.0.1:${await listen(provider)}/token`;
      const oauth = { tokenUrl, clientId: "app", refreshToken: "first-token" };
      const { errand, output } = await mailbox(protocol, ["one"], { oauth, password: undefined });
      expect(await output(subjects)).toEqual(["one"]);
      await errand.restart();
      expect([await output(subjects), await output(subjects)]).toEqual([["one"], ["one"]]);
      expect(asked).toEqual(["first-token", "renewed-1"]);
    });

    test(`${protocol}: the account can be tested`, async () => {
      const { errand } = await mailbox(protocol);
      const said = await errand.host.call("settings.test", { plugin: "email", key: "accounts.me" });
      expect(said).toContain(`logged in to ${protocol.toUpperCase()}`);
    });
  }

  test("pop3: a loop deletes as it goes, and a check can end the run", async () => {
    const { output, subjects } = await mailbox("pop3", ["a", "=?utf-8?Q?=C3=A4?=", "c"]);
    const printed = await output(
      `$.each: {}, as: M, do: [ log: "{M} {M.subject} {M.from}",
         { if: "{M.subject} <> c", then: [ $.delete: "{M}" ] } ]`,
      "$.count: {}, as: Left",
      'log: "{Left}"',
      "$.close: {}",
      "$.check: { account: me, exitIf: mail }",
      "fail: went on",
    );
    const from = "Ann <ann@example.org>";
    expect(printed).toEqual([`1 a ${from}`, `2 ä ${from}`, `3 c ${from}`, "1"]);
    expect(subjects()).toEqual(["c"]);
  });

  test("pop3: a check for no mail ends the run only while the mailbox is empty", async () => {
    const { output, deliver } = await mailbox("pop3");
    const steps = ["$.check: { account: me, exitIf: noMail }, as: Count", 'log: "{Count}"'];
    expect(await output(...steps)).toEqual([]);
    deliver(message("a"));
    expect(await output(...steps)).toEqual(["1"]);
  });

  test("imap: numbers hold while a loop moves messages, and those that vanish are passed over", async () => {
    const { output, subjects } = await mailbox("imap", ["a", "b", "c", "d"]);
    const printed = await output(
      "$.connect: { account: me, connection: other }",
      `$.each: {}, as: M, do: [ log: "{M.subject}", $.move: { message: "{M.number}", to: Entwürfe },
         { if: "{M} = 1", then: [ $.move: { uid: 3, to: Trash, connection: other } ] } ]`,
      "$.select: Entwürfe",
      "$.info: {}, as: I",
      'log: "{I} {I.messages} {I.unseen}"',
    );
    expect(printed).toEqual(["a", "b", "d", "Entwürfe 3 3"]);
    expect([subjects(), subjects("Entwürfe")]).toEqual([[], ["a", "b", "d"]]);
  });

  test("imap: flags, searches, copies and expunging touch only what they name", async () => {
    const { output, subjects } = await mailbox("imap", ["the report", "other", "report 2"]);
    const printed = await output(
      "$.setFlags: { message: 1, add: [ AS, Paid ] }",
      "$.setFlags: { message: 1, remove: answered }",
      "$.setFlags: { message: 2, add: deleted }",
      "$.copy: { message: 2, to: Kept }",
      "$.download: { message: 3, file: a.eml }",
      "$.flags: 1, as: F",
      'log: "{F}"',
      '$.each: unseen subject report from ann since 2d, as: M, do: [ log: "{M.subject}" ]',
      '$.each: subject the subject report, as: M, do: [ log: "{M.subject}" ]',
      "$.expunge: {}, as: E",
      "$.folders: {}, as: All",
      'log: "{E} {All}"',
    );
    expect(printed).toEqual([
      expect.stringMatching(/^seen,(recent,)?Paid$/),
      "report 2",
      "the report",
      "1 INBOX,Kept",
    ]);
    expect([subjects(), subjects("Kept")]).toEqual([["the report", "report 2"], ["other"]]);
    expect(await output("$.select: Absent")).toMatch(/would not open the folder "Absent"/);
  });

  test("a dry run moves, marks, deletes and saves nothing", async () => {
    const { output, errand, subjects } = await mailbox("imap", ["a", "b"]);
    await output("$.setFlags: { message: 1, add: deleted }");
    const { error } = await errand.run(
      `- imap.connect: me
- imap.setFlags: { message: 2, add: deleted }
- imap.download: { message: 2, file: a.eml }
- imap.move: { message: 2, to: Old }
- imap.expunge
- pop3.connect: { account: me, port: ${dovecot.ports.pop3} }
- pop3.delete: 2`,
      { dryRun: true },
    );
    expect([error, subjects(), readTree(errand.folder)]).toEqual([undefined, ["a", "b"], {}]);
    await output("$.expunge: {}");
    expect(subjects()).toEqual(["b"]);
  });

  test.each([
    ["imap", "imap.setFlags: { message: 1, add: deleted }\n- imap.expunge"],
    ["pop3", "pop3.delete: 1"],
  ])("an undo leaves the copy of a message that %s has deleted", async (protocol, deleting) => {
    const { errand } = await mailbox(protocol, ["a"]);
    const run =
      await errand.run(`- ${protocol}.connect: { account: me, port: ${dovecot.ports[protocol]} }
- ${protocol}.download: { message: 1, file: a.eml }
- ${deleting}`);
    const { id } = await errand.host.call("runs.undo", { runId: run.id });
    await errand.host.call("runs.wait", { runId: id });
    expect([run.error, Object.keys(readTree(errand.folder))]).toEqual([undefined, ["a.eml"]]);
  });

  const watching = (more = "") =>
    `triggers: [ imap.received: { account: me, ${more} } ]\nsteps: [ log: "{Event.subject}" ]`;
  const fired = async (errand, count) =>
    (await errand.runsOf("mail", count, 30_000)).flatMap(({ output }) => output);

  test("new mail fires once each, at once, and also when it came while the host was down", async () => {
    const { errand, deliver } = await mailbox("imap", ["old bill"]);
    await errand.addTask("mail", watching("search: subject bill, poll: 20m"));
    for (const subject of ["spam", "bill 1"]) deliver(message(subject));
    await fired(errand, 1);
    await errand.restart(() => deliver(message("bill 2")));
    await fired(errand, 2);
    deliver(message("bill 3"));
    expect(await fired(errand, 3)).toEqual(["bill 1", "bill 2", "bill 3"]);
  });

  test("a dropped connection and a refused reconnect show as a fault, and then exactly one run", async () => {
    const relay = await relayTo(dovecot.ports.imap);
    const { errand, deliver } = await mailbox("imap", [], { port: relay.port });
    await errand.addTask("mail", watching());
    const trigger = async () =>
      JSON.stringify((await errand.host.call("tasks.list", {}))[0].triggers);
    relay.refuse = Infinity;
    relay.cut();
    await expect.poll(trigger).toMatch(/127.0.0.1:\d+: the connection was/);
    deliver(message("meanwhile"));
    relay.refuse = 1;
    await fired(errand, 1);
    deliver(message("after"));
    expect(await fired(errand, 2)).toEqual(["meanwhile", "after"]);
  });
});
