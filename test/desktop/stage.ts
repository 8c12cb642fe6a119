import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { restRequest } from "@errand/sdk/base";
import { expect, onTestFinished, vi } from "vitest";
import { freePort } from "../support/bench.ts";
import { bin } from "../support/cli.ts";

/**
 * A real host on a desktop, driven over its API. `platform` says how Node is started there, how it
 * spells a path, and which editor it has.
 */
export async function openStage(x11, platform) {
  const { node, spell, editor } = platform;
  const folder = path.join(x11.folder, "work");
  mkdirSync(folder);
  const errand = (...args) => {
    const [program, ...before] = node;
    const all = [...before, spell(bin), "--home", spell(path.join(x11.folder, "home")), ...args];
    const child = x11.launch(program, all, { cwd: folder, stdio: ["ignore", "pipe", "pipe"] });
    const printed = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"]) child[name].on("data", (t) => (printed[name] += t));
    return { child, printed, ended: once(child, "close").then(([code]) => ({ code, ...printed })) };
  };

  const token = (await errand("token", "create", "tests").ended).stdout.trim();
  const port = await freePort();
  const host = errand("host", "--port", String(port));
  await vi.waitUntil(() => host.printed.stdout.includes("ready"), { timeout: 90_000 });

  const request = async ({ verb, path: to, body }) => {
    const type = body && { "content-type": "application/json" };
    const headers = { authorization: `Bearer ${token}`, ...type };
    const reply = await fetch(`http://127.0.0.1:${port}${to}`, {
      method: verb,
      headers,
      body,
    }).catch((cause) =>
      Promise.reject(new Error(`the host is gone: ${host.printed.stderr}`, { cause })),
    );
    const text = await reply.text();
    if (!reply.ok) throw new Error(text);
    return text && JSON.parse(text);
  };
  const call = (method, input = {}) => request(restRequest(method, input));
  const finished = async (runId) => {
    const run = await call("runs.wait", { runId });
    const log = await call("runs.log", { runId });
    const output = log.filter(({ source }) => source === "log").map(({ message }) => message);
    return { ...run, output, log: log.map(({ message }) => message) };
  };

  let count = 0;
  const save = async (yaml) => {
    const task = `task-${++count}`;
    await call("tasks.save", { task, source: `workdir: '${spell(folder)}'\n${yaml}` });
    return task;
  };
  const start = async (steps, params = {}) => {
    const { id } = await call("runs.start", { task: await save(`steps:\n${steps}`), params });
    return { ended: finished(id), stop: () => call("runs.stop", { runId: id }), id };
  };
  const attempt = async (steps, params) => (await start(steps, params)).ended;
  /** Runs steps that must succeed, and gives what they log. */
  const run = async (steps, params) => {
    const { error, output } = await attempt(steps, params);
    if (error) throw new Error(error.message);
    return output;
  };

  return {
    ...x11,
    ...platform,
    folder,
    errand,
    call,
    start,
    attempt,
    run,
    post: (to, body) => request({ verb: "POST", path: `/api/v1${to}`, body: JSON.stringify(body) }),
    /** Adds a task with triggers, until the test ends. */
    async listen(yaml, state = "ok") {
      const task = await save(yaml);
      onTestFinished(() => call("tasks.delete", { task }));
      const health = async () => (await call("tasks.get", { task })).triggers[0];
      await expect.poll(health).toMatchObject({ state });
      const output = async () => {
        const runs = (await call("runs.list", { task })).reverse();
        return (await Promise.all(runs.map(({ id }) => finished(id)))).flatMap((one) => one.output);
      };
      return { health, output };
    },
    /** Opens a new file in the platform's editor, until the test ends. */
    async openEditor(name) {
      const file = path.join(folder, name);
      // With the mark, Notepad saves as UTF-8.
      writeFileSync(file, platform.isWindows ? "\ufeff" : "");
      const [pid, handle] = await run(`
        - { process.start: { program: ${editor.program}, args: ['${spell(file)}'] }, as: Editor }
        - { window.wait: { title: ${name}, event: activated }, as: Window, timeout: 60s }
        - log: "{Editor}"
        - log: "{Window}"`);
      onTestFinished(() => run(`- process.kill: { process: ${pid}, grace: 0 }`));
      const text = () => readFileSync(file, "utf8").replace("\ufeff", "").replaceAll("\r\n", "\n");
      return { handle, text };
    },
    async close() {
      await call("host.quit");
      await host.ended;
    },
  };
}
