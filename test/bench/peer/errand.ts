import { mkdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import path from "node:path";
import { launch, newFolder } from "./measure.ts";

const bin = path.join(import.meta.dirname, "..", "..", "..", "cli", "bin", "errand.js");

export const errand = (home, ...args) => launch([bin, "--home", home, ...args]);

export async function json(home, ...args) {
  const command = errand(home, ...args, "--json");
  await command.exited;
  return JSON.parse(command.output());
}

export function freePort() {
  return new Promise((resolve) => {
    const server = createServer().listen(0, "127.0.0.1", () => {
      const { port } = server.address();
      server.close(() => resolve(port));
    });
  });
}

/** A home with these tasks, whose webhooks listen on `port`. */
export async function homeWith(tasks) {
  const [home, port] = [newFolder(), await freePort()];
  const all = { first: "{ triggers: [host.started], steps: [log: FIRST] }", ...tasks };
  mkdirSync(path.join(home, "tasks"));
  for (const [id, yaml] of Object.entries(all))
    writeFileSync(path.join(home, "tasks", `${id}.yaml`), yaml);
  const plugins = { http: { version: "1.0.0", values: { port } } };
  writeFileSync(path.join(home, "settings.json"), JSON.stringify({ format: 1, host: {}, plugins }));
  return { home, port };
}

/** Starts a host, and hands it to `use` once a task has printed its first output. */
export async function withHost({ home, port }, use, { studio = false, json: asJson = true } = {}) {
  const face = studio ? ["--port", `${await freePort()}`] : ["--headless"];
  const host = errand(home, "host", ...face, ...(asJson ? ["--json"] : []));
  try {
    const startMilliseconds = (await host.printed(asJson ? "FIRST" : "ready")) - host.startedAt;
    await host.printed("ready");
    return await use({ ...host, startMilliseconds, home, port });
  } finally {
    await host.stop();
  }
}
