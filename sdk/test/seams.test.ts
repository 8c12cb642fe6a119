import { homedir } from "node:os";
import path from "node:path";
import { action, definePlugin, ErrandError, p, trigger } from "@errand/sdk";
import { FakeClock } from "@errand/sdk/testing";
import { expect, test } from "vitest";
import { bench } from "../../test/support/bench.ts";

const withActions = (actions, more = {}) => definePlugin({ name: "own", actions, ...more });

async function findings(errand, step) {
  const found = await errand.host.call("tasks.check", {
    source: `steps:\n- ${step}`,
    file: "t.yaml",
  });
  return found.map(({ severity, message }) => `${severity}: ${message}`);
}

const pick = action({
  title: "Pick",
  readOnly: true,
  params: { where: p.condition("Which"), give: p.map("What", p.perItem("A value")) },
  result: p.value("The picks"),
  async run({ where, give }) {
    const picks = [];
    for (const n of [1, 5, 12]) {
      if (await where({ Row: { n } })) picks.push(await give.it({ Row: { n } }));
    }
    return picks;
  },
});

test("an action evaluates a condition and a template for each of its items", async () => {
  const errand = await bench({ plugins: [withActions({ pick })] });
  await errand.host.call("variables.set", { name: "Least", value: 5 });
  const run = await errand.run(`
    - set: { name: Row, value: mine }
    - pick: { where: "{Row.n} >= {Least}", give: { it: "n={Row.n}" } }
      as: Short
    - pick: { where: { left: "{Row.n}", op: "<", right: 5, type: text }, give: { it: "{Row.n}" } }
      as: Long
    - log: "{Short} {Long} {Row}"`);
  expect(run.output).toEqual(["n=5,n=12 1,12 mine"]);
  expect(run.trace[1].params.where).toBe("{Row.n} >= {Least}");
  expect(await findings(errand, 'pick: { where: "{Row.n} >", give: { it: "{Row}" } }')).toEqual([
    expect.stringContaining("error: pick: where: the condition lacks a value"),
  ]);
});

const calling = (readOnly = false) =>
  action({
    title: "Call",
    readOnly,
    params: { id: p.text("The action"), given: p.value("Its parameters") },
    result: p.value("Its result"),
    run: async ({ id, given }, context) => (await context.call(id, given)) ?? "",
  });

test("an action calls those of the plugins that it declares, and its data stays data", async () => {
  const own = withActions(
    { call: calling(), peek: calling(true) },
    { requires: { files: "^1.0.0" }, optional: { absent: "^1.0.0" } },
  );
  const errand = await bench({ plugins: [own] });
  const written = await errand.run(`
    - call: { id: files.write, given: { file: a.txt, text: !raw "{Year}" } }
    - log: "{TextFile(a.txt)}"`);
  expect(written.output[0].trim()).toBe("{Year}");
  const failure = async (step) => (await errand.run(`- ${step}`)).error.message;
  expect(await failure("call: { id: absent.do, given: {} }")).toContain('no plugin "absent"');
  expect(await failure("call: { id: files.write, given: { text: a } }")).toContain(
    "file is not set",
  );
  expect(await failure("peek: { id: files.write, given: { file: b, text: b } }")).toContain(
    "what called it is read-only",
  );
});

test("an action of a plugin that is not declared cannot be called", async () => {
  const errand = await bench({ plugins: [withActions({ call: calling() })] });
  const { error } = await errand.run("- call: { id: log, given: { message: a } }");
  expect(error.message).toContain("own declares no plugin that has it");
});

test("a trigger can call an action too", async () => {
  const twice = action({
    title: "Twice",
    params: { n: p.number("A number") },
    result: p.number("Twice it"),
    run: ({ n }) => n * 2,
  });
  const once = trigger({
    title: "Once",
    event: p.value("A value"),
    start: async (_, { emit, call }) => void (await emit(await call("twice", { n: "21" }))),
  });
  const errand = await bench({ plugins: [withActions({ twice }, { triggers: { once } })] });
  await errand.addTask("t", 'triggers: [once]\nsteps: [log: "{Event}"]');
  expect((await errand.runsOf("t", 1))[0].output).toEqual(["42"]);
});

test("a result reads as the field that it names", async () => {
  const sum = action({
    title: "Sum",
    result: p.record(
      "The sum",
      { count: p.number("How many"), total: p.number("How much") },
      { main: "total" },
    ),
    run: () => ({ count: 2, total: 30 }),
  });
  const errand = await bench({ plugins: [withActions({ sum })] });
  expect((await errand.run('- { sum: , as: S }\n- log: "{S} {S.count}"')).output).toEqual(["30 2"]);
});

