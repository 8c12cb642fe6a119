import { rmSync } from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { writeTree } from "../../test/support/bench.ts";
import { HOUR, workshop } from "../../test/support/workshop.ts";

test("a long pause keeps its id, its deadline, its log and its trace through a restart", async () => {
  const { errand, call, clock, done, start, parked, ended, get } = await workshop();
  const id = await start(
    "- log: before\n- work.do: one\n- pause: 1h\n- work.do: two\n- log: after",
  );
  expect(await parked(id)).toMatchObject({
    status: "running",
    waiting: "pause (step 3), until 2030-01-01 13:00:00",
    waitingUntil: new Date("2030-01-01T13:00:00").toISOString(),
  });
  await clock.advance(HOUR / 2);
  await errand.restart();
  await clock.advance(HOUR / 2 - 1);
  expect(done).toEqual(["one"]);
  await clock.advance(1);
  expect(await ended(id)).toMatchObject({ id, status: "succeeded" });
  expect([done, (await get(id)).waiting]).toEqual([["one", "two"], undefined]);
  expect((await call("runs.log", { runId: id })).map(({ message }) => message)).toEqual([
    "before",
    "after",
  ]);
  expect((await get(id)).trace.map(({ step, pass }) => `${step}.${pass}`).join(" ")).toBe(
    "1.1 2.1 3.1 4.1 5.1",
  );
});

test.each([
  ["pause: { until: 2030-01-02 09:00 }", "2030-01-02 09:00:00"],
  ["pause: { until: '08:30' }", "2030-01-02 08:30:00"],
  ["pause: { until: '14:00' }", "2030-01-01 14:00:00"],
  ["pause: 5s", "2030-01-01 12:00:05"],
])("%s ends at %s, whenever the host was down", async (step, time) => {
  const { errand, clock, start, parked, ended } = await workshop();
  const id = await start(`- ${step}\n- exit: "{DateTime}"`);
  await parked(id);
  await errand.restart();
  await clock.advance(new Date(time).getTime() - clock.now());
  expect((await ended(id)).result).toBe(time);
});

describe("a run is parked and goes on", () => {
  test.each([
    [
      "in loops",
      `
      vars: { N: 0 }
      steps:
        - while: "{N} < 2"
          do:
            - increment: N
            - { each: [a, b], as: X, do: [pause: 1h, work.do: "{N}{X}"] }`,
      "1a 1b 2a 2b",
    ],
    [
      "in try, catch and finally",
      `
      - try: [pause: 1h, fail: boom]
        catch: [pause: 1h, work.do: "caught {LastErrorDescription}"]
        finally: [pause: 1h, work.do: tidied]
      - work.do: after`,
      "caught boom tidied after",
    ],
    [
      "with the failure that a finally holds back",
      `
      - try:
          - try: [fail: boom]
            finally: [pause: 1h, work.do: tidied]
        catch: [work.do: caught]`,
      "tidied caught",
    ],
    [
      "in the branches of parallel, within a loop",
      `
      vars: { N: 0 }
      steps:
        - each: [a, b]
          as: X
          do:
            - parallel:
                - [increment: N, pause: 2h, work.do: "slow{X}"]
                - [pause: 1h, increment: N, parallel: [[pause: 30m, work.do: "quick{X}"], [increment: N]]]
                - [work.do: "now{X}"]
        - work.do: "{N}"`,
      "nowa quicka slowa nowb quickb slowb 6",
    ],
    [
      "until its step's time limit",
      `
      - { pause: 9h, timeout: 1h, onError: continue }
      - work.do: "{LastErrorCode} {Time}"`,
      "timeout 13:00:00",
    ],
  ])("%s, across restarts", async (_, yaml, expected) => {
    const { errand, clock, done, start, parked, get } = await workshop();
    const id = await start(yaml);
    const waitsBeyond = async (time) => {
      const { finishedAt, waitingUntil } = await get(id);
      return Boolean(finishedAt) || Date.parse(waitingUntil) > time;
    };
    while (!(await get(id)).finishedAt) {
      const { waitingUntil } = await parked(id);
      await errand.restart();
      await clock.advance(Date.parse(waitingUntil) - clock.now());
      await expect.poll(() => waitsBeyond(clock.now())).toBe(true);
    }
    expect([(await get(id)).error, done.join(" ")]).toEqual([undefined, expected]);
  });
});

