import { writeFileSync } from "node:fs";
import path from "node:path";
import { encodeText } from "@errand/sdk";
import { testHost } from "@errand/sdk/testing";
import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";

let errand: Awaited<ReturnType<typeof testHost>>;
beforeAll(async () => {
  errand = await testHost();
});
afterAll(() => errand.close());

async function check(source) {
  const problems = await errand.host.call("tasks.check", { source, file: "t.yaml" });
  return problems.map(
    ({ line, column, severity, message }) => `${line}:${column} ${severity}: ${message}`,
  );
}

test.each([
  ["steps:\n  - files.cpy: a", '2:5 error: no action "files.cpy"; did you mean files.copy?'],
  ["```yaml\nsteps: []\n```", "1:1 error: remove this line of backticks"],
  ["name:\u00a0Copied\nsteps: []", "1:1 error: this line has a no-break space"],
  ["steps:\n\t- log: a", "2:1 error: indent with spaces"],
  [
    "steps:\n  - log: { mesage: a }",
    '2:12 error: log has no parameter "mesage"; did you mean message?',
  ],
  ["steps:\n  - files.copy: a", "2:5 error: files.copy needs to"],
  ["steps:\n  - pause: soon", '2:12 error: pause: duration: "soon" is not a duration'],
  ["steps:\n  - for: ten\n    do: []", '"ten" is not a number'],
  ["steps:\n  - log: { level: loud }", "is not one of info, warning"],
  ["steps:\n  - log: [a, b]", "message cannot be a list"],
  ["steps:\n  - break", "2:5 error: break is outside a loop"],
  ["steps:\n  - for: 2\n    do: [parallel: [[break]]]", "break is outside a loop"],
  ["steps:\n  - for: 2", 'for needs "do"'],
  ["steps:\n  - if: a = b\n    then: []\n  - else: []", '4:5 error: "else" belongs to a step'],
  ["steps:\n  - log: a\n    pause: 1", '3:5 error: a step has one action; put "- " before pause'],
  [
    "steps:\n  - files.copy:\n    files: a",
    '3:5 error: "files" is a parameter of files.copy; indent it',
  ],
  ["steps:\n  - files.read:\n      file: a\n      as: B", '"as" belongs to the step'],
  [
    String.raw`steps: [files.read: "C:\temp\new.txt"]`,
    "1:21 error: double quotes turn a backslash",
  ],
  [String.raw`steps: [files.read: "C:\Users\a.txt"]`, "put a Windows path in single quotes"],
  [String.raw`steps: [files.read: "\\nas\backup"]`, "single quotes"],
  [String.raw`{ vars: { Dir: "D:\new" }, steps: [] }`, "single quotes"],
  ["steps:\n  - log: {A} done", "2:14 error: put quotes around this"],
  ["steps:\n  - if: {A} = 1\n    then: []", "put quotes around this"],
  ["steps:\n  - log: {Calc(1,2)}", "put quotes around this"],
  ["steps:\n  - files.each: *.pdf\n    do: []", "2:17 error: put quotes around this"],
  ["steps:\n  - log: Total: 5", "put quotes around this"],
  ["steps:\n  - log: { message: Hello, world }", "put quotes around that text"],
  ['steps:\n  - if: "{A} = "\n    then: []', "lacks a value at its end"],
  ['steps:\n  - if: "a = b && c = d"\n    then: []', 'write "and"'],
  ["steps:\n  - set: { name: my var }", '"my var" is not a variable name'],
  ["stepz: []", 'a task has no "stepz"; did you mean steps?'],
  ["format: 2\nanything: new", "1:9 error: the task has format 2"],
  ["", "the file is empty"],
  ["triggers: [schedule: 61 * * * *]\nsteps: []", "is not a cron expression"],
  ["triggers: [schedule: 0 0 30 2 *]\nsteps: []", "no such time ever comes"],
  ["triggers: [schedule: { at: 25:00 }]\nsteps: []", "is not a time of day"],
  ["triggers: [schedule: { at: 8:00, timezone: Mars }]\nsteps: []", 'no time zone "Mars"'],
  ["triggers: [files.change: a]\nsteps: []", "did you mean files.changed?"],
  [
    'vars: { Month: 1 }\nsteps: [log: "{Mnoth}"]',
    "2:14 warning: no variable or function Mnoth; did you mean Month?",
  ],
])("%j", async (source, expected) => {
  expect(await check(source)).toEqual([expect.stringContaining(expected)]);
});

