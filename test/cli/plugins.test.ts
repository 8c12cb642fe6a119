import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { readTree, writeTree } from "../support/bench.ts";
import { commandLine, writePlugin } from "../support/cli.ts";

const says = (text) =>
  `actions: { "say.it": action({ title: "", result: p.text(""), run: (_, { settings }) => ${text} }) }`;
const SAY = '{ say.it: , as: It }, log: "{It}"';

test("a plugin is added to a running host, updated under a run, and removed", async () => {
  const errand = commandLine();
  errand.task("t", `steps: [${SAY}]`);
  errand.task("long", `steps: [${SAY}, { while: "{Go} <> yes", do: [pause: 20ms] }, ${SAY}]`);
  await errand.host();
  expect((await errand("start", "t")).stderr).toContain('no action "say.it"');

  const lazily = 'import("./lazy.js").then((lazy) => lazy.text)';
  const folder = writePlugin(errand.folder, "say", says(lazily));
  writeTree(folder, { "lazy.js": 'export const text = "one";' });
  expect((await errand("plugin", "add", "say")).stderr).toContain("say 1.0.0 is installed");
  const long = errand.start(["start", "long", "--wait"]);
  await expect.poll(() => long.printed.stdout).toBe("one\n");

  writePlugin(errand.folder, "say", says('"two"'), { version: "2.0.0" });
  await errand("plugin", "update");
  expect((await errand("start", "t", "--wait")).stdout).toBe("two\n");
  await errand("var", "set", "Go", "yes");
  expect((await long.ended).stdout).toBe("one\none\n");

  expect(await errand("plugin", "remove", "say")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("would break these tasks: long, t"),
  });
  await errand("plugin", "remove", "say", "--force");
  expect(await errand.json("list")).toMatchObject([{ state: "broken" }, { state: "broken" }]);
  expect(readdirSync(path.join(errand.home, "plugins")).sort()).toEqual([
    "installed.json",
    "node_modules",
  ]);
}, 120_000);

test("a plugin that does not fit is refused by name, and leaves the old state", async () => {
  const errand = commandLine();
  await errand("plugin", "add", writePlugin(errand.folder, "say", says('"one"')));
  await errand("var", "set", "Mine", "1");
  const before = readTree(path.join(errand.home, "plugins"));
  const misfits = [
    ["say", says("syntax error"), {}, "could not be loaded"],
    ["say", "", { errand: { sdk: "^9.0.0" } }, "it needs SDK ^9.0.0"],
    ["say", "", { dependencies: { gone: "file:./gone.tgz" } }, "npm install failed"],
    ["other", 'platforms: ["aix"]', {}, "other was not added: it works on aix"],
    ["other", says('""'), {}, "its say.it clashes with that of the say plugin"],
    ["other", 'requires: { say: "^2.0.0" }', {}, "it needs say ^2.0.0, and 1.0.0 is here"],
    [
      "other",
      'functions: { Mine: func({ title: "", run: () => 1 }) }',
      {},
      "would hide the global Mine",
    ],
    ["core", "", {}, "another plugin has its name"],
  ];
  for (const [name, body, fields, cause] of misfits) {
    const added = await errand("plugin", "add", writePlugin(errand.folder, name, body, fields));
    expect(added).toMatchObject({ code: 1, stderr: expect.stringContaining(cause) });
  }
  expect((await errand("plugin", "add", "@errand/plugin-nope")).stderr).toContain(
    "Errand has no such plugin",
  );
  expect(readTree(path.join(errand.home, "plugins"))).toEqual(before);
}, 120_000);

test("a tarball and an npm spec are installed with their dependencies, but not with an SDK of their own", async () => {
  const errand = commandLine();
  writeTree(errand.folder, {
    "word/package.json": '{ "name": "word", "version": "1.0.0" }',
    "word/index.js": 'exports.word = "from afar";',
  });
  const dependencies = { word: `file:${errand.folder}/word`, "@errand/sdk": "^1.0.0" };
  const folder = writePlugin(
    errand.folder,
    "say",
    says('import("word").then(({ word }) => word)'),
    { dependencies },
  );
  execFileSync("npm", ["pack", "--silent", folder], { cwd: errand.folder });
  errand.task("t", `steps: [${SAY}]`);
  for (const source of ["say-1.0.0.tgz", `say@file:${errand.folder}/say-1.0.0.tgz`]) {
    expect(await errand("plugin", "add", source)).toMatchObject({
      code: 0,
      stderr: expect.stringContaining("installing word\n"),
    });
    expect((await errand("run", "t")).stdout).toBe("from afar\n");
  }
}, 120_000);