test("a loop goes on with the files that it had listed, whatever has come since", async () => {
  const { errand, clock, done, start, parked, ended } = await workshop();
  writeTree(errand.folder, { "in/b.txt": "", "in/c.txt": "" });
  const id = await start('- { files.each: in/*.txt, as: F, do: [pause: 1h, work.do: "{F.name}"] }');
  await parked(id);
  writeTree(errand.folder, { "in/a.txt": "" });
  await clock.advance(HOUR);
  await expect.poll(async () => (await parked(id)).waiting).toContain("14:00");
  await clock.advance(HOUR);
  expect([(await ended(id)).status, done]).toEqual(["succeeded", ["b.txt", "c.txt"]]);
});

test("its connections are closed meanwhile, and opened again as they were", async () => {
  const { clock, done, opened, start, parked, ended } = await workshop();
  const id = await start(`
    vars: { To: north }
    steps: [work.open: "{To}", set: { name: To, value: south }, pause: 1h, work.send]`);
  await parked(id);
  expect(opened).toEqual(["north", "closed north"]);
  await clock.advance(HOUR);
  expect([(await ended(id)).status, done]).toEqual(["succeeded", ["sent to north"]]);
});

test.each([
  ["- work.open: a\n- work.send: true\n- pause: 1h", "what step 1 opened cannot be opened again"],
  ["- { work.live: , do: [pause: 1h] }", "the items of work.live (step 1) cannot be kept"],
])("one that cannot be parked waits in memory, and says so: %#", async (steps, cause) => {
  const { clock, start, ended, get } = await workshop();
  const id = await start(steps);
  await expect.poll(async () => (await get(id)).waiting).toContain(cause);
  await clock.advance(HOUR);
  expect((await ended(id)).status).toBe("succeeded");
});

test("retries back off, heed maxDelay and on, and are counted across a restart", async () => {
  const { errand, clock, broken, start, parked, ended, get } = await workshop();
  broken.add("x");
  const id = await start(
    "- { work.do: x, retry: { times: 3, delay: 1h, backoff: 2, maxDelay: 3h, on: [connection] } }",
  );
  for (const [retry, hours] of [1, 2, 3].entries()) {
    await expect.poll(async () => (await get(id)).waiting).toContain(`retry ${retry + 1} of 3`);
    expect(Date.parse((await parked(id)).waitingUntil) - clock.now()).toBe(hours * HOUR);
    await errand.restart();
    await clock.advance(hours * HOUR);
  }
  expect((await ended(id)).error.code).toBe("connection");
  const other = await start("- { work.do: x, retry: { times: 3, delay: 1h, on: timeout } }");
  expect((await ended(other)).status).toBe("failed");
});

test("a question outlives the host under its id, and is told of once", async () => {
  const { errand, call, clock, done, start, parked, ended } = await workshop();
  const id = await start(
    '- { work.ask: { text: Pay, within: 3d }, as: A }\n- { work.ask: { text: Sure, within: 1h }, as: B }\n- exit: "{A} {B}"',
  );
  await parked(id);
  const before = await call("prompts.list", {});
  await errand.restart();
  expect(await call("prompts.list", {})).toEqual(before);
  await call("prompts.answer", { id: before[0].id, answer: "yes" });
  await expect.poll(async () => (await parked(id)).waiting).toContain("step 2");
  await clock.advance(HOUR);
  expect([(await ended(id)).result, done]).toEqual(["yes nobody", ["told of Pay", "told of Sure"]]);
  expect(await call("prompts.list", {})).toEqual([]);
});

test("a pause that was cut short ends at its time when resumed, unless its task was edited", async () => {
  const { errand, call, clock, start, parked, ended } = await workshop();
  const resumed = async (runId, meanwhile) => {
    await parked(runId);
    await call("runs.stop", { runId });
    await ended(runId);
    await meanwhile();
    return parked((await call("runs.resume", { runId })).id);
  };
  const first = await resumed(await start("- pause: 3h", "nap"), () => clock.advance(HOUR));
  expect(first.waiting).toContain("15:00:00");
  const second = await resumed(first.id, () => errand.addTask("nap", "- pause: 1h"));
  expect(second.waiting).toContain("14:00:00");
});

