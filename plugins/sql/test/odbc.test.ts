import { execFileSync } from "node:child_process";
import path from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { bench, scratch, writeTree } from "../../../test/support/bench.ts";
import { describeWith } from "../../../test/support/needs.ts";
import sql from "../src/index.ts";

async function withSource() {
  const folder = scratch();
  const ini = `[payroll]\nDriver = SQLite3\nDatabase = ${folder}/payroll.db\n`;
  writeTree(folder, { "odbc.ini": ini });
  vi.stubEnv("ODBCINI", path.join(folder, "odbc.ini"));
  onTestFinished(() => vi.unstubAllEnvs());
  const accounts = { "accounts.pay.driver": "odbc", "accounts.pay.database": "payroll" };
  return bench({ plugins: [sql], settings: { sql: accounts } });
}

describeWith({ isql: "unixodbc libsqliteodbc" }, "an ODBC source", () => {
  test("takes bound values, many rows and transactions, and gives values back whole", async () => {
    const errand = await withSource();
    const Long = "Größe ".repeat(20_000);
    const { result, error } = await errand.run(
      `
- sql.run: create table staff (id bigint primary key, name text, pay double, photo blob)
- sql.run: { query: "insert into staff values (1, {Name}, 2.5, x'00ff')", connection: DSN=payroll }
- sql.insert: { table: staff, rows: [{ id: "9007199254740993", name: "{Long}" }] }
- sql.transaction: pay
  do: [ sql.run: delete from staff, sql.run: select nothing ]
  onError: continue
- { sql.run: select * from staff order by id, as: Staff }
- { sql.run: "with recursive d(n) as (select 1 union all select n + 1 from d where n < 1200) select n from d", as: Many }
- exit: ["{Staff.rows}", "{Count({Many.rows})}"]`,
      { params: { Name: "O'Łódź", Long } },
    );
    expect(error).toBeUndefined();
    expect(result).toMatchObject([
      [
        { id: 1, name: "O'Łódź", pay: 2.5, photo: "AP8=" },
        { id: "9007199254740993", name: Long, pay: null },
      ],
      1200,
    ]);
    const input = "select name from staff where id = 1\n";
    expect(`${execFileSync("isql", ["-b", "-d,", "payroll"], { input })}`).toContain("O'Łódź");
  });

  test("keeps a long number's digits, and commits however the transaction was begun", async () => {
    const errand = await withSource();
    const { error } = await errand.run(
      `
- sql.run: create table codes (code text)
- sql.run: "/* first */ begin; insert into codes values ({Code}); commit"
- sql.run: begin immediate; insert into codes values ('b'); commit`,
      { params: { Code: 4006381333931 } },
    );
    expect(error).toBeUndefined();
    const input = "select code from codes\n";
    expect(`${execFileSync("isql", ["-b", "-d,", "payroll"], { input })}`).toBe(
      "4006381333931\nb\n",
    );
  });

  test("commits no half of a transaction that the source has given up", async () => {
    const errand = await withSource();
    const { result } = await errand.run(`
- sql.run: create table halves (n int unique)
- sql.transaction: pay
  do:
    - sql.run: insert into halves values (1)
    - { sql.run: insert or rollback into halves values (1), onError: continue }
    - sql.run: insert into halves values (2)
  onError: continue
- { sql.run: "select {LastErrorDescription} as cause, count(*) as n from halves", as: Left }
- exit: "{Left.rows}"`);
    expect(result).toEqual([{ cause: expect.stringContaining("ended the transaction"), n: 0 }]);
  });

  test.each([
    ["DSN=absent;PWD=s3cret", "absent"],
    ["Driver=Absent Driver;PWD=s3cret", "Absent Driver"],
  ])("%s is an error that names it, without the password", async (connection, name) => {
    const errand = await withSource();
    const { error } = await errand.run(
      `- sql.run: { query: select 1, connection: "${connection}" }`,
    );
    expect(error).toMatchObject({ code: "not_found", message: expect.stringContaining(name) });
    expect(error.message).not.toContain("s3cret");
  });
});
