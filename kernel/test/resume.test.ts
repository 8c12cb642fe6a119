import { action, definePlugin, ErrandError, loop, p, resource } from "@errand/sdk";
import { expect, test } from "vitest";
import { bench, readTree, scratch, writeTree } from "../../test/support/bench.ts";

/** `work.do` changes something, and fails for each text in `broken`. */
async function workshop() {
  const [done, broken, opened] = [[], new Set(), []];
  const lines = resource({
    title: "line",
    openedBy: "work.open",
    close() {},
    canReopen: (line) => !line.dirty,
  });
  const plugin = definePlugin({
    name: "work",
    actions: {
      "work.do": action({
        title: "Do",
        params: { what: p.text("What") },
        async run({ what }, { signal }) {
          if (broken.has(`hang ${what}`))
            await new Promise((_, no) => signal.addEventListener("abort", () => no(signal.reason)));
          if (broken.has(what)) throw new Error(`${what} is broken`);
          done.push(what);
        },
      }),
      "work.open": action({
        title: "Open",
        params: { to: p.text("Where") },
        opens: true,
        readOnly: true,
        async run({ to }, context) {
          if (broken.has(to)) throw new Error(`${to} is down`);
          opened.push(await lines.open(context, undefined, () => ({ to })));
        },
      }),
      "work.close": action({
        title: "Close",
        readOnly: true,
        run: (_, context) => lines.close(context, undefined),
      }),
      "work.block": loop({
        title: "Block",
        result: p.text("Nothing"),
        block: true,
        readOnly: true,
        async *run(_, context) {
          const forget = context.defer(
            () => undefined,
            () => false,
          );
          yield "";
          forget();
          if (broken.has("commit")) throw new ErrandError("connection", "no answer");
          done.push("commit");
        },
      }),
      "work.send": action({
        title: "Send",
        params: { dirty: p.boolean("Leave something unsaved").default(false) },
        async run({ dirty }, context) {
          done.push(`sent to ${Object.assign(await lines.use(context), { dirty }).to}`);
        },
      }),
    },
  });
  const errand = await bench({ plugins: [plugin], settings: { host: { stopGrace: "0s" } } });
  const resume = async ({ id: runId }, inDoubt) => {
    const { id } = await errand.host.call("runs.resume", { runId, inDoubt });
    return errand.host.call("runs.wait", { runId: id });
  };
  return { errand, done, broken, opened, resume };
}

test("a failed run goes on from its step, inside loops and branches, with its variables", async () => {
  const { errand, done, broken, resume } = await workshop();
  broken.add("2b");
  const failed = await errand.run(`
    vars: { Sum: 0, Round: 0 }
    steps:
      - work.do: first
      - while: "{Round} < 3"
        do:
          - increment: Round
          - each: [a, b, c]
            as: X
            do:
              - increment: Sum
              - if: "{Sum} = 5"
                then:
                  - increment: { name: Sum, by: 100 }
                  - try: [ { work.do: "{Round}{X}" } ]
                    finally: [ { log: tidy } ]
                else: [ { work.do: "{Round}{X}" } ]
      - exit: "{Sum}"`);
  expect(failed.status).toBe("failed");
  await expect(resume(failed)).resolves.toMatchObject({ status: "failed", resumes: failed.id });
  broken.clear();
  const last = await resume({ id: failed.id + 1 });
  expect(last).toMatchObject({ status: "succeeded", result: 109, trigger: "resume" });
  expect(done.join(" ")).toBe("first 1a 1b 1c 2a 2b 2c 3a 3b 3c");
  await expect(resume(failed)).rejects.toThrow(`run ${failed.id + 1} has continued it already`);
  await expect(resume(last)).rejects.toThrow("its status is succeeded");
});

test("connections are opened again, and a run whose server is still down can be resumed later", async () => {
  const { errand, done, broken, opened, resume } = await workshop();
  broken.add("x");
  const failed = await errand.run("- work.open: archive\n- work.send\n- work.do: x\n- work.send");
  broken.clear();
  broken.add("archive");
  const again = await resume(failed);
  expect(again.error.message).toContain("archive is down");
  broken.clear();
  expect((await resume(again)).status).toBe("succeeded");
  expect([done, opened.length]).toEqual([["sent to archive", "x", "sent to archive"], 2]);
});

