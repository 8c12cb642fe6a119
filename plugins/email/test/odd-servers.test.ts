import { readdirSync, rmSync, utimesSync } from "node:fs";
import { connect, createServer } from "node:net";
import path from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { bench, writeTree } from "../../../test/support/bench.ts";
import { needsDovecot, startDovecot } from "../../../test/support/dovecot.ts";
import { describeWith } from "../../../test/support/needs.ts";
import { listen } from "../../../test/support/network.ts";
import email from "../src/index.ts";

const hostWith = (account) =>
  bench({ plugins: [email], settings: { email: { "accounts.me": { ...account, tls: "none" } } } });

test.each([
  ["imap.connect: me", "* OK hello\r\n", "* OK still here\r\n"],
  ["pop3.connect: me", "+OK hello\r\n", "+"],
  ["email.send: { account: me, to: b@example.org }", "220 hello\r\n", "250-more\r\n"],
])("%s gives up on a server that never finishes its answer", async (step, greeting, drip) => {
  const server = createServer((socket) => {
    socket.on("error", () => undefined).write(greeting);
    socket.once("data", () => {
      const timer = setInterval(() => socket.write(drip), 10);
      socket.on("close", () => clearInterval(timer));
    });
  });
  const login = { host: "127.0.0.1", user: "a@example.org", password: "secret" };
  const errand = await hostWith({ ...login, port: await listen(server), idleTimeout: "250ms" });
  expect((await errand.run(`- ${step}`)).error).toMatchObject({
    code: "timeout",
    message: expect.stringMatching(/127\.0\.0\.1:\d+: the answer was not complete within/),
  });
});

