import path from "node:path";
import { defineConfig } from "vitest/config";
import { SkipReporter } from "../test/support/skips.ts";

export default defineConfig({
  root: path.join(import.meta.dirname, ".."),
  test: {
    include: ["{sdk,kernel,cli,plugins/*,plugins/lib/*}/test/**/*.test.ts", "test/**/*.test.ts"],
    testTimeout: 60_000,
    hookTimeout: 120_000,
    maxWorkers: 3,
    reporters: ["default", new SkipReporter()],
    expect: { requireAssertions: true, poll: { timeout: 20_000, interval: 25 } },
    server: { deps: { external: [/\/dist\//] } },
  },
});
