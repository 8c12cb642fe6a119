import { defaultClientConditions, defineConfig } from "vite";

export default defineConfig({
  root: import.meta.dirname,
  logLevel: "warn",
  resolve: { conditions: ["source", ...defaultClientConditions] },
  build: {
    outDir: "../dist/app",
    emptyOutDir: true,
    license: { fileName: "licences.md" },
    // The first to have light-dark(), which would otherwise be rewritten to ignore the chosen theme.
    target: ["chrome123", "firefox120", "safari17.5"],
    chunkSizeWarningLimit: 1000,
    // Libraries mark their modules "use client", which means nothing without a server that renders.
    rolldownOptions: {
      onwarn: (warning, warn) => warning.code === "MODULE_LEVEL_DIRECTIVE" || warn(warning),
    },
  },
});
