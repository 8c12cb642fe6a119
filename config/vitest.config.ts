import path from "node:path";
import { defineConfig } from "vitest/config";
import { SkipReporter } from "../test/support/skips.ts";

const root = path.join(import.meta.dirname, "..");
const windows = "test/windows/**/*.test.ts";

const shared = {
  root,
  testTimeout: 90_000,
  hookTimeout: 120_000,
  expect: { requireAssertions: true, poll: { timeout: 30_000, interval: 25 } },
  server: { deps: { external: [/\/dist\//] } },
};

export default defineConfig({
  root,
  test: {
    reporters: ["default", new SkipReporter()],
    projects: [
      {
        test: {
          ...shared,
          name: "native",
          include: [
            "{sdk,kernel,cli,plugins/*,plugins/lib/*}/test/**/*.test.ts",
            "test/**/*.test.ts",
          ],
          exclude: [windows, "**/node_modules/**"],
          maxWorkers: 3,
        },
      },
      // These share a Wine prefix, which serves one display at a time.
      {
        test: {
          ...shared,
          name: "wine",
          include: [windows],
          maxWorkers: 1,
          sequence: { groupOrder: 1 },
        },
      },
    ],
  },
});
