// Builds the command line, the kernel and the runner. See cli/src/start/ for how they are loaded.

import { rmSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { type BuildOptions, build, type Plugin } from "esbuild";

import { decorators } from "./decorators.ts";
import { leanConf } from "./lean-conf.ts";
import { writeLicences } from "./licences.ts";

/** These are files of their own: one is needed before the bundle, and the other cannot work inside it. */
const besideBundles: Plugin = {
  name: "modules beside the bundles",
  setup({ onResolve }) {
    onResolve({ filter: /\/(pool|import-module)(\.ts)?$/ }, ({ path, kind, importer }) =>
      kind === "entry-point" || importer.includes("node_modules")
        ? undefined
        : { path: `./${basename(path, ".ts")}.js`, external: true },
    );
  },
};

/** Else esbuild copies the whole module for each of the many files that import its default. */
const onePath: Plugin = {
  name: "one node:path",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^node:path$/, namespace: "file" }, ({ path, kind }) =>
      kind === "import-statement" ? { path, namespace: "shared" } : undefined,
    );
    onLoad({ filter: /./, namespace: "shared" }, () => ({
      contents: 'export default require("node:path"); export * from "node:path";',
    }));
  },
};

/** Has these of Node's modules loaded on first use, since most starts need few of them. */
const LAZY_REQUIRE = `const require = (name) => /^node:(child_process|crypto|http|net|readline|zlib)$/.test(name)
  ? __lazily(name) : __load(name);
function __lazily(name) {
  let real;
  return new Proxy({}, {
    get: (_, key) => (real ??= __load(name))[key],
    getPrototypeOf: () => (real ??= __load(name)),
  });
}`;

export async function buildHost(common: BuildOptions): Promise<void> {
  const options: BuildOptions = {
    ...common,
    splitting: false,
    format: "cjs",
    outdir: "dist",
    metafile: true,
    external: ["libsql", "@napi-rs/nice"],
    define: { "import.meta.url": "__url" },
    alias: {
      // Its ES module only wraps this one, and would have it copied.
      piscina: "./node_modules/piscina/dist/main.js",
      // This is all that the remote client uses of it, and the rest would bring zod.
      "@errand/sdk/network": "./sdk/src/network/authorities.ts",
    },
  };
  rmSync("dist", { recursive: true, force: true });
  const built = await Promise.all([
    build({
      ...options,
      entryPoints: {
        cli: "cli/src/start/command.ts",
        thread: "cli/src/start/thread.ts",
        bench: "cli/src/testing/bench.ts",
        pool: "kernel/src/workers/pool.ts",
        "import-module": "sdk/src/base/import-module.ts",
        // Piscina looks for this beside itself.
        worker: "node_modules/piscina/dist/worker.js",
      },
      banner: {
        js: '"use strict"; const __url = require("node:url").pathToFileURL(__filename).href;',
      },
      plugins: [decorators, leanConf, besideBundles],
    }),
    build({
      ...options,
      entryPoints: { "cli-bundle": "cli/src/main.ts", "thread-bundle": "cli/src/worker.ts" },
      supported: { "dynamic-import": false },
      banner: {
        js: `(function (module, __load, __url) { "use strict"; ${LAZY_REQUIRE}`,
      },
      footer: { js: "})" },

      plugins: [decorators, leanConf, besideBundles, onePath],
    }),
  ]);
  writeLicences(
    "dist",
    built.map(({ metafile }) => metafile),
  );
  writeFileSync("dist/package.json", '{ "type": "commonjs" }');
}
