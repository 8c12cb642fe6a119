import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { scratch } from "../support/bench.ts";
import { commandLine } from "../support/cli.ts";

test("a damaged code cache is made afresh", async () => {
  const temporary = scratch();
  const errand = commandLine({ env: { TMPDIR: temporary } });
  const first = await errand("--version");
  const folder = path.join(temporary, readdirSync(temporary)[0]);
  const cache = path.join(folder, readdirSync(folder)[0]);
  const damaged = readFileSync(cache).fill(0, 4096, 65_536);
  writeFileSync(cache, damaged);
  expect(await errand("--version")).toEqual(first);
  expect(readFileSync(cache).equals(damaged)).toBe(false);
});