test("old names go on working, and check warns of what is deprecated", async () => {
  const say = action({
    title: "Say",
    aliases: ["speak"],
    params: {
      text: p.aliased(p.text("What"), "words"),
      loud: p.deprecated(p.boolean("Shout").default(false), "write it in capitals"),
    },
    result: p.text("It"),
    run: ({ text, loud }) => (loud ? text.toUpperCase() : text),
  });
  const old = action({ title: "Old", deprecated: "use say", run() {} });
  const errand = await bench({ plugins: [withActions({ say, old })] });
  const run = await errand.run('- { speak: { words: hi, loud: true }, as: S }\n- log: "{S}"');
  expect([run.output, run.trace[0].action]).toEqual([["HI"], "say"]);
  expect(
    await findings(errand, "old\n- say: { text: a, loud: no }\n- say: { text: a, words: b }"),
  ).toEqual([
    "warning: old is deprecated: use say",
    "warning: loud is deprecated: write it in capitals",
    'error: "words" is another name for "text"; give one of them',
  ]);
});

test("a default path is resolved like a typed one, in parameters and in settings", async () => {
  const where = action({
    title: "Where",
    params: { to: p.folder("A folder").default("~/out"), file: p.path("A file").default("a.txt") },
    result: p.value("The paths"),
    run: ({ to, file }, { settings }) => [to, file, settings.store],
  });
  const settings = { store: p.folder("A folder").default("~/store") };
  const errand = await bench({ plugins: [withActions({ where }, { settings })] });
  expect((await errand.run('- { where: , as: W }\n- exit: "{W}"')).result).toEqual([
    path.join(homedir(), "out"),
    path.join(errand.folder, "a.txt"),
    path.join(homedir(), "store"),
  ]);
});

test("check applies a text's length and pattern, with its flags", async () => {
  const code = action({
    title: "Code",
    params: {
      id: p
        .text("An id")
        .min(3)
        .regex(/^[a-z]+$/i),
      trimmed: p.text("More").trim().max(1).optional(),
    },
    run() {},
  });
  const errand = await bench({ plugins: [withActions({ code })] });
  expect(await findings(errand, 'code: { id: ABC, trimmed: " a " }\n- code: "{Year}"')).toEqual([]);
  expect(await findings(errand, "code: ab\n- code: ab1")).toEqual([
    'error: code: id: "ab" has fewer than 3 characters',
    'error: code: id: "ab1" does not match /^[a-z]+$/',
  ]);
});

test("a retry waits as long as the error asks", async () => {
  const clock = new FakeClock();
  const times = [];
  const busy = action({
    title: "Busy",
    run() {
      if (times.push(clock.now()) === 1)
        throw new ErrandError("busy", "later", { retryAfter: 3000 });
    },
  });
  const errand = await bench({ clock, plugins: [withActions({ busy })] });
  const run = errand.run("- { busy: , retry: { times: 1, delay: 10ms } }");
  await expect.poll(() => times.length).toBe(1);
  await clock.advance(5000);
  expect([(await run).status, times[1] - times[0]]).toEqual(["succeeded", 3000]);
});

test("a plugin may have a parameter with the name of a key that steps gained later", async () => {
  const say = action({
    title: "Say",
    params: { repeatable: p.text("A text") },
    result: p.text("The text"),
    run: ({ repeatable }) => repeatable,
  });
  const errand = await bench({
    plugins: [definePlugin({ name: "old", actions: { "old.say": say } })],
  });
  const steps = '- { old.say: { repeatable: mine }, as: Said }\n- log: "{Said}"';
  expect((await errand.run(steps)).output).toEqual(["mine"]);
});

test("what a plugin's sign-in says holds no secret", async () => {
  const refuse = () => {
    throw new ErrandError("authentication", "hush-hush was refused");
  };
  const signIn = { field: "key", begin: refuse };
  const own = definePlugin({
    name: "own",
    settings: { accounts: p.accounts("Accounts", { key: p.secret("Key") }, refuse, signIn) },
  });
  const errand = await bench({
    plugins: [own],
    settings: { own: { "accounts.a": { key: "hush-hush" } } },
  });
  const { call } = errand.host;
  await expect(call("settings.signIn", { plugin: "own", key: "accounts.a" })).rejects.toThrow(
    "*** was refused",
  );
});

test("a notice, a problem and a question hide a secret that only the run knows", async () => {
  const tell = action({
    title: "Tell",
    async run(_, { conceal, host, prompt }) {
      conceal("hush-hush");
      const message = "hush-hush has expired";
      await host.call("host.publish", { event: { type: "host.notice", level: "info", message } });
      await host.call("problems.raise", { key: "own", message });
      conceal("hush-later");
      await prompt({ kind: "text", text: "Is it hush-later?" });
    },
  });
  const errand = await bench({ plugins: [withActions({ tell })] });
  const { call, subscribe } = errand.host;
  const notices = [];
  await subscribe(["host.notice"], ({ message }) => notices.push(message));
  const running = errand.run("- tell:");
  await expect.poll(() => call("prompts.list", {})).toMatchObject([{ text: "Is it ***?" }]);
  const problems = JSON.stringify(await call("problems.list", {}));
  expect([notices[0], problems]).toEqual(Array(2).fill(expect.stringContaining("*** has expired")));
  await call("prompts.answer", { id: (await call("prompts.list", {}))[0].id, answer: "" });
  await running;
});
