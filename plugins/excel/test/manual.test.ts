import { readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { root } from "../../../test/support/cli.ts";
import { benchWith } from "../../../test/support/folder.ts";
import excel from "../src/index.ts";

test("the month-end report in the manual works as written", async () => {
  const page = readFileSync(path.join(root, "docs", "data.md"), "utf8");
  const [, steps] = /^## A month-end report$.*?^```yaml\nsteps:\n(.*?)^```/ms.exec(page);
  const sales = `Region;Amount;Day
Nord;1.234,50;02.03.2026
Süd & Co;10,50;14.03.2026
Nord;n/a;15.03.2026
West;5;01.02.2026
Summe;1.250,00;`;
  const errand = await benchWith({ "sales.csv": sales }, { plugins: [excel] });
  const [body, total] = await errand.logged(
    `${steps}  - { excel.get: B4, as: Total }\n  - log: "{Total}"`,
  );
  expect(body).toMatch(/2 sales came to 1,245\.00.*Süd &amp; Co.*rejected/s);
  expect(total).toBe("1245");
  expect(errand.tree()["rejected.csv"]).toContain("4,");
});
