import { expect, test } from "vitest";
import { bench } from "../../../test/support/bench.ts";

test("a program's output is the result", async () => {
  const { output } = await (await bench()).run(`
- { process.run: { program: '${process.execPath}', args: [-p, 1+1], trim: true }, as: R }
- log: "{R}"`);
  expect(output).toEqual(["2"]);
});