test("ordinary escapes and well-quoted paths pass", async () => {
  const source = String.raw`
steps:
  - log: "Plan B:\nretry\tlater"
  - files.read: 'C:\temp\new.txt'
  - files.read: "C:\\temp\\new.txt"
  - files.read: C:\temp\new.txt`;
  expect(await check(source)).toEqual([]);
});

test("a local that hides a global gets a warning", async () => {
  await errand.host.call("variables.set", { name: "Filed", value: 0 });
  expect(await check("steps: [set: { name: filed, value: 1 }]")).toEqual([
    expect.stringContaining("hides the global"),
  ]);
});

test("aliases that multiply are refused quickly", async () => {
  const levels = Array.from(
    { length: 12 },
    (_, at) => `  a${at + 1}: &a${at + 1} [${`*a${at},`.repeat(9)}]`,
  );
  expect(await check(`steps: []\nvars:\n  a0: &a0 x\n${levels.join("\n")}`)).toEqual([
    expect.stringContaining("more than 500000 values"),
  ]);
});

const text = "name: Grüße\nsteps:\n  - log: |-\n      Grüße\n      €\n";

test.each([
  ["a byte-order mark", encodeText(text, "utf-8", true)],
  ["UTF-16", encodeText(text, "utf-16le", true)],
  ["UTF-16 without a mark", encodeText(text, "utf-16be")],
  ["CRLF", Buffer.from(text.replaceAll("\n", "\r\n"))],
  ["ANSI", encodeText(text, "windows-1252")],
])(
  "a file with %s reads the same as a clean one, also after being disabled",
  async (form, bytes) => {
    const task = form.replace(/\W/g, "");
    writeFileSync(path.join(errand.folder, "..", "tasks", `${task}.yaml`), bytes);
    await errand.host.call("tasks.enable", { task, enabled: false });
    await errand.host.call("runs.start", { task });
    expect((await errand.runsOf(task, 1))[0].output).toEqual(["Grüße\n€"]);
    expect((await errand.host.call("tasks.read", { task })).source).toBe(
      text.replace("steps", "enabled: false\nsteps"),
    );
  },
);

test("no text makes the check crash", async () => {
  const words = [
    "steps:",
    "triggers:",
    "vars:",
    "\n",
    "\n  ",
    "\n    ",
    "- ",
    "if: ",
    "then: ",
    "for: ",
    "do: ",
    "log: ",
    "schedule: ",
    "retry: ",
    "{",
    "}",
    "[",
    "]",
    ",",
    '"',
    "*a",
    "&a ",
    "!raw ",
    "a",
    "1",
    ": ",
    "? ",
  ];
  const source = fc
    .array(fc.constantFrom(...words), { maxLength: 25 })
    .map((parts) => `steps:\n  - ${parts.join("")}`);
  await fc.assert(
    fc.asyncProperty(source, async (each) => {
      for (const problem of await check(each))
        expect(problem).not.toMatch(/undefined|not a function|NaN/);
    }),
    { seed: 1, numRuns: 1500 },
  );
});

test("the result of an unknown action is not reported as an unknown variable", async () => {
  const source = 'steps:\n  - { files.cpy: a, as: Copied }\n  - log: "{Copied}"';
  expect(await check(source)).toEqual([expect.stringContaining('no action "files.cpy"')]);
});
