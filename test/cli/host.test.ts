import {
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { readTree, writeTree } from "../support/bench.ts";
import { commandLine, writePlugin } from "../support/cli.ts";

const slowly = { timeout: 30_000, interval: 200 };
const statuses = async (errand, task) =>
  (await errand.json("history", task)).map(({ status }) => status);

test("a dropped task files PDFs and counts them, and the count survives kill -9", async () => {
  const errand = commandLine();
  const inbox = path.join(errand.folder, "inbox");
  writeTree(inbox, { "notes.txt": "" });
  await errand("var", "set", "Filed", "0");
  const host = await errand.host("--examples");
  errand.task("tick", "{ triggers: [every: 300ms], steps: [log: tick] }");
  errand.task(
    "office/invoices",
    `
triggers:
  - files.changed: { folders: ${inbox}, include: "*.pdf", events: [new], settle: 100ms }
    as: File
vars:
  Month: "{DateTimeToFormat({Date},yyyy-mm)}"
steps:
  - files.move: { files: "{File}", to: "${errand.folder}/filed/{Month}", ifExists: rename }
  - increment: Filed
`,
  );
  await expect
    .poll(async () => (await errand.json("show", "office/invoices")).triggers[0].state, slowly)
    .toBe("ok");
  writeTree(inbox, { "a.pdf": "a", "b.pdf": "b" });
  await expect
    .poll(() => statuses(errand, "office/invoices"), slowly)
    .toEqual(["succeeded", "succeeded"]);
  expect(await statuses(errand, "tick")).toContain("succeeded");
  expect(await statuses(errand, "examples/hello")).toEqual(["succeeded"]);

  host.child.kill("SIGKILL");
  await host.ended;
  expect(await errand.json("var", "get", "Filed")).toBe(2);
  writeTree(inbox, { "c.pdf": "c" });
  await errand.host();
  await expect.poll(() => errand.json("var", "get", "Filed"), slowly).toBe(3);
  expect(Object.keys(readTree(path.join(errand.folder, "filed"))).sort()).toEqual(
    ["a", "b", "c"].map((name) => expect.stringMatching(`^\\d{4}-\\d\\d/${name}.pdf$`)),
  );
}, 120_000);

test("steps that spin, exit, throw from a timer or crash harm nothing else", async () => {
  const errand = commandLine();
  const bad = writePlugin(
    errand.folder,
    "bad",
    `actions: {
      "bad.spin": action({ title: "", async run(_, { trackProcess, log }) {
        const { spawn } = await import("node:child_process");
        const { pid } = spawn("sleep", ["600"], { detached: true, stdio: "ignore" });
        trackProcess(pid);
        log.info(String(pid));
        for (;;);
      } }),
      "bad.exit": action({ title: "", run: () => process.exit(3) }),
      "bad.abort": action({ title: "", run: () => process.kill(process.pid, "SIGKILL") }),
      "bad.hang": action({ title: "", run: () => new Promise(() => {}) }),
      "bad.timer": action({ title: "", run: () => new Promise(() => setTimeout(() => { throw new Error("late"); })) }),
    }`,
  );
  await errand("plugin", "add", bad);
  for (const name of ["spin", "exit", "timer"]) errand.task(name, `steps: [bad.${name}]`);
  errand.task("limited", "steps: [{ bad.spin: , timeout: 100ms }]");
  errand.task("hang", "steps: [{ bad.hang: , timeout: 100ms, onError: continue }, log: on]");
  errand.task("apart", "{ isolate: process, steps: [bad.abort] }");
  errand.task("fine", "steps: [log: fine]");
  await errand.host();
  const failure = async (task) => (await errand.json("start", task, "--wait")).error;

  const { id } = await errand.json("start", "spin");
  await expect.poll(() => errand.json("logs", "spin"), slowly).toHaveLength(1);
  expect((await errand("start", "fine", "--wait")).stdout).toBe("fine\n");
  expect(await failure("exit")).toEqual({
    code: "crashed",
    message: expect.stringContaining("process.exit(3)"),
  });
  expect(await failure("timer")).toEqual({
    code: "crashed",
    message: expect.stringContaining("late"),
  });
  expect(await failure("apart")).toEqual({
    code: "crashed",
    message: expect.stringContaining("SIGKILL"),
  });
  expect(await failure("limited")).toMatchObject({ code: "timeout", step: 1 });
  expect((await errand("start", "hang", "--wait")).stdout).toBe("on\n");

  const pid = (await errand.json("logs", "spin"))[0].message;
  await errand("stop", String(id));
  expect(await statuses(errand, "spin")).toEqual(["stopped"]);
  await expect
    .poll(
      () => !existsSync(`/proc/${pid}`) || /\) Z/.test(readFileSync(`/proc/${pid}/stat`, "utf8")),
    )
    .toBe(true);
  expect((await errand("start", "fine", "--wait")).stdout).toBe("fine\n");
}, 120_000);