describeWith(needsDovecot, "Dovecot behind a relay that changes its answers", () => {
  let dovecot: Awaited<ReturnType<typeof startDovecot>>;
  beforeAll(async () => {
    dovecot = await startDovecot();
  });
  afterAll(() => dovecot.stop());

  /** Dovecot answers `NO [BADCHARSET]` to a character set that it does not know. */
  async function mailbox(change = (command) => command) {
    const box = dovecot.mailbox();
    let refusals = 0;
    const relay = createServer((client) => {
      const server = connect(dovecot.ports.imap, "127.0.0.1");
      for (const socket of [client, server]) socket.on("error", () => undefined);
      client.on("close", () => server.destroy());
      client.on("data", (bytes) =>
        server.write(
          change(bytes.toString("latin1")).replace("CHARSET UTF-8", "CHARSET NOPE"),
          "latin1",
        ),
      );
      server.on("data", (bytes) => {
        refusals += bytes.includes("BADCHARSET");
        client.write(bytes.toString("latin1").replace(/ (COMPRESS|UTF8)=\w+/g, ""), "latin1");
      });
    });
    const errand = await hostWith({ ...box.account, port: await listen(relay) });
    const deliver = (subject, from, body) =>
      box.deliver(
        `From: ${from}\nSubject: ${subject}\nDate: 1 Jul 2030 10:00 CEST\nReferences: <1@x>\n <2@x>\nContent-Type: text/html; charset=utf-8\n\n${body}\n`,
      );
    return { ...box, save: box.deliver, errand, deliver, refusals: () => refusals };
  }

  test("other text is searched for on our side", async () => {
    const { errand, deliver, refusals } = await mailbox();
    deliver("=?iso-8859-1?Q?GR=D6=DFE_1?=", "ann@example.org", "x");
    deliver("Größe 2", "Zoë <zoe@example.org>", "x");
    deliver("Other", "ann@example.org", "<p>Gr&ouml;&szlig;e</p>");
    deliver("Firm", "ann@example.org", "S&oslash;n &amp;<br>Co");
    const searches = {
      'body "søn & co"': "4",
      "subject größe": "1 2",
      "subject größe from ann": "1",
      "not subject größe": "3 4",
      "or from zoë body größe": "2 3",
      "text größe not from zoë": "1 3",
      "header Subject größe subject 2": "2",
    };
    for (const [search, uids] of Object.entries(searches)) {
      const { output, error } = await errand.run(
        `- imap.connect: me\n- { imap.each: ${search}, as: M, do: [log: "{M.uid}"] }`,
      );
      expect([search, error ?? output.join(" ")]).toEqual([search, uids]);
    }
    expect(refusals()).toBe(7);
  });

  test("a message that the server leaves out of an answer is not passed over", async () => {
    const { errand, deliver } = await mailbox((command) =>
      command.replace("FETCH 1,2,3", "FETCH 1,3"),
    );
    for (const subject of "abc") deliver(subject, "ann@example.org", "x");
    const each = '- imap.connect: me\n- { imap.each: {}, as: M, do: [log: "{M.subject}"] }';
    expect((await errand.run(each)).output).toEqual(["a", "b", "c"]);
  });

  test("a message that comes back empty is not saved", async () => {
    const { errand, deliver } = await mailbox((command) => command.replace(/<0\.\d+>/, "<0.0>"));
    deliver("a", "ann@example.org", "x");
    const ran = await errand.run(
      "- imap.connect: me\n- imap.download: { message: 1, file: a.eml }",
    );
    expect([ran.error?.code, readdirSync(errand.folder)]).toEqual(["invalid_data", []]);
  });

  test("since and before go by the local midnight", async () => {
    vi.stubEnv("TZ", "Australia/Brisbane");
    onTestFinished(vi.unstubAllEnvs);
    const { errand, deliver, maildir } = await mailbox();
    for (const subject of "ab") deliver(subject, "ann@example.org", "x");
    const files = readdirSync(path.join(maildir, "new")).sort();
    const times = ["2020-03-01T23:30+10:00", "2020-03-02T00:30+10:00"].map((at) => new Date(at));
    for (const [at, time] of times.entries())
      utimesSync(path.join(maildir, "new", files[at]), time, time);
    for (const name of readdirSync(maildir).filter((each) => each.startsWith("dovecot.index")))
      rmSync(path.join(maildir, name));
    const found = [];
    for (const search of ["since 2020-03-02", "before 2020-03-02", "not on 2020-03-01"]) {
      const each = `- imap.connect: me\n- { imap.each: ${search}, as: M, do: [log: "{M.subject}"] }`;
      found.push((await errand.run(each)).output.join(""));
    }
    expect(found).toEqual(["b", "a", "b"]);
  });

  test("on an evening west of Greenwich, tomorrow has not begun", async () => {
    vi.stubEnv("TZ", "America/New_York");
    onTestFinished(vi.unstubAllEnvs);
    const { errand, deliver } = await mailbox();
    deliver("a", "ann@example.org", "x");
    const now = vi.spyOn(Date, "now").mockReturnValue(Date.parse("2090-03-01T21:00-05:00"));
    onTestFinished(() => now.mockRestore());
    const found = [];
    for (const search of ["before 2090-03-02", "since 2090-03-02"]) {
      const each = `- imap.connect: me\n- { imap.each: ${search}, as: M, do: [log: "{M.subject}"] }`;
      found.push((await errand.run(each)).output.join(""));
    }
    expect(found).toEqual(["a", ""]);
  });

  test("a resumed loop never takes another message for the one that it was at", async () => {
    const { errand, deliver, subjects } = await mailbox();
    for (const subject of "abc") deliver(subject, "ann@example.org", "x");
    const task = (more) => `steps:
- imap.connect: me
- imap.each: {}
  as: M
  do: [ files.read: "${errand.folder}/{M.subject}", ${more} ]`;
    const failAndResume = async (id, more) => {
      rmSync(path.join(errand.folder, "b"), { force: true });
      writeTree(errand.folder, { a: "", c: "" });
      await errand.addTask(id, task(more));
      await errand.host.call("runs.start", { task: id });
      const [failed] = await errand.runsOf(id, 1);
      writeTree(errand.folder, { b: "" });
      await errand.host.call("runs.resume", { runId: failed.id });
      return (await errand.runsOf(id, 2))[1];
    };
    const kept = await failAndResume("keep", 'imap.copy: { message: "{M}", to: Copies }');
    expect([kept.error, subjects("Copies").join("")]).toEqual([undefined, "abc"]);
    const moved = await failAndResume("move", 'imap.move: { message: "{M}", to: Done }');
    expect([moved.error, subjects("Done").join(""), subjects()]).toEqual([undefined, "abc", []]);
  });

  test("a loop is resumed after its message has gone, and each number keeps its message", async () => {
    const { errand, deliver, subjects } = await mailbox();
    for (const subject of "abcd") deliver(subject, "ann@example.org", "x");
    writeTree(errand.folder, { a: "", d: "" });
    await errand.addTask(
      "t",
      `steps:
- imap.connect: me
- imap.each: {}
  as: M
  do:
    - imap.move: { message: "{M.number}", to: Done }
    - files.read: "${errand.folder}/{M.subject}"
    - log: "{M.number}{M.subject}"`,
    );
    await errand.host.call("runs.start", { task: "t" });
    for (const [at, missing] of ["b", "c"].entries()) {
      const failed = (await errand.runsOf("t", at + 1)).at(-1);
      writeTree(errand.folder, { [missing]: "" });
      await errand.host.call("runs.resume", { runId: failed.id });
    }
    const outputs = (await errand.runsOf("t", 3)).map(({ output }) => output);
    expect([outputs, subjects("Done").join("")]).toEqual([[["1a"], ["2b"], ["3c", "4d"]], "abcd"]);
  });

  test("with skip, a second try still saves the attachments", async () => {
    const { errand, save } = await mailbox();
    save("Content-Type: application/pdf; name=a.pdf\n\n%PDF\n");
    writeTree(errand.folder, { out: "in the way" });
    const saving = "message: 1, file: a.eml, attachmentsTo: out/files, ifExists: skip";
    const inFolder = `workdir: ${errand.folder}\nsteps: [ imap.connect: me, imap.download: { ${saving} } ]`;
    await errand.addTask("t", inFolder);
    await errand.host.call("runs.start", { task: "t" });
    const [failed] = await errand.runsOf("t", 1);
    rmSync(path.join(errand.folder, "out"));
    await errand.host.call("runs.resume", { runId: failed.id });
    expect((await errand.runsOf("t", 2))[1].error).toBeUndefined();
    expect(readdirSync(errand.folder, { recursive: true })).toContain(
      path.join("out", "files", "a.pdf"),
    );
  });

  test("the trigger goes on, and its event has the date and the thread", async () => {
    const { errand, deliver, refusals } = await mailbox();
    await errand.addTask(
      "t",
      'triggers: [{ imap.received: { account: me, search: subject größe, poll: 100ms }, as: M }]\nsteps: [exit: "{M.subject}|{M.references}|{M.date}"]',
    );
    deliver("Other", "ann@example.org", "x");
    deliver("Größe", "ann@example.org", "x");
    const [subject, references, date] = (await errand.runsOf("t", 1))[0].result.split("|");
    expect([subject, references, new Date(date)]).toEqual([
      "Größe",
      "<1@x> <2@x>",
      new Date("2030-07-01T08:00Z"),
    ]);
    expect(refusals()).toBeGreaterThan(0);
  });
});