test("a loop over files finds its file after those before it were moved", async () => {
  const { errand, broken, done, resume } = await workshop();
  writeTree(errand.folder, { "in/a.txt": "", "in/b.txt": "", "in/c.txt": "", "in/d.txt": "" });
  broken.add("c.txt");
  const failed = await errand.run(`
    - files.each: in/*.txt
      as: File
      do: [ { work.do: "{File.name}" }, { files.move: { files: "{File}", to: out } } ]`);
  broken.clear();
  expect((await resume(failed)).status).toBe("succeeded");
  expect([done.join(), Object.keys(readTree(`${errand.folder}/out`)).length]).toEqual([
    "a.txt,b.txt,c.txt,d.txt",
    4,
  ]);
});

test("a loop with an item twice is entered at the right one", async () => {
  const { errand, done, broken, resume } = await workshop();
  broken.add("a3");
  const failed = await errand.run(`
    vars: { N: 0 }
    steps: [ { each: [a, b, a, c], as: X, do: [ { increment: N }, { work.do: "{X}{N}" } ] } ]`);
  broken.clear();
  await resume(failed);
  expect(done).toEqual(["a1", "b2", "a3", "c4"]);
});

test.each([
  ["repeat", ["one", "two", "three"]],
  ["skip", ["one", "three"]],
])("a step that was cut off is named, and the user may %s it", async (choice, expected) => {
  const { errand, done, broken, resume } = await workshop();
  broken.add("hang two");
  await errand.addTask("cut", "- work.do: one\n- work.do: two\n- work.do: three");
  const run = await errand.host.call("runs.start", { task: "cut" });
  await expect
    .poll(async () => (await errand.host.call("runs.get", { runId: run.id })).positions[0])
    .toMatchObject({ step: 2, state: "started" });
  await errand.restart(() => broken.clear());
  await expect(resume(run)).rejects.toThrow("work.do (step 2) may or may not have been done");
  expect([(await resume(run, choice)).status, done]).toEqual(["succeeded", expected]);
});

test("a step that says it is repeatable is never in doubt", async () => {
  const { errand, done, broken, resume } = await workshop();
  broken.add("hang two");
  await errand.addTask("cut", "- work.do: one\n- { work.do: two, repeatable: true }");
  const run = await errand.host.call("runs.start", { task: "cut" });
  await expect
    .poll(async () => (await errand.host.call("runs.get", { runId: run.id })).positions[0])
    .toMatchObject({ step: 2, state: "started" });
  await errand.restart(() => broken.clear());
  expect([(await resume(run)).status, done]).toEqual(["succeeded", ["one", "two"]]);
});

test.each([
  [
    "- try: [ { work.do: x } ]\n  catch: [ { work.do: y }, { fail: a } ]",
    "the catch of try (step 1) gave up after something had been changed",
  ],
  [
    "- try: [ { work.do: x } ]\n  finally: [ { work.do: y } ]",
    "changed something after the failure",
  ],
  ["- work.open: a\n- work.send: true\n- work.do: x", "what step 1 opened cannot be opened again"],
  [
    "- set: { name: N, value: 1 }\n- while: '{N} < 3'\n  do: [ { work.open: a }, { work.send: true }, { set: { name: N, value: many } } ]",
    "after some of the steps in it had run",
  ],
])("what cannot be resumed safely says why: %#", async (steps, cause) => {
  const { errand, broken, resume } = await workshop();
  broken.add("x");
  await expect(resume(await errand.run(steps))).rejects.toThrow(cause);
});

