import { randomBytes } from "node:crypto";
import {
  existsSync,
  mkdirSync,
  readdirSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { bench, freePort, readTree, writeTree } from "./bench.ts";
import { commandLine } from "./cli.ts";
import { relayTo, silentPort, startProxy } from "./network.ts";

const LONG_AGO = new Date("2020-03-04T05:06:07Z");

/**
 * A test host with the account `here`, and a server whose folder is emptied. `run` connects first,
 * and reads `$` in the steps as the protocol.
 */
export async function connectedTo(
  plugin,
  { account, home, around = (work) => work() },
  changes = {},
) {
  for (const name of readdirSync(home, "buffer")) {
    rmSync(Buffer.concat([Buffer.from(`${home}/`), name]), { recursive: true });
  }
  const settings = { [plugin.name]: { "accounts.here": { ...account, ...changes } } };
  const errand = await bench({ plugins: [plugin], settings });
  const run = (steps = [], options = {}) => {
    const lines = ["$.connect: here", ...steps].map((step) => `- { ${step} }`);
    return around(() => errand.run(lines.join("\n").replaceAll("$.", `${plugin.name}.`), options));
  };
  /** The result of a run that must succeed. */
  const done = async (steps, options) => {
    const { error, result, output } = await run(steps, options);
    expect(error).toBeUndefined();
    return result ?? output;
  };
  const failure = async (steps) => (await run(steps)).error?.message;
  return { errand, run, done, failure, local: errand.folder, remote: home };
}

/**
 * What every driver must do. `server` gives a running one, whose `at` gives the account's fields
 * for another port. `lacks` names what its protocol does not have.
 */
export function transfersFiles(plugin, server, lacks = []) {
  const testWith = (feature, title, body) => lacks.includes(feature) || test(title, body);
  const at = (port) => server().at?.(port) ?? { port };
  const connected = (changes) => connectedTo(plugin, server(), changes);

  test("a tree goes up and comes down whole, with its names and times", async () => {
    const { done, local, remote } = await connected();
    const tree = {
      "test(1).txt": "1",
      "[release]/{draft}.txt": "",
      "a b/Entwürfe/ тест.txt": "x\r\n\0".repeat(200_000),
      "-l": "dash",
      ".hidden": "dot",
    };
    writeTree(path.join(local, "out"), tree);
    mkdirSync(path.join(local, "out/a b/empty"));
    utimesSync(path.join(local, "out/test(1).txt"), LONG_AGO, LONG_AGO);
    await done([
      "$.upload: { files: out, to: deep/er/, recurse: true }",
      "$.download: { files: deep/er, to: in, recurse: true }",
    ]);
    expect(readTree(path.join(remote, "deep/er"))).toEqual(tree);
    expect(readTree(path.join(local, "in"))).toEqual(tree);
    expect(statSync(path.join(local, "in/test(1).txt")).mtime).toEqual(LONG_AGO);
    expect(readdirSync(path.join(local, "in/a b/empty"))).toEqual([]);
  });

  test("masks choose files, and a variable's value is not a mask", async () => {
    const { done, failure, local, remote } = await connected();
    writeTree(remote, { "a.CSV": "a", "b.txt": "b", "sub/c.csv": "c", "sub/skip.csv": "" });
    await done(['$.download: { files: "*.csv", recurse: true, exclude: "skip*" }']);
    expect(readTree(local)).toEqual({ "a.CSV": "a", "sub/c.csv": "c" });
    expect(await failure(['set: { name: N, value: "*" }', '$.delete: "{N}"'])).toMatch(/not exist/);
    expect(Object.keys(readTree(remote))).toHaveLength(4);
  });

  test("an existing file is only replaced when asked, either way", async () => {
    const { done, failure, local, remote } = await connected();
    writeTree(local, { "a.txt": "local", "b.txt": "b" });
    writeTree(remote, { "a.txt": "remote" });
    expect(await failure(['$.upload: "*.txt"'])).toMatch(/a\.txt on 127.* exists/);
    expect(await failure(["$.download: a.txt"])).toMatch(/a\.txt.* exists/);
    expect(readTree(remote)).toEqual({ "a.txt": "remote" });
    await done([
      '$.upload: { files: "*.txt", ifExists: skip }',
      "$.download: { files: a.txt, ifExists: rename }",
      "$.upload: { files: a.txt, ifExists: rename }",
      "$.upload: { files: a.txt, ifExists: overwrite }",
    ]);
    expect(readTree(remote)).toEqual({ "a.txt": "local", "a (2).txt": "local", "b.txt": "b" });
    expect(readTree(local)).toEqual({ "a.txt": "local", "a (2).txt": "remote", "b.txt": "b" });
  });

  testWith(
    "temporary names",
    "without temporary names, an existing file is still only replaced when asked",
    async () => {
      const { done, failure, local, remote } = await connected({ temporaryNames: false });
      writeTree(local, { "a.txt": "new" });
      writeTree(remote, { "a.txt": "the old one" });
      expect(await failure(["$.upload: a.txt"])).toMatch(/exists/);
      await done(["$.upload: { files: a.txt, ifExists: rename }"]);
      expect(readTree(remote)).toEqual({ "a.txt": "the old one", "a (2).txt": "new" });
      await done(["$.upload: { files: a.txt, ifExists: overwrite }"]);
      expect(readTree(remote)["a.txt"]).toBe("new");
    },
  );

  test("files are renamed, moved and deleted, relative to the current folder", async () => {
    const { done, failure, remote } = await connected();
    writeTree(remote, { "w/a.csv": "a", "w/b.csv": "b", "w/c.tmp": "", "w/d.log": "d" });
    const folder = await done([
      "$.cd: w",
      '$.rename: { files: "*.csv", to: done/ }',
      '$.rename: { files: "*.log", to: "*.bak" }',
      '$.delete: "*.tmp"',
      "$.pwd: {}, as: Here",
      'exit: "{Here.path}"',
    ]);
    expect(folder).toMatch(/\/w$/);
    const clash = await failure(["$.rename: { files: w/d.bak, to: w/done/a.csv }"]);
    expect(clash).toMatch(/exists/);
    expect(readTree(remote)).toEqual({ "w/done/a.csv": "a", "w/done/b.csv": "b", "w/d.bak": "d" });
  });

  test("old backups are pruned, and an empty one takes no good one's place", async () => {
    const { done, failure, remote } = await connected();
    writeTree(remote, { "b/1.zip": "1", "b/2.zip": "2", "b/3.zip": "", "b/notes.txt": "n" });
    for (const day of [1, 2, 3]) {
      const time = new Date(2020, 0, day);
      utimesSync(path.join(remote, `b/${day}.zip`), time, time);
    }
    expect(await failure(['$.prune: "b/*.zip"'])).toMatch(/would keep nothing/);
    await done(['$.prune: { files: "b/*.zip", keep: 1 }']);
    const left = Object.keys(readTree(remote));
    // An object store dates a file by its upload, and these went up together.
    if (lacks.includes("settable times")) expect(left.length).toBeOneOf([2, 3]);
    else expect(left.sort()).toEqual(["b/2.zip", "b/3.zip", "b/notes.txt"]);
  });

  test("a folder with files goes only with recurse, links are not followed, and home never goes", async () => {
    const { done, failure, remote } = await connected();
    writeTree(remote, { "old/sub/.a": "a", "kept/b": "b" });
    if (!lacks.includes("links")) symlinkSync("../kept", path.join(remote, "old/link"));
    expect(await failure(["$.rmdir: old"])).toMatch(/not empty/);
    expect(await failure(["$.rmdir: { folder: ., recurse: true }"])).toMatch(/home folder/);
    expect(await failure(["$.cd: absent"])).toMatch(/absent on 127.* does not exist/);
    await done(["$.rmdir: { folder: old, recurse: true }", "$.mkdir: x/y/", "$.mkdir: x/y"]);
    expect(readdirSync(remote, { recursive: true }).sort()).toEqual(["kept", "kept/b", "x", "x/y"]);
  });

  testWith(
    "settable times",
    "a loop filters by age, sorts, and lets its steps delete",
    async () => {
      const { done, remote } = await connected();
      writeTree(remote, { "new.txt": "", "big.txt": "123", "sub/small.txt": "1" });
      for (const name of ["big.txt", "sub/small.txt"]) {
        utimesSync(path.join(remote, name), LONG_AGO, LONG_AGO);
      }
      const output = await done([
        `$.each: { recurse: true, olderThan: 6mo, sort: size }, as: F,
         do: [ log: "{F.name} {F.size}", $.delete: "{F}" ]`,
        '$.each: { kind: folders }, as: F, do: [ log: "{F.name}" ]',
      ]);
      expect(output).toEqual(["small.txt 1", "big.txt 3", "sub"]);
      expect(readTree(remote)).toEqual({ "new.txt": "" });
    },
  );

  testWith("undated files", "what has no time is not taken for old", async () => {
    const { run, remote } = await connected();
    writeTree(remote, { "undated.txt": "" });
    utimesSync(path.join(remote, "undated.txt"), 0, 0);
    const { output, log } = await run([
      '$.each: { olderThan: 6mo }, as: F, do: [ $.delete: "{F}" ]',
      '$.each: {}, as: F, do: [ log: "{F.name} [{F.time}]" ]',
    ]);
    expect(output).toEqual(["undated.txt []"]);
    expect(JSON.stringify(log)).toContain("undated.txt was left out");
  });

  test("a second sync moves nothing, a mirror deletes, and a conflict keeps both", async () => {
    const { done, local, remote } = await connected();
    const sync = (how) =>
      done([
        `$.sync: { local: site, remote: www, ${how} }, as: S`,
        'exit: "{S.copied} {S.deleted}"',
      ]);
    writeTree(local, { "site/a.txt": "a", "site/sub/b.txt": "b", "site/.htaccess": "h" });
    writeTree(remote, { "www/stale.txt": "" });
    expect([await sync("mirror: true"), await sync("mirror: true")]).toEqual(["3 1", "0 0"]);
    expect(await sync("direction: both")).toBe("0 0");
    writeTree(local, { "site/a.txt": "mine" });
    writeTree(remote, { "www/a.txt": "theirs" });
    await sync("direction: both");
    const tree = readTree(path.join(remote, "www"));
    expect(Object.values(tree).sort()).toEqual(["b", "h", "mine", "theirs"]);
    expect(readTree(path.join(local, "site"))).toEqual(tree);
  });

  testWith("encodings", "names in another encoding need it named, and then work", async () => {
    const plain = await connected();
    const { done, local, remote } = await connected({ encoding: "windows-1252" });
    writeFileSync(Buffer.from(`${remote}/gr\xfcn.txt`, "latin1"), "g");
    expect(await plain.failure(['$.download: "*"'])).toMatch(/set encoding/);
    await done(['$.download: "*"', "$.rename: { files: grün.txt, to: é.txt }"]);
    expect(readTree(local)).toEqual({ "grün.txt": "g" });
    expect(readdirSync(remote, "latin1")).toEqual(["\xe9.txt"]);
  });

  test("a dry run changes nothing on either side", async () => {
    const { run, local, remote } = await connected();
    writeTree(local, { "a.txt": "a" });
    writeTree(remote, { "b.txt": "b" });
    mkdirSync(path.join(remote, "empty"));
    const steps = ["$.upload: a.txt", "$.download: b.txt", "$.delete: b.txt", "$.rmdir: empty"];
    const { status, log } = await run(steps, { dryRun: true });
    expect([status, JSON.stringify(log)]).toEqual([
      "succeeded",
      expect.stringContaining("delete /"),
    ]);
    expect([readTree(local), readTree(remote)]).toEqual([{ "a.txt": "a" }, { "b.txt": "b" }]);
    expect(existsSync(path.join(remote, "empty"))).toBe(true);
  });

  test.each(["socks5", "http"])(
    "files pass through a %s proxy, given its password",
    async (kind) => {
      const proxy = await startProxy(kind);
      const refused = await connected({ proxy: proxy.wrong });
      expect(await refused.failure()).toMatch(/the proxy 127.* would not connect/);
      const { done, local, remote } = await connected({ proxy: proxy.url });
      writeTree(local, { "a.txt": "a" });
      await done(["$.upload: a.txt", "$.download: { files: a.txt, to: in }"]);
      expect([readTree(remote)["a.txt"], readTree(local)["in/a.txt"]]).toEqual(["a", "a"]);
    },
  );

  test("a refused and a silent server are named, with the cause", async () => {
    const [closed, silent] = [await freePort(), await silentPort()];
    const refused = await (await connected(at(closed))).failure();
    expect(refused).toMatch(new RegExp(`127.0.0.1:${closed}.*refused`));
    const stalled = await (await connected({ ...at(silent), idleTimeout: "200ms" })).failure();
    expect(stalled).toContain(`127.0.0.1:${silent}: no answer within 200ms`);
  });

  test("an original is deleted or archived only once its copy is safe", async () => {
    const { done, failure, local, remote } = await connected();
    writeTree(remote, {
      "a.csv": "a",
      "b.csv": "b",
      "c.txt": "c",
      "d.txt": "d",
      "done/a.csv": "old",
    });
    // The first is what a crash between the copy and the deletion leaves.
    writeTree(local, { "b.csv": "b", "c.txt": "x", "d.txt": "longer" });
    await done(['$.download: { files: "*.csv", archiveTo: done }']);
    expect(await failure(["$.download: { files: c.txt, deleteOriginal: true }"])).toMatch(/exists/);
    await done([
      "$.download: { files: c.txt, deleteOriginal: true, ifExists: skip }",
      "$.download: { files: d.txt, deleteOriginal: true, to: in }",
    ]);
    expect(readTree(remote)).toEqual({
      "c.txt": "c",
      "done/a.csv": "old",
      "done/a (2).csv": "a",
      "done/b.csv": "b",
    });
    expect(readTree(local)).toMatchObject({ "a.csv": "a", "c.txt": "x", "in/d.txt": "d" });
  });

  test("an undo leaves a download whose original has been deleted", async () => {
    const { errand, run, local, remote } = await connected();
    writeTree(remote, { "a.csv": "a", "b.csv": "b" });
    for (const steps of [
      ["$.download: { files: a.csv, deleteOriginal: true }"],
      ["$.download: b.csv", "$.delete: b.csv"],
    ]) {
      const { id } = await errand.host.call("runs.undo", { runId: (await run(steps)).id });
      await errand.host.call("runs.wait", { runId: id });
    }
    expect([readTree(local), readTree(remote)]).toEqual([{ "a.csv": "a", "b.csv": "b" }, {}]);
  });

  test("an undo takes back a download that was then only uploaded", async () => {
    const { errand, run, local, remote } = await connected();
    writeTree(remote, { "a.csv": "a" });
    const ran = await run([
      "$.download: a.csv",
      "$.upload: { files: a.csv, to: b, ifExists: skip }",
    ]);
    const { id } = await errand.host.call("runs.undo", { runId: ran.id });
    await errand.host.call("runs.wait", { runId: id });
    expect([ran.error, readTree(local)]).toEqual([undefined, {}]);
  });

  test.each([
    ["[a.csv, b.csv]", "archiveTo: done"],
    ['"*.csv"', "deleteOriginal: true"],
  ])("a resumed download of %s with %s lists all, and undo keeps them", async (files, disposal) => {
    const { errand, local, remote } = await connected();
    const { around = (work) => work() } = server();
    writeTree(remote, { "a.csv": "a", "b.csv": "b" });
    writeTree(local, { "b.csv/in the way": "" });
    const download = `files: ${files}, to: ${JSON.stringify(local)}, ifExists: overwrite`;
    const steps = `$.connect: here, { $.download: { ${download}, ${disposal} }, as: Got }`;
    const task = `steps: [ ${steps}, exit: "{Got.files}" ]`;
    await errand.addTask("t", task.replaceAll("$.", `${plugin.name}.`));
    const ended = async (count, method, params) => {
      await errand.host.call(method, params);
      return (await errand.runsOf("t", count)).at(-1);
    };
    const failed = await around(() => ended(1, "runs.start", { task: "t" }));
    rmSync(path.join(local, "b.csv"), { recursive: true });
    const resumed = await ended(2, "runs.resume", { runId: failed.id });
    expect(resumed.error ?? resumed.result.map((file) => path.basename(file))).toEqual([
      "a.csv",
      "b.csv",
    ]);
    const undoing = await errand.host.call("runs.undo", { runId: resumed.id });
    await errand.host.call("runs.wait", { runId: undoing.id });
    expect(readTree(local)).toEqual({ "a.csv": "a", "b.csv": "b" });
  });

  test("a retry keeps the copy of a cleared file when another comes under its name", async () => {
    const { errand, local, remote } = await connected();
    const { around = (work) => work() } = server();
    writeTree(remote, { "a.csv": "first", "b.csv": "b" });
    writeTree(local, { "b.csv/in the way": "" });
    const download = `files: "*.csv", to: ${JSON.stringify(local)}, ifExists: overwrite`;
    const task = `steps: [ $.connect: here, $.download: { ${download}, deleteOriginal: true } ]`;
    await errand.addTask("t", task.replaceAll("$.", `${plugin.name}.`));
    const ended = async (method, params) =>
      errand.host.call("runs.wait", { runId: (await errand.host.call(method, params)).id });
    const failed = await around(() => ended("runs.start", { task: "t" }));
    rmSync(path.join(local, "b.csv"), { recursive: true });
    writeTree(remote, { "a.csv": "second" });
    await around(() => ended("runs.resume", { runId: failed.id }));
    expect(readTree(local)).toEqual({ "a.csv": "first", "a (2).csv": "second", "b.csv": "b" });
  });

  test("a loop is resumed after its file has gone, and passes over the earlier ones", async () => {
    const { errand, local, remote } = await connected();
    const { around = (work) => work() } = server();
    writeTree(remote, { "a.txt": "a", "b.csv": "b", "c.csv": "c" });
    writeTree(local, { "a.txt": "", "c.csv": "" });
    const task = `workdir: ${JSON.stringify(local)}
steps:
- $.connect: here
- $.each: { include: "{Mask}" }
  as: File
  do:
    - { if: "{File.name} contains csv", then: [$.delete: "{File}"] }
    - files.read: "{File.name}"
    - log: "{File.name}"`;
    await errand.addTask("t", task.replaceAll("$.", `${plugin.name}.`));
    const ended = async (count, method, params) => {
      await errand.host.call(method, params);
      return (await errand.runsOf("t", count)).at(-1);
    };
    const setMask = (value) => errand.host.call("variables.set", { name: "Mask", value });
    await setMask("*");
    const failed = await around(() => ended(1, "runs.start", { task: "t" }));
    writeTree(local, { "b.csv": "" });
    await setMask("*.new");
    const refused = await around(() => ended(2, "runs.resume", { runId: failed.id }));
    expect(refused.error?.message).toContain("other values now");
    await setMask("*");
    const resumed = await around(() => ended(3, "runs.resume", { runId: refused.id }));
    expect([failed.output, resumed.error ?? resumed.output]).toEqual([
      ["a.txt"],
      ["b.csv", "c.csv"],
    ]);
    expect(readTree(remote)).toEqual({ "a.txt": "a" });
  });

  test("what was archived below the folder is not fetched again", async () => {
    const { done, local, remote } = await connected();
    writeTree(remote, { "out/sub/new.csv": "new", "out/done/old.csv": "old" });
    await done(["$.download: { files: out, recurse: true, archiveTo: out/done }"]);
    expect(readTree(local)).toEqual({ "sub/new.csv": "new" });
    expect(readTree(remote)).toMatchObject({
      "out/done/old.csv": "old",
      "out/done/sub/new.csv": "new",
    });
  });

  test("each file that arrives fires once, also while the host is down", async () => {
    const { errand, local, remote } = await connected();
    const { around = (work) => work() } = server();
    const arrive = async (files) => {
      writeTree(remote, files);
      await around(async () => undefined);
    };
    await arrive({ "out/before.csv": "old" });
    const watch = "account: here, folder: out, include: '*.csv', every: 100ms, settle: 100ms";
    const task = `triggers: [ { $.changed: { ${watch} }, as: File } ]
steps:
  - $.connect: here
  - $.download: { files: "{File}", to: in, ifExists: rename }
  - log: "{File.name} {File.size}"`;
    await errand.addTask("feed", task.replaceAll("$.", `${plugin.name}.`));
    await arrive({ "out/a [1].csv": "a", "out/other.txt": "", "out/b.csv.filepart": "b" });
    await errand.runsOf("feed", 1);
    await errand.restart(() => arrive({ "out/b.csv": "bb" }));
    await errand.runsOf("feed", 2);
    await arrive({ "out/before.csv": "newer" });
    const runs = await errand.runsOf("feed", 3);
    expect(runs.flatMap(({ output }) => output)).toEqual([
      "a [1].csv 1",
      "b.csv 2",
      "before.csv 5",
    ]);
    expect(Object.keys(readTree(path.join(local, "in")))).toHaveLength(3);
  });

  test("the account can be tested", async () => {
    const { errand } = await connected();
    const tested = errand.host.call("settings.test", { plugin: plugin.name, key: "accounts.here" });
    expect(JSON.stringify(await tested)).toContain("logged in to 127.0.0.1");
  });
}

/** Kills a real `errand run` while its upload is under way. Gives the means to run it again. */
export async function killDuringUpload(plugin, server, { bytes, changes = {} }) {
  const relay = await relayTo(server.port ?? server.account.port);
  const account = { ...server.account, ...(server.at?.(relay.port) ?? { port: relay.port }) };
  const errand = commandLine();
  const content = randomBytes(bytes);
  writeFileSync(path.join(errand.folder, "big"), content);
  const connect = `${plugin.name}.connect: ${JSON.stringify({ ...account, ...changes })}`;
  writeTree(errand.folder, {
    "task.yaml": `steps: [ ${connect}, ${plugin.name}.upload: { files: big, to: killed } ]`,
  });
  const { child, ended } = errand.start(["run", "task.yaml"]);
  relay.stallAfter = bytes * 0.9;
  await expect.poll(() => relay.stalled).toBe(true);
  child.kill("SIGKILL");
  await ended;
  relay.cut();
  relay.stalled = false;
  return { content, again: () => errand("run", "task.yaml") };
}
