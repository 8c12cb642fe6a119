import { randomBytes } from "node:crypto";
import { EventEmitter, once } from "node:events";
import { appendFileSync, readdirSync, statSync, truncateSync } from "node:fs";
import { connect, createServer } from "node:net";
import path from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { readTree, writeTree } from "../../../test/support/bench.ts";
import { describeWith } from "../../../test/support/needs.ts";
import { listen, needsProxies, PASSWORD, relayTo } from "../../../test/support/network.ts";
import { connectedTo, transfersFiles } from "../../../test/support/transfer-contract.ts";
import { needsVsftpd, startVsftpd } from "../../../test/support/vsftpd.ts";
import ftp from "../src/index.ts";

const big = randomBytes(2_000_000).toString("hex");

async function another(options, changes) {
  const server = await startVsftpd(options);
  onTestFinished(server.stop);
  return { server, ...(await connectedTo(ftp, server, changes)) };
}

async function roundTrip({ done, local }) {
  writeTree(local, { "out/a.txt": big, "out/empty.txt": "" });
  await done(["$.upload: { files: out, to: x }", "$.download: { files: x, to: in }"]);
  const tree = readTree(path.join(local, "in"));
  expect([tree["a.txt"] === big, tree["empty.txt"]]).toEqual([true, ""]);
}

/** Passes commands on to a real server, and lets `said` and `replied` change the lines. */
function editing(port, { said = (line) => line, replied = async (line) => line }) {
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect(port, "127.0.0.1").on("error", () => client.destroy());
    client.on("close", () => upstream.destroy());
    client.on("data", (line) => upstream.write(said(String(line), client) ?? ""));
    upstream.forEach(async (line) => client.write(await replied(String(line)))).catch(() => {});
  });
  return listen(server);
}

