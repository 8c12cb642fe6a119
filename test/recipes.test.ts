import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { commandLine, root } from "./support/cli.ts";

const folder = path.join(root, "docs", "examples");
const recipes = readdirSync(folder).filter((name) => /(?<!\.test)\.yaml$/.test(name));

test("every recipe is listed, has no mistake, and passes its tests", async () => {
  const errand = commandLine();
  const index = readFileSync(path.join(folder, "README.md"), "utf8");
  expect(recipes.filter((name) => !index.includes(`(${name})`))).toEqual([]);
  expect((await errand("check", folder)).code).toBe(0);
  const results = await errand.json("test", ...recipes.map((name) => path.join(folder, name)));
  expect(results.filter(({ faults }) => faults.length > 0)).toEqual([]);
  expect(results.length).toBeGreaterThanOrEqual(recipes.length);
});

test("a recipe is imported by name from any folder, and what it lacks is named", async () => {
  const errand = commandLine();
  const { stdout, stderr } = await errand("import", "--recipe", "book-invoices");
  expect(stdout + stderr).toMatch(/no account "invoices".*no channel "managers".*config notify/s);
  expect(await errand.json("list")).toMatchObject([{ id: "book-invoices", enabled: false }]);
  expect(await errand("import", "--recipe", "book")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/no recipe "book".*book-invoices, fetch-prices/),
  });
});
