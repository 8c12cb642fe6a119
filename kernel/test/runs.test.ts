import { copyFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { bench, readTree, scratch } from "../../test/support/bench.ts";

/** Steps that go on until the global Go is set. */
const GATE = '{ while: "{Go} <> yes", do: [pause: 5ms] }';
const open = (errand) => errand.host.call("variables.set", { name: "Go", value: "yes" });
const start = (errand, task, more = {}) => errand.host.call("runs.start", { task, ...more });
const statuses = async (errand, task) =>
  (await errand.host.call("runs.list", { task })).map((run) => run.status).reverse();

describe("overlap", () => {
  test.each([
    ["skip", ["running", "skipped"], ["succeeded", "skipped"]],
    ["queue", ["running", "queued"], ["succeeded", "succeeded"]],
    ["parallel", ["running", "running"], ["succeeded", "succeeded"]],
    ["restart", ["stopped", "running"], ["stopped", "succeeded"]],
  ])("%s", async (overlap, during, after) => {
    const errand = await bench();
    await errand.addTask("t", `{ overlap: ${overlap}, steps: [${GATE}] }`);
    await start(errand, "t");
    await start(errand, "t");
    await expect.poll(() => statuses(errand, "t")).toEqual(during);
    await open(errand);
    await expect.poll(() => statuses(errand, "t")).toEqual(after);
  });

  test.each(["skip", "queue"])("a dry run holds up no real one: %s", async (overlap) => {
    const errand = await bench();
    await errand.addTask("t", `{ overlap: ${overlap}, steps: [${GATE}] }`);
    await start(errand, "t", { dryRun: true });
    await start(errand, "t", { params: { Go: "yes" } });
    await expect.poll(() => statuses(errand, "t")).toEqual(["running", "succeeded"]);
    await open(errand);
  });

  test("required overrides skip", async () => {
    const errand = await bench();
    await errand.addTask("t", `{ overlap: skip, steps: [${GATE}] }`);
    await start(errand, "t");
    expect((await start(errand, "t", { required: true })).status).toBe("queued");
  });

  test("the queue is bounded, and outlives the host in order", async () => {
    const errand = await bench({ settings: { host: { maxQueue: 3, stopGrace: "10ms" } } });
    await errand.addTask("t", `steps: [${GATE}, log: "{N}"]`);
    for (const N of [1, 2, 3]) await start(errand, "t", { params: { N } });
    await expect(start(errand, "t")).rejects.toMatchObject({ code: "queue_full" });
    await errand.restart();
    await open(errand);
    expect((await errand.runsOf("t", 3)).map((run) => run.output[0] ?? run.status)).toEqual([
      "interrupted",
      "2",
      "3",
    ]);
  });

  test("onInterrupt: rerun starts an interrupted run again with its parameters", async () => {
    const errand = await bench({ settings: { host: { stopGrace: "10ms" } } });
    await errand.addTask("t", `{ onInterrupt: rerun, steps: [${GATE}, log: "{N}"] }`);
    await start(errand, "t", { params: { N: 7 } });
    await expect.poll(() => statuses(errand, "t")).toEqual(["running"]);
    await errand.restart();
    await open(errand);
    expect((await errand.runsOf("t", 2)).map((run) => run.output[0] ?? run.status)).toEqual([
      "interrupted",
      "7",
    ]);
  });
});

describe("tasks that start tasks", () => {
  test("a chain of waits longer than the threads does not deadlock", async () => {
    const errand = await bench({ settings: { host: { maxThreads: 1 } } });
    await errand.addTask(
      "sum",
      `
      overlap: parallel
      steps:
        - { if: "{N} = 0", then: [exit: 0] }
        - task.start: { task: sum, params: { N: "{Calc({N} - 1)}" }, wait: true }
          as: Rest
        - exit: "{Calc({Rest} + {N})}"`,
    );
    const run = await errand.run(
      `- { task.start: { task: sum, params: { N: 20 }, wait: true }, as: R }\n- log: "{R} {R.status}"`,
    );
    expect(run.output).toEqual(["210 succeeded"]);
  });

  test("tasks that wait on each other end with the circle named", async () => {
    const errand = await bench();
    await errand.addTask("a", "- task.start: { task: b, wait: true }");
    await errand.addTask("b", "- task.start: { task: a, wait: true }");
    await start(errand, "a");
    const [first] = await errand.runsOf("a", 2);
    expect(first.error).toMatchObject({
      code: "deadlock",
      message: expect.stringContaining("b → a → b"),
    });
    await expect.poll(async () => (await errand.host.call("host.status", {})).queuedRuns).toBe(0);
  });

  test("a task that starts itself without end meets a limit", async () => {
    const errand = await bench();
    await errand.addTask(
      "a",
      "{ overlap: parallel, steps: [task.start: { task: a, wait: true }] }",
    );
    const run = await errand.host.call("runs.wait", { runId: (await start(errand, "a")).id });
    expect(run.error.message).toBe(
      "task.start (step 1): more than 200 tasks are waiting on one another in a chain",
    );
  });

  test("task.wait waits, and task.stop stops", async () => {
    const errand = await bench();
    await errand.addTask("slow", "- pause: 1h");
    const run = await errand.run(`
      - task.start: slow
      - { task.wait: slow, timeout: 50ms, onError: continue }
      - log: "{LastErrorCode}"
      - task.stop: slow
      - task.wait: slow
      - task.stop
      - log: never`);
    expect([run.status, run.output, await statuses(errand, "slow")]).toEqual([
      "stopped",
      ["timeout"],
      ["stopped"],
    ]);
  });

  test("the error handler is told of the failure, and does not handle itself", async () => {
    const errand = await bench();
    await errand.addTask(
      "tell",
      `
      onError: { run: tell }
      steps:
        - log: "{LastErrorTaskID}|{LastErrorTaskName}|{LastErrorStep}|{LastErrorCode}|{LastErrorDescription}"
        - fail: too`,
    );
    await errand.addTask(
      "office/job",
      "{ name: Job, onError: { run: tell }, steps: [comment: x, fail: boom] }",
    );
    const notices = [];
    await errand.host.subscribe(["host.notice"], ({ message }) => notices.push(message));
    await start(errand, "office/job");
    await expect.poll(() => notices.join()).toContain("its error handler tell has itself failed");
    expect((await errand.runsOf("tell", 1)).map((run) => run.output)).toEqual([
      ["office/job|Job|2|failed|fail (step 2): boom"],
    ]);
  });

  test("after: disable and delete act on a good run only", async () => {
    const errand = await bench();
    await errand.addTask("bad", "{ after: delete, steps: [fail: no] }");
    await errand.addTask("once", "{ after: disable, steps: [] }");
    await errand.addTask("gone", "{ after: delete, steps: [] }");
    for (const task of ["bad", "once", "gone"]) await start(errand, task);
    const listed = async () =>
      (await errand.host.call("tasks.list", {})).map(({ id, enabled }) => `${id} ${enabled}`);
    await expect.poll(listed).toEqual(["bad true", "once false"]);
    expect(existsSync(path.join(errand.folder, "../trash/gone.yaml"))).toBe(true);
  });

  test("task.finished and expression.changed fire", async () => {
    const errand = await bench();
    await errand.host.call("variables.set", { name: "Mode", value: "a" });
    await errand.addTask(
      "failures",
      '{ triggers: [task.finished: { status: failed }], steps: [log: "{Event} {Event.error}"] }',
    );
    await errand.addTask(
      "mode",
      '{ triggers: [expression.changed: "{Mode}"], steps: [log: "{Event.previous}>{Event}"] }',
    );
    await errand.run("- set: { name: Mode, value: A, scope: global }");
    await errand.run("- set: { name: Mode, value: b, scope: global }\n- fail: boom");
    expect((await errand.runsOf("mode", 1)).flatMap((run) => run.output)).toEqual(["a>b"]);
    expect((await errand.runsOf("failures", 1)).flatMap((run) => run.output)).toEqual([
      "test-2 fail (step 2): boom",
    ]);
  });

  test("task.finished hears of a run that the last host left interrupted", async () => {
    const errand = await bench({ settings: { host: { stopGrace: "0s" } } });
    await errand.addTask("long", "- log: begun\n- files.wait: never.txt");
    await errand.addTask(
      "watch",
      "triggers: [task.finished: { status: interrupted }]\nsteps: [log: '{Event}']",
    );
    const { id: runId } = await errand.host.call("runs.start", { task: "long" });
    await expect.poll(() => errand.host.call("runs.log", { runId })).toHaveLength(1);
    await errand.restart();
    expect((await errand.runsOf("watch", 1))[0].output).toEqual(["long"]);
  });

  test("host.minimize raises an event for a front end", async () => {
    const errand = await bench();
    const events = [];
    await errand.host.subscribe(["host.window"], ({ command }) => events.push(command));
    await errand.run("- host.minimize\n- host.restore");
    expect(events).toEqual(["minimize", "restore"]);
  });
});

describe("what is kept", () => {
  test("a failed run keeps its position, and a good one does not", async () => {
    const errand = await bench();
    const steps = `
      - for: 3
        as: N
        do:
          - files.write: { file: "{Calc(ceil({N} / 2))}.txt", ifExists: "{Rule}" }`;
    const failed = await errand.run(steps, { params: { Rule: "error" } });
    expect(failed.positions).toEqual([
      { step: 2, action: "files.write", state: "failed", passes: [2] },
    ]);
    expect((await errand.run(steps, { params: { Rule: "skip" } })).positions).toEqual([]);
  });

  test("history is bounded, and successes do not push a failure out", async () => {
    const errand = await bench({ settings: { host: { historyRuns: 10 } } });
    await errand.addTask("t", '- { if: "{N} = 0", then: [fail: once] }');
    for (let N = 0; N < 200; N++) await start(errand, "t", { params: { N } });
    await expect
      .poll(() => statuses(errand, "t"))
      .toEqual(["failed", ...Array(10).fill("succeeded")]);
  });

  test("history is bounded in bytes too", async () => {
    const errand = await bench({ settings: { host: { historyMegabytes: 1 } } });
    await errand.addTask("t", `- log: ${"x".repeat(20_000)}`);
    for (let count = 0; count < 200; count++) await start(errand, "t");
    await expect
      .poll(async () => (await errand.host.call("runs.list", { limit: 1000 })).length)
      .toBeLessThan(50);
  });

  test("a long log keeps its end, in the history and in the task's file", async () => {
    const errand = await bench();
    await errand.addTask(
      "t",
      '{ maxLogLines: 5, steps: [{ for: 100, as: N, do: [log: "line {N}"] }] }',
    );
    await start(errand, "t");
    const [run] = await errand.runsOf("t", 1);
    expect([run.log[0].message, run.output.at(-1)]).toEqual([
      expect.stringContaining("dropped"),
      "line 100",
    ]);
    const { logFile } = await errand.host.call("tasks.get", { task: "t" });
    await expect
      .poll(() => readFileSync(logFile, "utf8"))
      .toMatch(/^(.* info +\[1\] line \d+\n){4}.*succeeded \(manual\)\n$/);
  });

  test("a secret is usable, and appears nowhere in the clear", async () => {
    const errand = await bench();
    const secret = 'p@ss "wörd" 12345';
    await errand.host.call("secrets.set", { name: "mail", value: secret });
    await errand.addTask(
      "child",
      'steps: [files.write: { file: out.txt, text: "{P}", newline: false }, log: "{P}", exit: "{P}"]',
    );
    const run = await errand.run(`
      - set: { name: P, value: "{Secret(mail)}" }
      - set: { name: Kept, value: "{P}", scope: global }
      - log: "{P} {Url({P})} {Json({P})}"
      - { task.start: { task: child, params: { P: "{Kept}" }, wait: true }, as: Back }
      - { if: "{Back} = {P}", then: [fail: "wrong {P}"] }`);
    expect([run.output, run.error.message]).toEqual([
      ['*** *** "***"'],
      "fail (step 6): wrong ***",
    ]);
    const replies = [
      run,
      await errand.runsOf("child", 1),
      await errand.host.call("variables.list", {}),
    ];
    expect(JSON.stringify(replies)).not.toContain("12345");
    await errand.restart();
    const leaking = Object.entries(readTree(path.dirname(errand.folder))).filter(([, text]) =>
      text.includes(" 12345"),
    );
    expect(leaking).toEqual([["work/out.txt", secret]]);
  });

  test("a dry run changes no global, and goes on as if it had", async () => {
    const errand = await bench();
    await errand.host.call("variables.set", { name: "N", value: 1 });
    const run = await errand.run('- increment: N\n- log: "{N}"\n- host.quit', { dryRun: true });
    expect(run.log.map(({ message }) => message)).toEqual([
      "would set the global N",
      "2",
      "would stop the host",
    ]);
    expect((await errand.host.call("variables.get", { name: "N" })).value).toBe(1);
  });
});

describe("task files", () => {
  test("after a bad edit the last good version stays, also across a restart", async () => {
    const errand = await bench();
    await errand.addTask("t", "- log: good");
    const { file } = await errand.host.call("tasks.get", { task: "t" });
    await errand.restart(() => writeFileSync(file, ""));
    await start(errand, "t");
    expect((await errand.runsOf("t", 1))[0].output).toEqual(["good"]);
    await errand.host.call("tasks.enable", { task: "t", enabled: false });
    expect(await errand.host.call("tasks.get", { task: "t" })).toMatchObject({
      state: "stale",
      enabled: false,
    });
  });

  test("a rename carries history and references along", async () => {
    const errand = await bench();
    await errand.addTask("old", "- log: hi");
    const caller = (id) =>
      `onError: { run: ${id} }\nsteps:\n  - task.start: ${id} # why\n  - task.wait: { task: ${id} }\n  - log: old`;
    await errand.addTask("caller", caller("old"));
    await start(errand, "old");
    await errand.runsOf("old", 1);
    await errand.host.call("tasks.rename", { task: "old", to: "office/new" });
    expect(await statuses(errand, "office/new")).toEqual(["succeeded"]);
    expect((await errand.host.call("tasks.read", { task: "caller" })).source).toBe(
      caller("office/new"),
    );
  });

  test("a save is refused over a newer edit, and outside the folder of tasks", async () => {
    const errand = await bench();
    const save = (task, replaces) =>
      errand.host.call("tasks.save", { task, source: "steps: []", replaces });
    await errand.addTask("t", "- log: hi");
    await expect(save("t", "older")).rejects.toMatchObject({ code: "conflict" });
    for (const id of ["../out", "/tmp/out", "a/../../out", "C:\\out", ""]) {
      await expect(save(id, undefined)).rejects.toMatchObject({ code: "invalid_value" });
    }
  });
});

test("a thread that cannot start says why, and leaves nothing waiting for it", async () => {
  const folder = scratch();
  for (const name of ["pool.js", "worker.js"])
    copyFileSync(new URL(`../../dist/${name}`, import.meta.url), path.join(folder, name));
  const lease = createRequire(import.meta.url)(path.join(folder, "pool.js")).leaseThread();
  expect((await lease.ended).message).toContain("thread.js");
  lease.end();
});
