import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import path from "node:path";
import { launch, newFolder } from "./measure.ts";

const cache = path.join(
  process.env.XDG_CACHE_HOME ?? path.join(homedir(), ".cache"),
  "errand-bench",
);
const script = path.join(cache, "node_modules", "node-red", "red.js");

const settings = {
  uiHost: "127.0.0.1",
  uiPort: 0,
  flowFile: "flows.json",
  credentialSecret: false,
  telemetry: { enabled: false, updateNotification: false },
  diagnostics: { enabled: false },
  externalModules: {
    autoInstall: false,
    palette: { allowInstall: false },
    modules: { allowInstall: false },
  },
  editorTheme: { tours: false, palette: { catalogues: [] }, projects: { enabled: false } },
};

/** One tab whose nodes are wired in a row, unless `to` gives a node's targets for each output. */
export function flow(tab, ...nodes) {
  const wired = nodes.map(({ to, ...node }, at) => {
    const outputs = to ?? (at + 1 < nodes.length ? [[at + 1]] : []);
    return {
      id: `${tab}-${at}`,
      z: tab,
      x: 0,
      y: 0,
      ...node,
      wires: outputs.map((targets) => targets.map((each) => `${tab}-${each}`)),
    };
  });
  return [{ id: tab, type: "tab", label: tab }, ...wired];
}

export const set = (p, to, tot) => ({
  type: "change",
  rules: [{ t: "set", p, pt: "msg", to, tot }],
});
export const below = (property, limit) => ({
  type: "switch",
  property,
  propertyType: "msg",
  checkall: "false",
  rules: [{ t: "lt", v: `${limit}`, vt: "num" }, { t: "else" }],
});
export const code = (func, outputs = 1) => ({ type: "function", func, outputs });
export const route = (url) => ({ type: "http in", method: "get", url });
export const respond = { type: "http response" };
export const print = {
  type: "debug",
  active: true,
  console: true,
  tosidebar: false,
  complete: "payload",
};

/** Starts Node-RED with these flows, and hands it to `use` once a flow has printed its first output. */
export async function withNodeRed(flows, use) {
  if (!existsSync(script)) {
    mkdirSync(cache, { recursive: true });
    execFileSync(
      "npm",
      ["install", "--prefix", cache, "--ignore-scripts", "--silent", "node-red@4"],
      { cwd: cache },
    );
  }
  const folder = newFolder();
  const first = flow(
    "first",
    { type: "inject", once: true, onceDelay: 0.001, payload: "FIRST", payloadType: "str" },
    print,
  );
  writeFileSync(path.join(folder, "settings.js"), `module.exports = ${JSON.stringify(settings)};`);
  writeFileSync(path.join(folder, "flows.json"), JSON.stringify([...flows, ...first]));
  const red = launch([script, "--no-telemetry", "--userDir", folder]);
  try {
    const startMilliseconds = (await red.printed("FIRST")) - red.startedAt;
    await red.printed("running at");
    return await use({
      ...red,
      startMilliseconds,
      port: Number(/127\.0\.0\.1:(\d+)/.exec(red.output())[1]),
    });
  } finally {
    await red.stop();
  }
}
