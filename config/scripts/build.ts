// Builds everything, or with names only those plugins: npm run build -- zip excel

import { execFile } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { promisify } from "node:util";
import type { Manifest } from "@errand/sdk/base";
import { abilitiesOf } from "@errand/sdk/language";
import { type BuildOptions, build, type Plugin } from "esbuild";
import { create as createTarball } from "tar";
import { buildPlugin, REQUIRE_BANNER } from "../../cli/src/authoring/build.ts";
import { buildHost } from "./host.ts";
import { leanHttp } from "./lean-http.ts";
import { collectLicences } from "./licences.ts";

process.chdir(path.join(import.meta.dirname, "..", ".."));

const packaged: string[] = JSON.parse(readFileSync("package.json", "utf8")).files;
const isBuiltIn = (name: string) => packaged.includes(`plugins/${name}/dist`);
const allPlugins = readdirSync("plugins").filter((name) =>
  existsSync(`plugins/${name}/src/index.ts`),
);

const common: BuildOptions = {
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20.19",
  conditions: ["source"],
  // Less text is less to parse at each start. Names stay, for stack traces.
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
  legalComments: "none",
  logLevel: "warning",
};

async function buildSdk(): Promise<void> {
  const parts = ["base", "files", "host", "language", "network", "sync", "testing", "transfer"].map(
    (part) => [part, `sdk/src/${part}/index.ts`],
  );
  const entryPoints = {
    index: "sdk/src/index.ts",
    rest: "sdk/src/base/rest.ts",
    ...Object.fromEntries(parts),
  };
  rmSync("sdk/dist", { recursive: true, force: true });
  await build({
    ...common,
    entryPoints,
    outdir: "sdk/dist",
    external: ["errand/bench"],
    banner: { js: REQUIRE_BANNER },
    plugins: [leanHttp, collectLicences("sdk/dist")],
    metafile: true,
  });
}

async function buildSdkTypes(): Promise<void> {
  const compiler = path.join("node_modules", "typescript", "bin", "tsc");
  await promisify(execFile)(process.execPath, [compiler, "-p", "config/tsconfig.sdk.json"]);
}

/** Built-in plugins find the SDK by its place in the package, where it is in no node_modules. */
const sdkByPath: Plugin = {
  name: "sdk by path",
  setup({ onResolve }) {
    onResolve({ filter: /^@errand\/sdk/ }, ({ path: name }) => {
      return { path: `../../../sdk/dist/${name.split("/")[2] ?? "index"}.js`, external: true };
    });
  },
};

async function buildOwnPlugin(name: string): Promise<void> {
  const folder = path.resolve("plugins", name);
  const dist = path.join(folder, "dist");
  const plugins = [leanHttp, collectLicences(dist), ...(isBuiltIn(name) ? [sdkByPath] : [])];
  rmSync(dist, { recursive: true, force: true });
  await buildPlugin(folder, { conditions: ["source"], metafile: true, plugins });
  const configFile = path.join(folder, "app", "vite.config.ts");
  if (existsSync(configFile)) await (await import("vite")).build({ configFile });
  if (isBuiltIn(name)) return;
  const { files = [] } = JSON.parse(readFileSync(path.join(folder, "package.json"), "utf8"));
  const options = {
    file: `dist/packs/${name}.tgz`,
    cwd: folder,
    prefix: "package",
    gzip: true,
    portable: true,
  };
  await createTarball(
    options,
    ["package.json", "README.md", ...files].filter((file) => existsSync(path.join(folder, file))),
  );
}

function writePackIndex(): void {
  const packed = allPlugins.filter(
    (name) => !isBuiltIn(name) && existsSync(`plugins/${name}/dist/manifest.json`),
  );
  const packs = packed.map((folder) => {
    const manifest: Manifest = JSON.parse(
      readFileSync(`plugins/${folder}/dist/manifest.json`, "utf8"),
    );
    const { name, version, description, platforms, requires, actions, triggers, functions } =
      manifest;
    const ids = Object.keys({ ...actions, ...triggers, ...functions });
    const about = { name, version, description, platforms };
    return { ...about, requires: Object.keys(requires), ids, abilities: abilitiesOf(manifest) };
  });
  writeFileSync("dist/packs/index.json", JSON.stringify(packs));
}

const named = process.argv.slice(2);
if (named.length === 0) await Promise.all([buildSdk().then(buildSdkTypes), buildHost(common)]);
mkdirSync("dist/packs", { recursive: true });
for (const name of named.length > 0 ? named : allPlugins) await buildOwnPlugin(name);
writePackIndex();
