import { readFile } from "node:fs/promises";
import type { Plugin } from "esbuild";
import { transformWithOxc } from "vite";

/**
 * esbuild turns the private members of a decorated class into WeakMaps, which slows every service
 * of the kernel. Oxc leaves them alone, so it gets those files first; its output imports
 * helpers from @oxc-project/runtime.
 */
export const decorators: Plugin = {
  name: "decorators",
  setup({ onLoad }) {
    onLoad({ filter: /kernel.src.*\.ts$/ }, async ({ path }) => {
      const source = await readFile(path, "utf8");
      if (!source.includes("@injectable")) return undefined;
      const { code } = await transformWithOxc(source, path, { sourcemap: false });
      return { contents: code, loader: "js" };
    });
  },
};
