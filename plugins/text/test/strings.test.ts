import { expect, test } from "vitest";
import { bench } from "../../../test/support/bench.ts";

test("text is replaced", async () => {
  const { output } = await (await bench()).run(`
- { text.replace: { text: a-b-c, find: "-", with: "+" }, as: R }
- log: "{R}"`);
  expect(output).toEqual(["a+b+c"]);
});
