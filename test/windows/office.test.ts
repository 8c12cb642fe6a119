import { expect, test } from "vitest";
import { writeTree } from "../support/bench.ts";
import { describeOnWindows, windowsCommandLine, windowsPath } from "../support/windows.ts";

describeOnWindows("XML, SQL and Excel", () => {
  test("data goes from a document through a database into a workbook", async () => {
    const errand = windowsCommandLine();
    const connection = `'sqlite:${windowsPath(errand.folder)}\\data\\ä.db'`;
    writeTree(errand.folder, {
      "task.yaml": `
steps:
  - xml.save: { xml: '<a><b n="2">Ä</b><b n="3">Ö</b></a>', file: 'data\\a.xml' }
  - sql.run: { query: "create table t (name, n int)", connection: ${connection} }
  - xml.each: { file: 'data\\a.xml', path: 'a\\b' }
    as: B
    do:
      - sql.run: { query: "insert into t values ({B}, {B.attributes.n})", connection: ${connection} }
  - { sql.run: { query: select * from t, connection: ${connection} }, as: Found }
  - excel.open: { file: 'data\\a.xlsx', create: true }
  - excel.append: { rows: "{Found.rows}" }
  - excel.save
  - excel.set: { formulas: { C1: "=A2&SUM(B:B)" } }
  - excel.save
  - excel.open: 'data\\a.xlsx'
  - { excel.get: C1, as: Sum }
  - log: "{Sum}"
`,
    });
    expect(await errand("run", "task.yaml")).toEqual({ code: 0, stdout: "Ä5\n", stderr: "" });
  }, 120_000);
});
