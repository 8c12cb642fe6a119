import { statSync } from "node:fs";
import { splitArguments } from "@errand/sdk";
import fc from "fast-check";
import { expect, test } from "vitest";
import { benchWith } from "../../../test/support/folder.ts";
import { describeWith } from "../../../test/support/needs.ts";
import plugin from "../src/index.ts";

const node = `program: '${process.execPath}'`;
const withFiles = (tree = {}) => benchWith(tree, { plugins: [plugin] });
const echo = { "echo.cjs": "console.log(JSON.stringify(process.argv.slice(2)))" };

/** Runs a script in Node, and gives the step's result. */
async function resultOf(script, more = "") {
  const errand = await withFiles({ "main.cjs": script });
  return errand.result(`process.run: { ${node}, args: main.cjs, ${more} }`);
}

test("a variable is one argument, and a list is one for each item", async () => {
  const errand = await withFiles(echo);
  const { output } = await errand.result(
    `process.run: { ${node}, args: 'echo.cjs "two words" --name={Name} {List} *' }`,
    { Name: 'a "b" $HOME', List: ["x y", ""] },
  );
  expect(JSON.parse(output)).toEqual(["two words", '--name=a "b" $HOME', "x y", "", "*"]);
});

test("an item of a list of arguments is never cut", async () => {
  const errand = await withFiles(echo);
  const { output } = await errand.result(
    `process.run: { ${node}, args: [echo.cjs, 'it''s "a" b', "", 007, "{Name}", "{List}"] }`,
    { Name: "a, b", List: ["x y", "z"] },
  );
  expect(JSON.parse(output)).toEqual([`it's "a" b`, "", "007", "a, b", "x y", "z"]);
});

test("a line of arguments is never cut inside a value", () => {
  const property = fc.property(fc.array(fc.string()), (values) => {
    const line = values.flatMap((text) => [{ text: " -x" }, { text, value: text }]);
    const words = splitArguments(line).map((word) => word.map(({ text }) => text).join(""));
    expect(words).toEqual(values.map((value) => `-x${value}`));
  });
  fc.assert(property, { seed: 3 });
});

test("in a shell a value stays a value, bare or within either kind of quotes", async () => {
  const errand = await withFiles();
  const text = fc.string({ unit: fc.constantFrom(..."a $`'\"\\;&|*()#\n"), maxLength: 8 });
  const line = JSON.stringify(`printf '%s/' {V} "<{V}>" '<{V}>' "$(printf '%s.' {V})" | cat`);
  for (const V of fc.sample(text, { seed: 5, numRuns: 25 })) {
    const { output } = await errand.result(`process.run: { program: ${line}, shell: true }`, { V });
    expect(output).toBe(`${V}/<${V}>/<${V}>/${V}./`);
  }
});

test("input, environment and both outputs keep their accents", async () => {
  const script = "process.stdin.pipe(process.stdout); process.stderr.write(process.env.WORD)";
  expect(await resultOf(script, "input: тест, env: { WORD: Größe }")).toEqual({
    output: "тест",
    errors: "Größe",
    exitCode: 0,
  });
});

test("output in a DOS code page is decoded", async () => {
  const script = "process.stdout.write(Buffer.from([0x47, 0x72, 0x94, 0xe1, 0x65]))";
  expect((await resultOf(script, "encoding: cp850")).output).toBe("Größe");
});

test("20 MB of output arrives whole, in a variable or a file", async () => {
  const errand = await withFiles({ "main.cjs": "process.stdout.write('é'.repeat(1e7))" });
  const output = await errand.logged(`
    - { process.run: { ${node}, args: main.cjs }, as: Big }
    - log: "{StrLength({Big})}"
    - process.run: { ${node}, args: main.cjs, saveTo: out/big.txt }`);
  expect([output, statSync(errand.at("out/big.txt")).size]).toEqual([["10000000"], 2e7]);
});

test("a failed program fails the step with its words, and keeps the last good dump", async () => {
  const tree = { "main.cjs": "console.error('no table'); process.exit(3)", "dump.sql": "good" };
  const errand = await withFiles(tree);
  const step = (more) => `- process.run: { ${node}, args: main.cjs, ${more} }\n- log: after`;
  expect((await errand.failure(step("saveTo: dump.sql"))).message).toContain("code 3: no table");
  expect(errand.tree()).toEqual(tree);
  expect(await errand.logged(step("onFailure: ignore"))).toEqual(["after"]);
  expect(await errand.logged(step("onFailure: exit"))).toEqual([]);
});

test.each([
  ["process.run: ls -l", "its arguments belong in args"],
  ["process.run: ./notes.txt", "is not a program"],
  ["process.run: { program: ls, folder: gone }", "gone does not exist"],
  ["process.start: { program: ls, window: hidden }", "only Windows"],
])("%s names its fault", async (step, cause) => {
  const errand = await withFiles({ "notes.txt": "" });
  expect((await errand.failure(`- ${step}`)).message).toContain(cause);
});

describeWith({ root: true, setpriv: "util-linux" }, "another user", () => {
  test("runs the program, and one that does not exist is named", async () => {
    const errand = await withFiles();
    const step = (user) => `process.runAs: { program: id, args: -un, user: ${user}, folder: / }`;
    expect((await errand.result(step("nobody"))).output).toBe("nobody\n");
    expect((await errand.failure(`- ${step("no-such-user")}`)).code).toBe("not_found");
  });
});