test("settings are checked, kept secret, tested, and migrated with the plugin", async () => {
  const errand = commandLine();
  const accounts = `accounts: p.accounts("Servers", { host: p.text("Host"), password: p.secret("Password") },
    ({ host, password }) => host + " took " + password.length + " letters")`;
  const folder = writePlugin(
    errand.folder,
    "say",
    `settings: { word: p.text("").min(2).default("hi"), ${accounts} }, ${says("settings.word")}`,
  );
  const config = (...args) => errand("plugin", "config", "say", ...args);
  await errand("plugin", "add", folder);
  errand.task("t", `steps: [${SAY}]`);

  expect(await config("word", "x")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("word: Too small"),
  });
  await errand("config", "say.word", "hello");
  await config("accounts.main.host", "files.example.org");
  expect((await config("accounts.main", "--test")).stderr).toContain(
    'account "main": password is not set',
  );
  await errand.start(["plugin", "config", "say", "accounts.main.password", "--stdin"], {
    input: "hunter2\n",
  }).ended;
  expect((await config()).stdout).toMatch(/accounts.main.password +\*\*\*/);
  expect(Object.values(readTree(errand.home)).join()).not.toContain("hunter2");

  const migrations =
    'migrations: { "2.0.0": ({ word, ...rest }) => ({ ...rest, words: [word, word] }) }';
  writePlugin(
    errand.folder,
    "say",
    `settings: { words: p.list("", p.text("")), ${accounts} }, ${migrations}, ${says("settings.words.join()")}`,
    { version: "2.0.0" },
  );
  await errand("plugin", "update", "say");
  for (const _ of ["migrating", "migrated"])
    expect((await errand("run", "t")).stdout).toBe("hello,hello\n");
  expect((await config("accounts.main", "--test")).stdout).toBe(
    "files.example.org took 7 letters\n",
  );
}, 120_000);

test("a plugin adds a command, and asks questions on the terminal or through the host", async () => {
  const errand = commandLine();
  const body = `
    commands: { "count up": command({
      title: "Count", positional: ["label"],
      params: { label: p.text(""), stepBy: p.integer("").default(1) },
      async run({ label, stepBy }, { state, print }) {
        await state.set("n", ((await state.get("n")) ?? 0) + stepBy);
        print(label + " " + (await state.get("n")));
      } }),
      stall: command({ title: "Stall", params: {}, run: () => new Promise(() => undefined) }) },
    actions: { "say.it": action({ title: "", result: p.value(""),
      run: (_, { prompt }) => prompt({ kind: "choice", text: "Which?", options: ["Red", "Blue"] }) }) }`;
  await errand("plugin", "add", writePlugin(errand.folder, "say", body));
  await errand("count", "up", "a");
  expect((await errand("count", "up", "now", "--step-by", "5")).stdout).toBe("now 6\n");
  expect(await errand("stall")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("cut short"),
  });
  expect((await errand("--help")).stdout).toMatch(/count +up; from the say plugin/);

  errand.task("t", `steps: [${SAY}]`);
  expect((await errand.start(["run", "t"], { input: "2\n" }).ended).stdout).toBe("Blue\n");
  expect(await errand("run", "t")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("got no answer"),
  });
  await errand.host();
  await errand("start", "t");
  await expect.poll(() => errand.json("prompt", "list")).toMatchObject([{ id: 1, text: "Which?" }]);
  expect((await errand("prompt", "answer", "1", "green")).code).toBe(2);
  await errand("prompt", "answer", "1", "red");
  await expect.poll(async () => (await errand("logs", "t", "-n", "1")).stdout).toContain("Red");
}, 120_000);

test("a trigger whose worker dies shows the fault, and is started again", async () => {
  const errand = commandLine();
  const body = `triggers: { "say.once": trigger({ title: "", async start(_, { state, emit }) {
    const starts = ((await state.get("starts")) ?? 0) + 1;
    await state.set("starts", starts);
    if (starts === 1) setTimeout(() => process.exit(1), 50);
    else await emit();
  } }) }`;
  await errand("plugin", "add", writePlugin(errand.folder, "say", body));
  errand.task("t", "{ triggers: [say.once], steps: [] }");
  const host = await errand.host();
  await expect
    .poll(() => host.printed.stderr)
    .toMatch(/t: say.once: .*process.exit\(1\)\n.*t: say.once is working again/);
  await expect.poll(() => errand.json("history")).toMatchObject([{ status: "succeeded" }]);
});