test("a host shows and stops the runs of errand run, and only a dead owner's are interrupted", async () => {
  const errand = commandLine();
  errand.task(
    "t",
    "{ overlap: parallel, onError: { run: tell }, steps: [log: waiting, task.start: { task: slow, wait: true }] }",
  );
  errand.task("slow", "{ overlap: parallel, steps: [pause: 1h] }");
  errand.task("tell", 'steps: [log: "{LastErrorDescription}"]');
  const [stopped, killed] = [errand.start(["run", "t"]), errand.start(["run", "t"])];
  await expect.poll(() => statuses(errand, "slow"), slowly).toEqual(["running", "running"]);
  killed.child.kill("SIGKILL");
  await killed.ended;
  await errand.host();
  expect((await statuses(errand, "t")).sort()).toEqual(["interrupted", "running"]);
  await expect
    .poll(async () => (await errand("logs", "tell")).stdout, slowly)
    .toContain("task.start (step 2) may or may not have been done");
  await errand("stop", "t");
  expect((await stopped.ended).code).toBe(130);
}, 120_000);

test("a second host is refused, a bad edit is reported, and quit lets the last tasks finish", async () => {
  const errand = commandLine();
  errand.task("bye", "{ triggers: [host.stopping], steps: [pause: 200ms, log: bye] }");
  const host = await errand.host();
  expect(await errand("host")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("a host is running"),
  });
  errand.task("bye", "steps: [lgo: x]");
  await expect.poll(() => host.printed.stderr).toContain("its last good version stays in use");
  expect(await errand.json("status")).toMatchObject({
    running: true,
    problems: ["bye has errors; see errand check"],
  });
  await errand("quit");
  expect((await host.ended).code).toBe(0);
  expect((await errand("logs")).stdout).toMatch(/bye \[1\] bye\n$/);
  expect(await errand("start", "bye")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("no host is running"),
  });
});

test("logs --follow shows each line once, as it comes", async () => {
  const errand = commandLine();
  errand.task("t", 'steps: [{ for: 3, as: N, do: [log: "line {N}", pause: 300ms] }]');
  await errand.host();
  const logs = errand.start(["logs", "t", "--follow"]);
  await errand("start", "t");
  await expect
    .poll(() => logs.printed.stdout.match(/line \d/g))
    .toEqual(["line 1", "line 2", "line 3"]);
});

describe("after damage", () => {
  async function usedHome() {
    const errand = commandLine();
    await errand("var", "set", "Kept", "1");
    await errand("config", "maxThreads", "3");
    await errand.start(["secret", "set", "mail"], { input: "hunter2" }).ended;
    await errand.host();
    await errand("quit");
    return errand;
  }

  test.each([0, 5000])(
    "files cut to %i bytes are named and kept, and their last good copies used",
    async (size) => {
      const errand = await usedHome();
      truncateSync(path.join(errand.home, "state.db"), size);
      truncateSync(path.join(errand.home, "settings.json"), size && 20);
      const host = await errand.host();
      expect(host.printed.stderr).toMatch(/settings.json is damaged.*\n.*state.db is damaged/);
      expect([
        await errand.json("var", "get", "Kept"),
        await errand.json("config", "maxThreads"),
      ]).toEqual([1, 3]);
      expect(readdirSync(errand.home).filter((name) => /\.damaged-\w+$/.test(name))).toHaveLength(
        2,
      );
    },
  );

  test.each([
    ["empty", ""],
    ["half-written", 'steps:\n  - log: "go'],
    ["zero-filled", "\0".repeat(24)],
  ])("a task file left %s is named and kept, and its last good version runs", async (_, left) => {
    const errand = commandLine();
    errand.task("t", 'steps:\n  - log: "good"');
    await errand.host();
    await errand("quit");
    const file = path.join(errand.home, "tasks/t.yaml");
    writeFileSync(file, left);
    expect((await errand.host()).printed.stderr).toContain("t.yaml");
    expect((await errand("start", "t", "--wait")).stdout).toBe("good\n");
    expect(readFileSync(file, "utf8")).toBe(left);
  });

  test("a missing or changed key is named at the start, and nothing is overwritten", async () => {
    const errand = await usedHome();
    const file = path.join(errand.home, "secret.key");
    const key = readFileSync(file);
    errand.task("t", 'steps: [log: "{StrLength({Secret(mail)})}"]');
    rmSync(file);
    expect(await errand.start(["secret", "set", "other"], { input: "x" }).ended).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`${file} is missing`),
    });
    expect((await errand.host()).printed.stderr).toContain(`${file} is missing`);
    await errand("quit");
    expect(existsSync(file)).toBe(false);
    writeFileSync(file, "another");
    expect((await errand.host()).printed.stderr).toContain(
      "is not the key that the secrets were stored with",
    );
    expect(readFileSync(file, "utf8")).toBe("another");
    writeFileSync(file, key);
    expect((await errand("run", "t")).stdout).toBe("7\n");
  });

  test("settings of a newer format are refused, and left as they are", async () => {
    const errand = commandLine();
    writeTree(errand.home, { "settings.json": '{ "format": 2 }' });
    expect(await errand("list")).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^\S+ has format 2/),
    });
    expect(readTree(errand.home)["settings.json"]).toBe('{ "format": 2 }');
  });
});

test("the host's log has the runs that end while it is still starting", async () => {
  const errand = commandLine();
  errand.task("early", "triggers: [host.started]\nsteps: [log: first, fail: oops]");
  errand.task("watch", "triggers: [files.changed: .]\nsteps: []");
  const { printed } = await errand.host("--json");
  await expect.poll(() => printed.stdout).toMatch(/"first".*early failed/s);
});