test.each([
  [
    "in a catch, which still knows what it caught",
    '- try: [ fail: a ]\n  catch: [ work.do: one, work.do: x, work.do: "{LastErrorDescription}" ]',
    ["one", "x", "a"],
  ],
  [
    "after work that was lost, which it does again if that is repeatable",
    "- work.do: one\n- work.open: a\n- { try: [ work.send: true ], catch: [], repeatable: true }\n- work.do: x",
    ["one", "sent to a", "sent to a", "x"],
  ],
  [
    "after a loop that was left with break",
    "- each: [a, b]\n  do: [ work.do: one, break ]\n- try: [ work.do: x ]\n  catch: [ fail: a ]",
    ["one", "x"],
  ],
  [
    "that was passed on inside another catch",
    "- try: [ fail: a ]\n  catch: [ work.do: one, { try: [ work.do: x ], catch: [ fail: b ] } ]",
    ["one", "x"],
  ],
  ["in a finally", "- try: [ work.do: one ]\n  finally: [ work.do: x ]", ["one", "x"]],
  [
    "that a catch only passed on, with the locals as they were",
    `- set: { name: N, value: good }
- try: [ work.do: one, work.do: x, work.do: "{N}" ]
  catch: [ set: { name: N, value: bad }, fail: gave up ]`,
    ["one", "x", "good"],
  ],
])("a run goes on from a failure %s", async (_, steps, expected) => {
  const { errand, done, broken, resume } = await workshop();
  broken.add("x");
  const failed = await errand.run(`${steps}\n- work.do: last`);
  broken.clear();
  expect([failed.status, (await resume(failed)).status]).toEqual(["failed", "succeeded"]);
  expect(done).toEqual([...expected, "last"]);
});

test("a finally that failed after a failure is finished, and the first failure still stands", async () => {
  const { errand, done, broken, resume } = await workshop();
  broken.add("x").add("y");
  const failed = await errand.run("- try: [ work.do: x ]\n  finally: [ work.do: y ]");
  broken.clear();
  const tidied = await resume(failed);
  expect([done, tidied.error.message]).toEqual([["y"], "work.do (step 2): x is broken"]);
  await expect(resume(tidied)).rejects.toThrow("changed something after the failure");
});

test("a changed task, a changed list and a changed connection are refused", async () => {
  const { errand, done, broken, resume } = await workshop();
  broken.add("x");
  const edited = await errand.run("- log: old\n- work.do: x");
  await errand.addTask(edited.task, "- log: new\n- work.do: x");
  await expect(resume(edited)).rejects.toThrow("its task has been changed");

  await errand.host.call("variables.set", { name: "List", value: ["x", "y"] });
  const listed = await errand.run(
    `- { each: "{List}", as: X, do: [ { work.do: "{X}" } ], onError: stop }`,
  );
  const connected = await errand.run(`- work.open: "{List}"\n- work.do: x`);
  await errand.host.call("variables.set", { name: "List", value: ["y", "z"] });
  broken.clear();
  expect((await resume(listed)).error.message).toContain("no longer gives the item");
  expect((await resume(connected)).error.message).toContain("does not open what it opened before");
  expect(done).toEqual([]);
});

test.each([
  ["sql.run: { connection: 'sqlite:a.db', query: BEGIN }", "refused"],
  ["sql.run: { connection: 'sqlite:a.db', query: 'CREATE TABLE t (a)' }", "succeeded"],
  ["excel.open: { file: a.xlsx, create: true }\n- excel.append: [[1]]\n- work.do: y", "refused"],
  [
    "excel.open: { file: a.xlsx, create: true }\n- excel.save: b.xlsx\n- excel.append: [[1]]\n- work.do: y",
    "refused",
  ],
  ["excel.open: { file: a.xlsx, create: true }\n- excel.append: [[1]]\n- excel.save", "succeeded"],
])("work that was lost with the run is not passed over: %j", async (steps, outcome) => {
  const { errand, broken, resume } = await workshop();
  broken.add("x");
  const failed = await errand.run(`- ${steps}\n- work.do: x`);
  broken.clear();
  const ended = await resume(failed).catch(
    ({ message }) => /cannot be opened again/.test(message) && { status: "refused" },
  );
  expect(ended.status).toBe(outcome);
});

test.each(["excel.open: { file: a.xlsx, create: true }", "excel.create: a.xlsx"])(
  "a workbook's unsaved changes are made again, and its saved ones are not: %s",
  async (opening) => {
    const { errand, broken, resume } = await workshop();
    broken.add("x");
    const failed = await errand.run(`
- ${opening}
- excel.append: [[saved]]
- excel.save
- excel.append: [[unsaved]]
- work.do: x
- { excel.get: "A1:A3", as: Cells }
- exit: "{Cells}"`);
    broken.clear();
    expect((await resume(failed)).result).toEqual([["saved"], ["unsaved"], [""]]);
  },
);

