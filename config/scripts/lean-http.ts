import http from "node:http";
import type { Plugin } from "esbuild";

/**
 * From Node 22 on, importing `node:http` into an ES module reads its `WebSocket` getter, which loads
 * the whole of `fetch`. This gives our own modules the rest of it.
 */
export const leanHttp: Plugin = {
  name: "lean http",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^node:http$/ }, ({ path, importer }) =>
      importer.includes("node_modules") ? undefined : { path, namespace: "lean" },
    );
    const names = Object.entries(Object.getOwnPropertyDescriptors(http)).flatMap(
      ([name, { get }]) => (get ? [] : name),
    );
    onLoad({ filter: /./, namespace: "lean" }, () => ({
      contents: `export const { ${names} } = process.getBuiltinModule("node:http");`,
    }));
  },
};
