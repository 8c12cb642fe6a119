import path from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { bench, readTree, writeTree } from "../../../test/support/bench.ts";
import script from "../src/index.ts";

async function host() {
  const errand = await bench({ plugins: [script] });
  const step = (id, given, params = {}) =>
    errand.run(`- { ${id}: ${JSON.stringify(given)}, as: V }\n- exit: "{V}"`, { params });
  const value = async (...args) => {
    const { result, error } = await step(...args);
    return error ?? result;
  };
  return { errand, step, value };
}

describe.each([
  ["in the sandbox", false],
  ["in Node", true],
])("%s", (_, node) => {
  test("a script reads and writes variables, logs, and is not expanded", async () => {
    const { errand } = await host();
    const code = `vars.Twice = vars.list.map((n) => n * 2); delete vars.Old;
      LogMessage("{List}"); console.log({ a: 1 }, "Old" in vars, vars.Missing);
      return await Promise.resolve(new Date(2026, 6, 2));`;
    const run = await errand.run(
      `- { js.run: ${JSON.stringify({ code, node })}, as: V }\n- exit: [ "{V}", "{Twice}" ]`,
      { params: { List: [1, 2], Old: 1 } },
    );
    expect(run.error ?? run.result).toEqual(["2026-07-02 00:00:00", [2, 4]]);
    const logged = run.log.filter(({ level }) => level === "user").map(({ message }) => message);
    expect(logged).toEqual(["{List}", '{"a":1} false undefined']);
  });

  test("includes are found beside the script and among the shared ones", async () => {
    const { errand, value } = await host();
    const shared = (await errand.run('- exit: "{DefScriptDir}"')).result;
    writeTree(shared, { "shared.js": "const two = 2;" });
    writeTree(errand.folder, {
      "lib/main.js": Buffer.from('\uFEFFinclude("near.js"); twice("ä")', "utf16le"),
      "lib/near.js": 'include("shared.js"); function twice(t) { return t.repeat(two); }',
    });
    expect(await value("js.run", { file: "lib/main.js", node })).toBe("ää");
    expect((await value("js.run", { code: 'include("no.js")', node })).code).toBe("not_found");
  });

  test("LogMessage and include may be spelled in any case, and a script's own names win", async () => {
    const { errand, step } = await host();
    writeTree(errand.folder, { "a.js": 'LOGMESSAGE("in"); function logMessage() { return 7; }' });
    const code = 'Include("a.js"); const INCLUDE = 1; logmessage("out"); logMessage() + INCLUDE';
    const { result, log } = await step("js.run", { code, node });
    expect([result, log.map(({ message }) => message)]).toEqual([8, ["in", "out"]]);
  });

  test.each([
    ["1;\nnull.x", /code, line 2: TypeError/],
    ["1;\n\nlet 1", /code, line 3: SyntaxError/],
    ["await 1;\nthrow new Error('mine')", /code, line 2: mine/],
    ["(function again() { again(); })()", /stack/],
    ["await new Promise(() => {})", /never comes/],
    ["0 / 0", /NaN is not a number/],
  ])("%j fails with its cause", async (code, cause) => {
    const { value } = await host();
    expect((await value("js.run", { code, node })).message).toMatch(cause);
  });

  test("the limits end a script, and the next one runs", async () => {
    const { value } = await host();
    const spin = await value("js.run", { code: "for (;;);", timeLimit: "300ms", node });
    expect(spin.code).toBe("timeout");
    for (const item of ["new Array(1e5).fill(1)", "{ n: a.length }"]) {
      const code = `const a = []; for (;;) a.push(${item})`;
      expect(await value("js.run", { code, memoryLimit: 16, node })).toMatchObject({
        code: "limit",
      });
    }
    expect(await value("js.run", { code: "1 + 1", node })).toBe(2);
  });
});

test("the sandbox has no Node, and keeps nothing from the script before", async () => {
  const { value } = await host();
  await value("js.run", "left = 1");
  expect(await value("js.eval", "[typeof left, typeof require, typeof process].join()")).toBe(
    "undefined,undefined,undefined",
  );
});

test("a Node script works in the run's folder, and a late error fails it", async () => {
  const { errand, value } = await host();
  const code = `require("fs").writeFileSync("a.txt", (await import("node:path")).sep);
    setTimeout(() => { throw new Error("late"); }, 10);`;
  expect((await value("js.run", { code, node: true })).message).toContain("late");
  expect(readTree(errand.folder)).toEqual({ "a.txt": path.sep });
});

test("an expression uses a library of functions", async () => {
  const { value } = await host();
  const code = `function add(a, b) { return a + b; } function times(a, b) { return a * b; }
    function factorial(n) { product = 1; for (i = 1; i <= n; i++) product *= i; return product; }`;
  expect(await value("js.eval", { expression: "add(5,6) + times(3,4)", code })).toBe(23);
  expect(await value("js.eval", { expression: "factorial({N})", code }, { N: "15" })).toBe(
    1307674368000,
  );
  expect((await value("js.eval", "add(5,6)")).message).toMatch(/add.* is not defined/);
});

test("a variable in an expression stays a value, wherever it stands", async () => {
  const { value } = await host();
  // biome-ignore lint/suspicious/noTemplateCurlyInString: the script's own template
  const expression = "[{T}, '{T}', \"{T}\", `${ {T} }`, /'/.test('{T}') ? {T} : {T}, {L}[0]]";
  const text = fc.string({ unit: fc.constantFrom(..."'\"`\\{$}/\n;a😀") });
  await fc.assert(
    fc.asyncProperty(text, async (T) => {
      expect(await value("js.eval", expression, { T, L: [T] })).toEqual(Array(6).fill(T));
    }),
    { seed: 1, numRuns: 30 },
  );
});

test("expand pastes variables as code, and shows what ran", async () => {
  const { value } = await host();
  const result = await value("js.run", { code: "{Sum} * 2", expand: true }, { Sum: "1 + 2" });
  expect(result).toMatchObject({ value: 5, script: "1 + 2 * 2" });
});

test("a script sees and steers tasks, which an expression may not", async () => {
  const { errand, value } = await host();
  await errand.addTask(
    "office/other",
    `triggers: [ { schedule: { cron: "0 0 29 2 *" } } ]
steps:
  - if: 1 = 1
    then: [ { exit: "{A}", label: Leave } ]`,
  );
  const code = `const id = "office/other";
    errand.setGlobal("Seen", errand.taskOfRun(errand.run().id) === errand.run().task);
    errand.startTask(id, "A=b=c"); errand.enableTask(id, false);
    [errand.expand("{Seen}"), errand.task(id).enabled, errand.steps(id), errand.triggers(id)[0].id]`;
  expect(await value("js.run", code)).toMatchObject([
    true,
    false,
    [{ id: "if" }, { id: "exit", label: "Leave", enabled: true, params: "{A}" }],
    "schedule",
  ]);
  expect((await errand.runsOf("office/other", 1))[0].result).toBe("b=c");
  expect((await value("js.eval", "errand.quit()")).code).toBe("refused");
});

test("a Matcher walks through matches, and replaces them", async () => {
  const { value } = await host();
  const code = String.raw`const seen = [];
    const m = new Matcher({ pattern: "(A) (\\d+) # a code", subject: "a12 a34", caseless: true });
    m.extended = m.ungreedy = true;
    for (let found = m.match(); found; found = m.matchAgain()) seen.push(m.group(2), m.groupOffset(2));
    m.replacement = "$2$0";
    [seen, m.replaceAll(), m.subject]`;
  expect(await value("js.run", code)).toEqual([["1", 2, "3", 6], 2, "1a12 3a34"]);
});