test.each(["", "- work.do: before"])(
  "a file that was wrong is read again once it is mended, with the variables as they were: %j",
  async (before) => {
    const { errand, done, resume } = await workshop();
    writeTree(errand.folder, { "a.csv": "Amount\n1\nn/a\n" });
    const failed = await errand.run(`
      vars: { Id: "{Uuid}", Seen: [] }
      steps:
        ${before}
        - log: "{Id}"
        - list.add: { name: Seen, value: once }
        - { csv.read: a.csv, as: Rows }
        - work.open: a
        - table.check: { rows: "{Rows}", columns: { Amount: number } }
        - work.do: "{Id} {Seen} {Sum({Rows},Amount)}"`);
    const again = await resume(failed);
    expect(again.error.message).toContain("a.csv, row 3");
    writeTree(errand.folder, { "a.csv": "Amount\n1\n2\n" });
    await resume(again);
    expect(done).toEqual([...(before && ["before"]), `${failed.output[0]} once 3`]);
  },
);

test.each([
  ["repeat", ["commit", "a,b"]],
  ["skip", ["a,b"]],
])(
  "a block whose end got no answer is in doubt, and the user may %s it",
  async (choice, expected) => {
    const { errand, done, broken, resume } = await workshop();
    broken.add("commit");
    const failed = await errand.run(`
- list.add: { name: Seen, value: a }
- { work.block: {}, do: [list.add: { name: Seen, value: b }] }
- work.do: "{Seen}"`);
    broken.clear();
    expect(failed.error.message).toBe("work.block (step 2): no answer");
    await expect(resume(failed)).rejects.toThrow(
      "work.block (step 2) may or may not have been done",
    );
    expect([(await resume(failed, choice)).status, done]).toEqual(["succeeded", expected]);
  },
);

test.each([
  [
    "its variables",
    `- set: { name: N, value: 1 }
- try: [ work.do: x, work.do: "{N}" ]
  finally: [ increment: N ]
- work.do: "{N}"`,
    ["x", "1", "2"],
  ],
  [
    "its connections",
    "- try: [ work.open: a, work.do: x, work.send ]\n  finally: [ work.close ]",
    ["x", "sent to a"],
  ],
])(
  "a run that failed before a finally goes on with %s as they were",
  async (_, steps, expected) => {
    const { errand, done, broken, resume } = await workshop();
    broken.add("x");
    const failed = await errand.run(steps);
    broken.clear();
    expect([(await resume(failed)).status, done]).toEqual(["succeeded", expected]);
  },
);

test("a run does not go back past a failed step that it carried on from", async () => {
  const { errand, done, broken, resume } = await workshop();
  broken.add("x");
  const failed = await errand.run(`
    - { work.do: x, onError: continue }
    - try: [ fail: a ]
      catch: [ fail: b ]`);
  broken.clear();
  expect([(await resume(failed)).error.step, done]).toEqual([4, []]);
});

test.each([
  [
    "before its file was moved",
    "{ files.read: '{F}', as: T }, json.parse: '{T}', MOVE, work.do: '{F.name}'",
  ],
  ["after its file was moved", "MOVE, work.do: '{F.name}'"],
])("a loop that empties a folder goes on from a failure %s", async (_, steps) => {
  const { errand, done, broken, resume } = await workshop();
  const workdir = scratch();
  writeTree(workdir, { "in/a": "1", "in/b": "{", "in/c": "3" });
  broken.add("b");
  const failed = await errand.run(`
    workdir: ${workdir}
    steps:
      - files.each: in/*
        as: F
        do: [ ${steps.replace("MOVE", "files.move: { files: '{F}', to: out }")} ]`);
  broken.clear();
  if (readTree(workdir)["in/b"]) writeTree(workdir, { "in/b": "2" });
  expect([failed.status, (await resume(failed)).status]).toEqual(["failed", "succeeded"]);
  expect(done).toEqual(["a", "b", "c"]);
  expect(Object.keys(readTree(workdir))).toEqual(["out/a", "out/b", "out/c"]);
});

test("a connection is the same though a secret that was read later is part of its name", async () => {
  const { errand, done, broken, resume } = await workshop();
  await errand.host.call("secrets.set", { name: "user", value: "acme-ltd" });
  broken.add("x");
  const failed = await errand.run(
    '- work.open: acme-ltd.example\n- log: "{secret(user)}"\n- work.do: x',
  );
  broken.clear();
  expect([(await resume(failed)).error, done]).toEqual([undefined, ["x"]]);
});
