import {
  action,
  definePlugin,
  executor,
  loop,
  p,
  render,
  resource,
  route,
  service,
  sleep,
  trigger,
} from "@errand/sdk";
import { FakeClock } from "@errand/sdk/testing";
import { expect, test } from "vitest";
import { bench } from "../../test/support/bench.ts";

const withPlugin = (parts, options = {}) =>
  bench({ plugins: [definePlugin({ name: "my", ...parts })], ...options });

async function received(params, given, vars = {}) {
  const got = [];
  const errand = await withPlugin({
    actions: { "my.do": action({ title: "", params, run: (each) => void got.push(each) }) },
  });
  const run = await errand.run(`- my.do: ${given}`, { params: vars });
  return run.error?.message ?? got[0];
}

test("each kind of parameter converts what was typed", async () => {
  const params = {
    text: p.text(""),
    wait: p.duration(""),
    age: p.age(""),
    flag: p.boolean(""),
    masks: p.masks(""),
    numbers: p.list("", p.number("")),
    json: p.json(""),
    cells: p.map("", p.value("")),
    code: p.code("", "js"),
    left: p.duration("").default(5),
  };
  const given = `{ text: 007, wait: 1m 30s, age: 6mo, flag: no, masks: ["*.a, *.b", "{Mask}"], numbers: [1, "{List}"],
    json: { on: true, quoted: "true", list: "{List}" }, cells: { "A{Row}": 1.50 }, code: "{Row}" }`;
  expect(await received(params, given, { Mask: "*.c,*.d", List: [2, 3], Row: 4 })).toEqual({
    text: "007",
    wait: 90_000,
    age: { months: 6, milliseconds: 0 },
    flag: false,
    masks: ["*.a", "*.b", "*.c", "*.d"],
    numbers: [1, 2, 3],
    json: { on: true, quoted: "true", list: [2, 3] },
    cells: { A4: "1.50" },
    code: "{Row}",
    left: 5,
  });
});

test("a template keeps values apart from what was typed, unless they pass through Raw", async () => {
  const { query } = await received({ query: p.template("") }, '"a {V} {Raw({V})} {Unknown}"', {
    V: "'",
  });
  expect(render(query, (text) => `<${text}>`)).toBe("a <'> ' {Unknown}");
});

test("an author's own check names the parameter", async () => {
  const port = p.integer("").refine((number) => number !== 23, "telnet is not allowed");
  expect(await received({ port }, "23")).toBe("my.do (step 1): port: telnet is not allowed");
});

test("a resource is reopened after a fault, and closed however the run ends", async () => {
  const events = [];
  const lines = resource({
    title: "line",
    openedBy: "my.open",
    isOpen: (line) => !line.cut,
    close: ({ id }) => void events.push(`close ${id}`),
  });
  let opened = 0;
  const errand = await withPlugin({
    actions: {
      "my.open": action({
        title: "",
        opens: true,
        run: async (_, context) =>
          void (await lines.open(context, undefined, () => ({ id: ++opened }))),
      }),
      "my.use": action({
        title: "",
        async run(_, context) {
          const line = await lines.use(context);
          events.push(`use ${line.id}`);
          line.cut = true;
          throw new Error("cut");
        },
      }),
    },
  });
  await errand.run("- my.open\n- { my.use: , retry: { times: 1, delay: 0 } }");
  expect(events).toEqual(["use 1", "close 1", "use 2", "close 2"]);
  expect((await errand.run("- my.use")).error).toMatchObject({
    code: "not_open",
    message: expect.stringContaining("put my.open first"),
  });
});

test("a loop that is left early is wound up", async () => {
  let woundUp = false;
  const endless = loop({
    title: "",
    readOnly: true,
    result: p.record("", { name: p.text(""), size: p.number("") }),
    async *run() {
      try {
        for (;;) yield { name: "a", size: 1 };
      } finally {
        woundUp = true;
      }
    },
  });
  const errand = await withPlugin({ actions: { "my.each": endless } });
  const run = await errand.run(
    '- { my.each: , as: It, do: [log: "{It} {It.size} {Json({It})}", break] }',
  );
  expect([run.output, woundUp]).toEqual([['a 1 {"name":"a","size":1}'], true]);
});

test("a dry run never runs an action that has not declared itself read-only", async () => {
  const ran = [];
  const declare = (id, more) =>
    action({ title: "", params: { mode: p.text("") }, run: () => void ran.push(id), ...more });
  const errand = await withPlugin({
    actions: {
      "my.silent": declare("silent"),
      "my.depends": declare("depends", {
        readOnly: ({ mode }) => mode === "get",
        dryRun: () => "post it",
      }),
    },
  });
  const run = await errand.run("- my.silent: a\n- my.depends: get\n- my.depends: post", {
    dryRun: true,
  });
  expect([ran, run.log.map(({ message }) => message)]).toEqual([
    ["depends"],
    ['would run my.silent {"mode":"a"}', "would post it"],
  ]);
});

