import { existsSync } from "node:fs";
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import path from "node:path";
import { pathToFileURL } from "node:url";

import {
  ErrandError,
  explain,
  type Manifest,
  manifestOf,
  messageOf,
  type PluginPackage,
} from "@errand/sdk/base";
import { importPlugin } from "@errand/sdk/runner";
import type { BuildOptions } from "esbuild";

interface Package extends PluginPackage {
  dependencies?: Record<string, string>;
  optionalDependencies?: Record<string, string>;
  errand?: { sdk?: string; entries?: string[] };
}

/** Lets bundled CommonJS code use `require`. */
export const REQUIRE_BANNER =
  'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);';

function esbuildOf(folder: string): typeof import("esbuild") {
  try {
    return createRequire(path.join(folder, "package.json"))("esbuild");
  } catch {
    throw new ErrandError("not_found", `building needs esbuild; run npm install in ${folder}`);
  }
}

/** What the package depends on stays outside the bundle, and is installed with the plugin. */
async function bundle(
  folder: string,
  source: string,
  found: Package,
  more: BuildOptions,
): Promise<void> {
  const { main = "", dependencies, optionalDependencies, errand } = found;
  if (path.posix.normalize(main) !== "dist/index.js") {
    throw new ErrandError(
      "invalid_value",
      'a plugin with src/index.ts needs "main": "dist/index.js"',
    );
  }
  await esbuildOf(folder)
    .build({
      absWorkingDir: folder,
      entryPoints: [source, ...(errand?.entries ?? [])],
      entryNames: "[name]",
      outdir: "dist",
      bundle: true,
      splitting: true,
      format: "esm",
      platform: "node",
      target: "node20.19",
      external: ["@errand/sdk", ...Object.keys({ ...dependencies, ...optionalDependencies })],
      banner: { js: REQUIRE_BANNER },
      logLevel: "silent",
      ...more,
    })
    .catch((error: unknown) => Promise.reject(new ErrandError("plugin", messageOf(error))));
}

/** Bundles `src/index.ts`, if there is one, and writes the manifest that the plugin's code gives. */
export async function buildPlugin(folder: string, more: BuildOptions = {}): Promise<Manifest> {
  const file = path.join(folder, "package.json");
  const found: Package = JSON.parse(
    await readFile(file, "utf8").catch((error: unknown) => Promise.reject(explain(error))),
  );
  const source = path.join(folder, "src", "index.ts");
  if (existsSync(source)) await bundle(folder, source, found, more);
  const entry = path.join(folder, found.main ?? "index.js");
  const plugin = await importPlugin(pathToFileURL(entry).href);
  const manifest = manifestOf(plugin.describe(), found);
  await mkdir(path.join(folder, "dist"), { recursive: true });
  await writeFile(path.join(folder, "dist", "manifest.json"), JSON.stringify(manifest));
  return manifest;
}