describeWith({ ...needsVsftpd, ...needsProxies }, "FTP with vsftpd", () => {
  let vsftpd: Awaited<ReturnType<typeof startVsftpd>>;
  beforeAll(async () => {
    vsftpd = await startVsftpd();
  });
  afterAll(() => vsftpd.stop());
  const connected = (changes) => connectedTo(ftp, vsftpd, changes);

  transfersFiles(ftp, () => vsftpd);

  test.each([
    ["explicit", {}],
    ["explicit", { tls: "auto", passive: false }],
    ["implicit", {}],
    ["none", { tls: "auto", passive: false }],
  ])("files pass with tls %s and %j", async (tls, changes) => {
    await roundTrip(await another({ tls }, changes));
  });

  test("a certificate is checked unless the account says otherwise", async () => {
    const { server, failure } = await another({ tls: "explicit" }, { ca: undefined });
    expect(await failure()).toMatch(/127.0.0.1:\d+: its certificate is not trusted/);
    await roundTrip(await connectedTo(ftp, server, { ca: undefined, verify: false }));
    expect(await (await connected({ tls: "explicit" })).failure()).toMatch(/would not start TLS/);
  });

  test("a wrong password is named as such, and appears nowhere", async () => {
    const run = await (await connected({ password: "mistaken" })).run();
    expect(run.error.message).toMatch(/127.0.0.1:\d+ did not accept the login of "ann": 530/);
    expect(JSON.stringify(run)).not.toContain("mistaken");
  });

  test("a server that offers EPSV and refuses it is reached with PASV", async () => {
    const replies = [];
    const port = await editing(vsftpd.account.port, {
      said: (line) => line.replace(/^EPSV/, "BOGUS"),
      replied: async (line) => replies.push(line) && line,
    });
    await roundTrip(await connected({ port }));
    expect(replies.join("")).toMatch(/^ EPSV\r$.*^500 .*^227 /ms);
  });

  test("a second sync moves nothing where the server keeps only minutes and its own times", async () => {
    const { done, local } = await another({ config: { cmds_denied: "MDTM" } });
    writeTree(local, { "site/a.txt": "a" });
    const sync = [
      "$.sync: { local: site, remote: www, direction: both }, as: S",
      'log: "{S.copied}"',
    ];
    expect(await done([...sync, ...sync])).toEqual(["1", "0"]);
  });

  test("a cut transfer leaves no half file, and a download carries on where it stopped", async () => {
    const commands = [];
    let cuts = 0;
    const port = await editing(vsftpd.account.port, {
      said: (line) => commands.push(line) && line,
      async replied(line) {
        const data = /\|\|\|(\d+)\|/.exec(line)?.[1];
        if (!data || cuts-- <= 0) return line;
        const relay = Object.assign(await relayTo(Number(data)), { cutAfter: 1_000_000 });
        return line.replace(data, relay.port);
      },
    });
    const { done, failure, local, remote } = await connected({ port });
    writeTree(remote, { "down.txt": big });
    cuts = 1;
    expect(await failure(["$.download: down.txt"])).toMatch(/127.0.0.1:\d+.* cut/);
    expect(readdirSync(local)).not.toContain("down.txt");
    await done(["$.download: down.txt"]);
    expect(commands.join("")).toMatch(/REST [1-9]/);
    expect(readTree(local)["down.txt"] === big).toBe(true);
    cuts = 1;
    expect(await failure(["$.upload: { files: down.txt, to: up }"])).toMatch(/127.0.0.1:\d+/);
    await done([]);
    expect(readdirSync(path.join(remote, "up"))).toEqual([]);
  });

  test("nested folders are made on a server that refuses a closing slash", async () => {
    const said = (line) => (/^MKD .*\/\r/.test(line) ? "BOGUS\r\n" : line);
    const { done, remote } = await connected({
      port: await editing(vsftpd.account.port, { said }),
    });
    await done(["$.mkdir: a/b/"]);
    expect(readdirSync(remote, { recursive: true })).toEqual(["a", "a/b"]);
  });

  test.each([
    ["550 Not allowed.", "denied"],
    ["550 There is not enough space on the disk.", "disk_full"],
  ])("an upload that ends in %s keeps the old file", async (reply, code) => {
    const replied = async (line) => line.replace(/^226 Transfer complete.*/m, reply);
    const port = await editing(vsftpd.account.port, { replied });
    const { run, local, remote } = await connected({ port });
    writeTree(local, { "a.txt": "new" });
    writeTree(remote, { "a.txt": "old" });
    const { error } = await run(["$.upload: { files: a.txt, ifExists: overwrite }"]);
    expect([error.code, readTree(remote)]).toEqual([code, { "a.txt": "old" }]);
  });

  test("an original that another program holds is not taken for deleted", async () => {
    let isHeld = false;
    const said = (line, client) => {
      isHeld ||= line.startsWith("RETR");
      if (!isHeld || !/^(SIZE|DELE) /.test(line)) return line;
      client.write("550 The process cannot access the file because it is being used.\r\n");
    };
    const port = await editing(vsftpd.account.port, { said });
    const { failure, remote } = await connected({ port });
    writeTree(remote, { "a.txt": "a" });
    const step = "$.download: { files: a.txt, deleteOriginal: true }";
    expect(await failure([step])).toMatch(/would not delete .*a.txt: 550 The process/);
  });

  test("a server's own words for a missing file cost only one listing", async () => {
    const commands = [];
    const port = await editing(vsftpd.account.port, {
      said: (line) => commands.push(line) && line,
      replied: async (line) => line.replace("Could not get file size", "Datei fehlt"),
    });
    const { done, local, remote } = await connected({ port });
    const tree = { "a.txt": "a", "b.txt": "b", "c.txt": "c" };
    writeTree(local, tree);
    await done(['$.upload: "*.txt"']);
    expect(readTree(remote)).toEqual(tree);
    expect(commands.filter((line) => line.startsWith("LIST -a"))).toHaveLength(1);
  });

  test.each([
    ["its half", "who", {}],
    ["no whole file", "whole", { "a.txt": "whole" }],
    ["nobody else's file", "new", { "a.txt": "new" }],
  ])("the login after a cut upload removes %s", async (_name, found, left) => {
    const said = (line, client) => {
      if (!line.startsWith("MDTM 2")) return line;
      writeTree(remote, { "a.txt": found });
      client.destroy();
    };
    const port = await editing(vsftpd.account.port, { said });
    const { done, local, remote } = await connected({ port, temporaryNames: false });
    writeTree(local, { "a.txt": "whole" });
    await done(["try: [ $.upload: a.txt ], catch: [ $.pwd: {} ]"]);
    expect(readTree(remote)).toEqual(left);
  });

  test("the login after a cut upload leaves a file that another run is still sending", async () => {
    let [logins, uploads] = [0, 0];
    let first: Promise<unknown>;
    let second: Promise<unknown>;
    const sending = new EventEmitter();
    const said = (line, client) =>
      line.startsWith("MDTM 2") && uploads++ === 0 ? void client.destroy() : line;
    const replied = async (line) => {
      if (line.startsWith("230") && ++logins === 2) {
        second = done(["$.upload: { files: a.txt, ifExists: overwrite }"]);
        await once(sending, "halfway");
      } else if (line.startsWith("226 Transfer") && sending.listenerCount("halfway") > 0) {
        truncateSync(path.join(remote, "a.txt"), 3);
        sending.emit("halfway");
        await first;
        appendFileSync(path.join(remote, "a.txt"), "le");
      }
      return line;
    };
    const port = await editing(vsftpd.account.port, { said, replied });
    const { done, local, remote } = await connected({ port, temporaryNames: false });
    writeTree(local, { "a.txt": "whole" });
    first = done(["try: [ $.upload: a.txt ], catch: [ $.pwd: {} ]"]);
    await first;
    expect(readdirSync(remote)).toEqual(["a.txt"]);
    await second;
    expect(readTree(remote)).toEqual({ "a.txt": "whole" });
  });

  test("a file that arrived at the second try outlasts the next login", async () => {
    let tries = 0;
    // Some servers delete an aborted upload themselves.
    const replied = async (line) =>
      /^226 Transfer complete/.test(line) && tries++ === 0
        ? "451 Aborted.\r\n"
        : line.replace(/^250 Delete.*/, "550 No such file.");
    const said = (line, client) => (line.startsWith("QUIT") ? void client.destroy() : line);
    const port = await editing(vsftpd.account.port, { said, replied });
    const { done, local, remote } = await connected({ port, temporaryNames: false });
    writeTree(local, { "a.txt": "whole" });
    await done([
      "$.upload: a.txt, retry: { times: 1, delay: 1ms }",
      "try: [ $.command: QUIT ], catch: [ $.pwd: {} ]",
    ]);
    expect(readTree(remote)).toEqual({ "a.txt": "whole" });
  });

  test.each([
    ["user", ["USER gate", "PASS key", "USER ann@far.invalid", "PASS own"]],
    ["site", ["USER gate", "PASS key", "SITE far.invalid", "USER ann", "PASS own"]],
    ["open", ["USER gate", "PASS key", "OPEN far.invalid", "USER ann", "PASS own"]],
    ["transparent", ["USER gate", "PASS key", "USER ann", "PASS own"]],
    ["combined", ["USER ann@gate@far.invalid", "PASS own@key"]],
    ["account", ["USER ann@far.invalid gate", "PASS own", "ACCT key"]],
  ])("an FTP proxy is told the server in a %s login", async (proxyLogin, expected) => {
    const logins = [];
    const said = (line, client) => {
      if (!/^(USER|PASS|ACCT|SITE|OPEN) /.test(line)) return line;
      logins.push(line.trimEnd());
      if (line.startsWith("USER ann")) return "USER ann\r\n";
      if (line.startsWith("PASS own")) return `PASS ${PASSWORD}\r\n`;
      client.write(line.startsWith("USER") ? "331 Go on\r\n" : "230 Fine\r\n");
    };
    const proxy = `ftp://gate:key@127.0.0.1:${await editing(vsftpd.account.port, { said })}`;
    const through = { host: "far.invalid", port: 21, password: "own", proxy, proxyLogin };
    await roundTrip(await connected(through));
    expect(logins).toEqual(expected);
  });

  test("ascii converts line endings, and commands give their reply", async () => {
    const { done, failure, local, remote } = await connected();
    writeTree(local, { "a.txt": "1\r\n2\r\n" });
    const output = await done([
      "$.type: ascii",
      "$.upload: a.txt",
      "$.command: SITE CHMOD 600 a.txt, as: R",
      "$.command: NLST, as: L",
      'log: "{R.code} {L}"',
    ]);
    expect([output, readTree(remote)]).toEqual([["200 a.txt"], { "a.txt": "1\n2\n" }]);
    expect(statSync(path.join(remote, "a.txt")).mode & 0o777).toBe(0o600);
    expect(await failure(["$.command: BOGUS"])).toMatch(/would not do BOGUS: 500/);
    expect(await failure(['$.mkdir: "x{Eol}DELE a.txt"'])).toMatch(/line break/);
  });
});