test("a prompt takes its default when its time is up on the clock", async () => {
  const clock = new FakeClock();
  const ask = action({
    title: "",
    result: p.value(""),
    run: (_, { prompt }) => prompt({ kind: "text", text: "?", default: "late", timeout: 60_000 }),
  });
  const errand = await withPlugin({ actions: { "my.ask": ask } }, { clock });
  const running = errand.run('- { my.ask: , as: A }\n- log: "{A}"');
  await expect.poll(() => errand.host.call("prompts.list", {})).toHaveLength(1);
  await clock.advance(60_000);
  expect((await running).output).toEqual(["late"]);
});

test("a trigger gets changed settings at once, and keeps its own state across restarts", async () => {
  const count = trigger({
    title: "",
    event: p.text(""),
    async start(_, { state, emit, settings }) {
      const starts = ((await state.get("starts")) ?? 0) + 1;
      await emit(`${settings.word} ${starts}`, { state: { starts } });
    },
  });
  const errand = await withPlugin({
    settings: { word: p.text("").default("a") },
    triggers: { "my.count": count },
  });
  await errand.addTask("t", '{ triggers: [my.count], steps: [log: "{Event}"] }');
  await errand.host.call("settings.set", { plugin: "my", changes: { word: "b" } });
  await errand.runsOf("t", 2);
  await errand.restart();
  expect((await errand.runsOf("t", 3)).flatMap((run) => run.output)).toEqual(["a 1", "b 2", "b 3"]);
});

test("a trigger that cannot start never shows as fine, and is tried again", async () => {
  let broken = true;
  const flaky = trigger({
    title: "",
    start() {
      if (broken) throw new Error("port in use");
    },
  });
  const errand = await withPlugin({ triggers: { "my.flaky": flaky } });
  const health = async () => (await errand.host.call("tasks.get", { task: "t" })).triggers[0];
  await errand.addTask("t", "{ triggers: [my.flaky], steps: [] }");
  expect(await health()).toMatchObject({
    state: "failed",
    message: "it could not start: port in use",
  });
  broken = false;
  await expect.poll(async () => (await health()).state).toBe("ok");
});

test("a service runs while its setting is on, and a route answers", async () => {
  const events = [];
  const errand = await withPlugin({
    settings: { enabled: p.boolean("").default(false) },
    services: {
      main: service({
        title: "",
        when: { setting: "enabled" },
        start() {
          events.push("start");
          return () => events.push("stop");
        },
      }),
    },
    routes: {
      "GET /echo/:word": route({
        title: "",
        role: "viewer",
        handle: ({ params }) => ({ body: params.word }),
      }),
    },
  });
  await errand.host.call("settings.set", { plugin: "my", changes: { enabled: "yes" } });
  await expect.poll(() => events).toEqual(["start"]);
  await errand.host.call("settings.set", { plugin: "my", changes: { enabled: null } });
  await expect.poll(() => events).toEqual(["start", "stop"]);
  const request = { params: { word: "hi" }, query: {} };
  expect(
    await errand.host.call("plugins.request", { plugin: "my", route: "GET /echo/:word", request }),
  ).toEqual({ body: "hi" });
});

test("an executor runs a task elsewhere, with its log, globals and stop carried as text", async () => {
  const places = [];
  const elsewhere = executor({
    title: "",
    async execute(job, link, context) {
      places.push(job.runOn);
      await sleep(1, context);
      return context.runHere(await context.begin("annex"), link, context);
    },
  });
  const errand = await withPlugin({ executors: { elsewhere } });
  await errand.host.call("variables.set", { name: "N", value: 1 });
  const run = await errand.run(
    '{ runOn: office, steps: [increment: N, log: "{N} {P}", exit: done] }',
    { params: { P: "p" } },
  );
  expect([run.output, run.result, run.worker, places]).toEqual([
    ["2 p"],
    "done",
    "annex",
    ["office"],
  ]);
  const stopped = await errand.run("{ runOn: office, steps: [pause: 1h] }", {
    signal: AbortSignal.timeout(300),
  });
  expect(stopped.status).toBe("stopped");
});

test("runOn without a working executor fails the run, and does not run it here", async () => {
  const run = await (await bench()).run("{ runOn: office, steps: [log: here] }");
  expect([run.output, run.status]).toEqual([[], "failed"]);
});
