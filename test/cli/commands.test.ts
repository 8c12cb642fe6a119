import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import path from "node:path";
import Ajv from "ajv";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { commandOwners } from "../../cli/src/commands/contributed.ts";
import { readTree, writeTree } from "../support/bench.ts";
import { bin, commandLine, launch, root } from "../support/cli.ts";

test("run prints only log messages, and its exit code tells how it went", async () => {
  const errand = commandLine();
  writeTree(errand.folder, {
    "sub/ok.yaml": 'steps:\n  - log: "Hi {Name}"\n  - task.start: child\n  - exit: 5',
    "sub/child.yaml": "steps: [pause: 50ms, files.write: { file: out.txt, text: x }, log: child]",
    "fails.yaml": "steps:\n  - log: before\n  - fail: boom",
    "wrong.yaml": "steps:\n  - log: before\n  - files.cpy: x",
  });
  expect(await errand("run", "sub/ok.yaml", "-p", "Name=a=b")).toEqual({
    code: 0,
    stdout: "Hi a=b\nchild\n",
    stderr: "",
  });
  expect(readTree(errand.folder)["sub/out.txt"]).toBe("x\n");
  expect(await errand.json("run", "sub/ok.yaml")).toMatchObject({
    status: "succeeded",
    result: 5,
    output: ["Hi {Name}", "child"],
  });
  expect(await errand("run", "fails.yaml")).toMatchObject({
    code: 1,
    stdout: "before\n",
    stderr: expect.stringContaining("fails.yaml:3 failed: fail (step 2): boom"),
  });
  expect(await errand("run", "wrong.yaml")).toMatchObject({
    code: 2,
    stdout: "",
    stderr: expect.stringContaining('wrong.yaml:3:5 no action "files.cpy"'),
  });
  expect(await errand("check", ".")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("4 tasks checked, 1 with errors"),
  });
  for (const call of [
    ["run", "missing"],
    ["run"],
    ["nonsense"],
    ["run", "fails.yaml", "-p", "x"],
  ]) {
    expect((await errand(...call)).code).toBe(2);
  }
});

test("Ctrl+C stops a run, lets it clean up, and gives 130", async () => {
  const errand = commandLine();
  errand.task("t", "steps: [{ try: [log: waiting, pause: 1h], finally: [log: tidy] }]");
  const run = errand.start(["run", "t"]);
  await expect.poll(() => run.printed.stdout).toContain("waiting");
  run.child.kill("SIGINT");
  expect(await run.ended).toMatchObject({ code: 130, stdout: "waiting\ntidy\n" });
});

test("globals, secrets and settings are kept in a home that only its owner can read", async () => {
  const errand = commandLine();
  await errand("var", "set", "Zip", "01234");
  await errand.start(["secret", "set", "mail"], { input: "hunter2 pass\n" }).ended;
  await errand("config", "maxThreads", "2");
  errand.task("t", 'steps: [log: "{Zip} {Secret(mail)} {StrLength({Secret(mail)})}"]');
  expect((await errand("run", "t")).stdout).toBe("01234 *** 12\n");
  expect(await errand.json("var", "list")).toEqual([{ name: "Zip", value: "01234", live: false }]);
  expect(await errand.json("secret", "list")).toEqual([{ name: "mail" }]);
  expect((await errand("config", "maxThreads")).stdout).toBe("2\n");
  expect(await errand("config", "maxThreads", "0")).toMatchObject({
    code: 2,
    stderr: "maxThreads: 0 is below 1\n",
  });
  expect((await errand("config", "maxThread", "3")).stderr).toContain("did you mean maxThreads?");
  expect(statSync(errand.home).mode & 0o777).toBe(0o700);
});

test("exported tasks are imported whole, and disabled", async () => {
  const [from, to] = [commandLine(), commandLine()];
  const file = path.join(from.folder, "all.yaml");
  from.task("office/a", "# why\ntriggers: [schedule: { at: 8:00, timezone: UTC }]\nsteps: []\n");
  from.task("b", "steps: [log: b]");
  await from("export", "--out", file);
  await to("import", file);
  expect(readTree(path.join(to.home, "tasks"))).toEqual({
    "b.yaml": "enabled: false\nsteps: [log: b]\n",
    "office/a.yaml":
      "# why\nenabled: false\ntriggers: [schedule: { at: 8:00, timezone: UTC }]\nsteps: []\n",
  });
  expect((await to("import", file)).stderr).toContain("nothing was imported");
  await to("enable", "office/a");
  expect(await to.json("list")).toMatchObject([
    { id: "b", enabled: false },
    { id: "office/a", enabled: true },
  ]);
  expect(await to.json("next", "office/a", "--from", "2030-01-01T09:00Z", "--count", "2")).toEqual([
    "2030-01-02T08:00:00.000Z",
    "2030-01-03T08:00:00.000Z",
  ]);
});

test("the schema accepts every example, and refuses a misspelt task", async () => {
  const errand = commandLine();
  const accepts = new Ajv({ strict: false }).compile(await errand.json("schema"));
  const examples = (await errand.json("actions"))
    .filter(({ kind }) => kind !== "function")
    .map(({ kind, example }) =>
      kind === "trigger" ? `steps: []\ntriggers:\n${example}` : `steps:\n${example}`,
    );
  const tasks = [...examples, ...Object.values(readTree(path.join(root, "config", "examples")))];
  expect(tasks.filter((task) => !accepts(parse(task, { logLevel: "silent" })))).toEqual([]);
  expect(accepts(parse("steps: [files.copy: { files: a, too: b }]"))).toBe(false);
});

test("--version gives the package's", async () => {
  const { version } = JSON.parse(readFileSync(path.join(root, "package.json"), "utf8"));
  expect((await commandLine()("--version")).stdout).toBe(`${version}\n`);
});

test.runIf(existsSync("/dev/full"))(
  "output that a full disk refuses fails the command",
  async () => {
    const errand = commandLine();
    errand.task("a", "steps: [log: hi]");
    for (const command of ["export", "run a"]) {
      const line = ["-c", `"$@" ${command} > /dev/full`, "sh", process.execPath, bin];
      expect(await launch("sh", [...line, "--home", errand.home]).ended).toMatchObject({
        code: 1,
        stderr: expect.stringContaining("the output cannot be written"),
      });
    }
  },
);

test("the plugin to add is known for each command that one contributes", () => {
  const owners = readdirSync(path.join(root, "plugins"))
    .map((name) => path.join(root, "plugins", name, "dist", "manifest.json"))
    .filter(existsSync)
    .map((file) => JSON.parse(readFileSync(file, "utf8")))
    .flatMap(({ name, commands }) => Object.keys(commands).map((id) => [id.split(" ")[0], name]));
  expect(commandOwners).toEqual(new Map(owners));
});
