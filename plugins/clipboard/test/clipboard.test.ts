import { expect, test } from "vitest";
import { bench } from "../../../test/support/bench.ts";
import plugin from "../src/index.ts";

// The rest needs a desktop, and is in test/desktop/contract/clipboard.ts.
test("writing takes either a text or a file", async () => {
  const errand = await bench({ plugins: [plugin] });
  for (const params of ["{}", "{ text: a, file: a.txt }"]) {
    const { error } = await errand.run(`- clipboard.write: ${params}`);
    expect(error.message).toContain("either text or file");
  }
});