test("a run that waits for another is parked, starts it once, and gets its result", async () => {
  const { errand, call, clock, start, parked, ended } = await workshop();
  await errand.addTask("child", "- pause: 1h\n- exit: 42");
  const id = await start(
    '- { task.start: { task: child, wait: true }, as: R }\n- exit: "{R.result}"',
  );
  expect((await parked(id)).waiting).toBe(`task.start (step 1) waits for run ${id + 1}`);
  const waiter = await start("- task.wait: child");
  await parked(waiter);
  await errand.restart();
  await clock.advance(HOUR);
  expect([(await ended(id)).result, (await ended(waiter)).status]).toEqual([42, "succeeded"]);
  expect(await call("runs.list", { task: "child" })).toHaveLength(1);
});

test("stopping a parked run runs its finally, and stops the task that it waits for", async () => {
  const { errand, call, done, start, parked, ended } = await workshop();
  await errand.addTask("child", "- pause: 1h");
  const id = await start(
    "- { try: [task.start: { task: child, wait: true }, work.do: never], finally: [work.do: tidied] }",
  );
  await parked(id);
  await call("runs.stop", { runId: id });
  expect([(await ended(id)).status, (await ended(id + 1)).status, done]).toEqual([
    "stopped",
    "stopped",
    ["tidied"],
  ]);
});

test("a task's timeout ends a parked run", async () => {
  const { clock, start, parked, ended } = await workshop();
  const id = await start("timeout: 1h\nsteps: [pause: 9h]");
  await parked(id);
  await clock.advance(HOUR);
  expect(await ended(id)).toMatchObject({ status: "failed", error: { code: "timeout" } });
});

test("a parked run keeps its version and its place in the queue, unless it lets the next run", async () => {
  const { errand, call, clock, done, start, parked, ended, get } = await workshop();
  const first = await start("steps: [pause: 1h, work.do: old]", "t");
  await parked(first);
  const second = await start("steps: [work.ask: { text: Go, next: true }, work.do: new]", "t");
  await errand.restart();
  expect((await get(second)).status).toBe("queued");
  await clock.advance(HOUR);
  expect([(await ended(first)).version, (await parked(second)).version]).toEqual([1, 2]);
  const third = (await call("runs.start", { task: "t" })).id;
  await parked(third);
  expect(done).toEqual(["old", "told of Go", "told of Go"]);
});

test("concurrency bounds a task's runs, parked ones included", async () => {
  const { errand, call, clock, parked, get } = await workshop();
  await errand.addTask("t", "concurrency: 2\nsteps: [pause: 1h]");
  for (let run = 0; run < 3; run++) await call("runs.start", { task: "t" });
  await Promise.all([parked(1), parked(2)]);
  expect((await get(3)).status).toBe("queued");
  await clock.advance(HOUR);
  expect((await parked(3)).waiting).toContain("14:00");
});

test.each([
  ["work.again", "succeeded", ["one", "two", "three"]],
  ["work.do", "interrupted", ["one"]],
])("with onInterrupt: resume, a run cut off in %s ends %s", async (action, status, expected) => {
  const { errand, done, broken, start, ended } = await workshop();
  broken.add("hang two");
  const id = await start(
    `onInterrupt: resume\nsteps: [work.do: one, ${action}: two, work.do: three]`,
  );
  await expect
    .poll(async () => (await errand.host.call("runs.get", { runId: id })).positions[0])
    .toMatchObject({ step: 2, state: "started" });
  await errand.restart(() => broken.clear());
  expect([(await ended(id)).status, done]).toEqual([status, expected]);
});

test("a parked run that is sealed holds up no other while the key file is missing", async () => {
  const { errand, call, clock, start, parked, ended, get } = await workshop();
  await call("secrets.set", { name: "Key", value: "hush-hush" });
  await errand.addTask("sealed", "params: { Key: none }\nsteps: [pause: 1h]");
  const sealed = (await call("runs.start", { task: "sealed", params: { Key: "hush-hush" } })).id;
  await parked(sealed);
  const plain = await start("- pause: 2h");
  await parked(plain);
  const { home } = await call("host.status", {});
  await errand.restart(() => rmSync(path.join(home, "secret.key")));
  await clock.advance(2 * HOUR);
  expect((await ended(plain)).status).toBe("succeeded");
  expect((await get(sealed)).status).toBe("running");
});
