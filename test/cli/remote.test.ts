import { rmSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { freePort, readTree } from "../support/bench.ts";
import { commandLine } from "../support/cli.ts";

test("a second home signs in over TLS, copies a task, starts it, follows its log and stops it", async () => {
  const [office, laptop] = [commandLine(), commandLine()];
  const port = await freePort();
  const remote = (...args) => laptop("--remote", "office", ...args);
  for (const [key, value] of Object.entries({ enabled: true, tls: true, port }))
    await office("config", `server.${key}`, `${value}`);
  await office.start(["user", "add", "clerk"], { input: "long enough\n" }).ended;
  const host = await office.host("--json");

  const signIn = (password, ...more) =>
    laptop.start(["remote", "add", "office", `127.0.0.1:${port}`, "--user", "clerk", ...more], {
      input: password,
    }).ended;
  expect((await signIn("wrong")).stderr).toContain("the name or the password is wrong");
  expect((await signIn("long enough", "--fingerprint", "00")).stderr).toContain(
    "not the one given",
  );
  expect(await signIn("long enough")).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("Signed in as clerk (admin)"),
  });
  expect(host.printed.stdout).toContain((await laptop.json("remote", "list"))[0].fingerprint);
  expect(Object.values(readTree(laptop.home)).join()).not.toMatch(/errand_[\w-]{40}/);

  laptop.task(
    "jobs/count",
    'steps: [{ for: "{Upto}", as: N, do: [log: "line {N}", pause: 100ms] }]',
  );
  await laptop("remote", "copy", "jobs/count", "--to", "office");
  await remote("var", "set", "Upto", "2");
  expect(await remote("run", "jobs/count")).toEqual({
    code: 0,
    stdout: "line 1\nline 2\n",
    stderr: "",
  });
  await remote("start", "jobs/count", "-p", "Upto=10000");
  const logs = laptop.start(["--remote", "office", "logs", "jobs/count", "-f"]);
  await expect.poll(() => logs.printed.stdout).toContain("line 5");
  await remote("stop", "jobs/count");
  expect(await office.json("history")).toMatchObject([
    { status: "stopped" },
    { status: "succeeded" },
  ]);
  await remote("automation", "off");
  await remote("config", "maxThreads", "2");
  expect([
    (await office.json("status")).automation,
    await office.json("config", "maxThreads"),
  ]).toEqual([false, 2]);
  expect(await laptop.json("history")).toEqual([]);

  expect((await remote("quit")).code).toBe(0);
  const lines = (await host.ended).stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(lines).toContainEqual(
    expect.objectContaining({ task: "jobs/count", message: "line 1", level: "info" }),
  );
  expect((await remote("list")).stderr).toContain(`127.0.0.1:${port}: the connection was refused`);
  rmSync(path.join(office.home, "data", "server"), { recursive: true });
  await office.host();
  expect((await remote("list")).stderr).toContain("has another certificate than when it was added");
}, 180_000);

test("a headless host serves nothing until it is switched on, and a token then gets in", async () => {
  const errand = commandLine();
  const port = await freePort();
  await errand("config", "server.port", `${port}`);
  await errand.host();
  const tasks = (token) =>
    fetch(`http://127.0.0.1:${port}/api/v1/tasks`, {
      headers: { authorization: `Bearer ${token}` },
    }).then(
      ({ status }) => status,
      () => "closed",
    );
  errand.task("office/known", "steps: []");
  const created = await errand("token", "create", "script", "--tasks", "office,ofice/known");
  expect(created.stderr.trim()).toMatch(
    /^[^\n]*no task or folder "ofice\/known".*office\/known\?$/,
  );
  const token = created.stdout.trim();
  expect(await tasks(token)).toBe("closed");
  await errand("config", "server.enabled", "true");
  await expect.poll(() => tasks(token)).toBe(200);
  await errand("token", "revoke", "script");
  expect(await tasks(token)).toBe(401);
});
