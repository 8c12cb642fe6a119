import { createRequire } from "node:module";
import fc from "fast-check";
import { Request } from "tedious";
import { expect, test } from "vitest";
import { readFieldsExactly } from "../src/drivers/mssql-fields.ts";
import { addParameter } from "../src/drivers/mssql-parameters.ts";
import { rolledBack } from "../src/drivers/mssql-read-only.ts";
import { numberText } from "../src/insert/cells.ts";
import { statementFor } from "../src/insert/statements.ts";
import { statementsOf } from "../src/statements.ts";
import { dialects, parseTarget } from "../src/target.ts";
import { tokenize } from "../src/tokens.ts";

test.each([
  [
    'Provider=SQLOLEDB.1;Password="a;""b";User ID=sa;Initial Catalog=hr;Data Source=db\\EXPRESS',
    { dialect: "mssql", host: "db", instance: "EXPRESS", database: "hr", password: 'a;"b' },
  ],
  [
    'Provider=MSDASQL.1;Extended Properties="DRIVER={MySQL ODBC 8.0 Driver};SERVER=h;PORT=3307"',
    { dialect: "mysql", host: "h", port: 3307 },
  ],
  [
    "Host=h;Port=5432;Username=ann;SSL Mode=Require",
    { dialect: "postgres", user: "ann", tls: true },
  ],
  ["sqlserver://a:b%40@[::1]:99/x?encrypt=false", { host: "::1", password: "b@", tls: false }],
  ["sqlite:///srv/a b.db", { database: "/srv/a b.db" }],
])("%s is understood", (text, expected) => {
  expect(parseTarget(text, "/")).toMatchObject(expected);
});

test.each([
  ["Provider=Microsoft.Jet.OLEDB.4.0;Data Source=a.mdb", /Jet.* cannot be used/],
  ["Provider=Microsoft.ACE.OLEDB.12.0", /OLE DB provider/],
  ["Initial Catalog=a;Integrated Security=SSPI", /Windows log-on/],
  ["Server=a;Database=b", /what kind of database/],
])("%s is refused with its cause", (text, cause) => {
  expect(() => parseTarget(text, "/")).toThrow(cause);
});

test("no value changes the text of a statement", () => {
  const nasty = fc.string({ unit: fc.constantFrom(..."'\"`\\;-/*?$1:a \n\uFDD2") });
  fc.assert(
    fc.property(fc.constantFrom(...dialects), nasty, (dialect, text) => {
      const query = (it) =>
        ["select ", it, ", 'a''", it, "' /* ", it, " */"].map((each, at) =>
          at % 2 ? { text: each, value: each } : { text: each },
        );
      const [harmless] = statementsOf(query("x"), undefined, dialect);
      expect(statementsOf(query(text), undefined, dialect)).toEqual([
        { ...harmless, values: [text, `a'${text}`] },
      ]);
    }),
    { seed: 1 },
  );
});

test("a variable in a quoted name is escaped", () => {
  const query = [{ text: "select * from [" }, { text: "a]b", value: "a]b" }, { text: "]" }];
  expect(statementsOf(query, undefined, "mssql")[0].text).toBe("select * from [a]]b]");
});

test.each([
  ["select ?, ?", [1], /no value for \?/],
  ["select ?", [1, 2], /has 2 values/],
  ["select :a", { b: 1 }, /no value for :a/],
  ["select 'a", undefined, /never closed/],
  [" ; -- nothing", undefined, /is empty/],
])("%s with %j is a mistake", (text, params, cause) => {
  expect(() => statementsOf([{ text }], params, "sqlite")).toThrow(cause);
});

test("a variable in place of a statement is told of Raw", () => {
  const query = [{ text: "select 1", value: "select 1" }];
  expect(() => statementsOf(query, undefined, "sqlite")).toThrow("use {Raw(…)}");
});

test.each([
  ["NumericN", 0, "0d01d20a1feb8ca954ab00000000", "12345678901234567890"],
  ["DecimalN", 4, "0d00d20a1feb8ca954ab00000000", "-1234567890123456.789"],
  ["DecimalN", 2, "05011a040000", 10.5],
  ["MoneyN", 0, "08ffffff7fffffffff", "922337203685477.5807"],
  ["DecimalN", 2, "00", null],
  ["Money", 0, "00000000289a0100", 10.5],
  ["FloatN", 0, "04cdcccc3d", 0.1],
  ["IntN", 0, "080700000000000000", 7],
  ["BigInt", 0, "0100000000002000", "9007199254740993"],
  ["Date", 0, "0368490b", "2026-03-14"],
  ["Time", 0, "0315c600", "14:05:09"],
  ["DateTime2", 7, "08072ffe107668490b", "2026-03-14 14:05:09.1234567"],
  ["DateTimeOffset", 0, "0815c60068490b5802", "2026-03-15 00:05:09+10:00"],
])("SQL Server's %s of scale %i keeps its digits", async (name, scale, hex, value) => {
  readFieldsExactly();
  const readRow = createRequire(import.meta.url)("tedious/lib/token/row-token-parser.js");
  const colMetadata = [{ colName: "n", type: { name }, scale }];
  const row = await readRow({
    buffer: Buffer.from(hex, "hex"),
    position: 0,
    colMetadata,
    options: { useUTC: true },
  });
  expect(row.columns[0].value).toBe(value);
});

test("SQL Server is sent no value in a type that would change it", () => {
  const request = new Request("", () => undefined);
  for (const value of [123456.12, -0.05, 1 / 3]) addParameter(request, "n", value);
  expect(request.parameters.map((it) => it.type.declaration(it))).toEqual([
    "decimal(8, 2)",
    "decimal(2, 2)",
    "float",
  ]);
  const insertion = { dialect: "mssql", table: "t", columns: ["code"], key: [] };
  const { values } = statementFor(insertion, [["007"], [8], [1e-7], [true], [null]]);
  expect(values).toEqual(["007", "8", "0.0000001", "1", null]);
  expect(() => numberText("10,50", "", "mssql")).toThrow("is not a number");
  expect(() => numberText("1,234", "", "postgres")).toThrow("is not a number");
  expect(numberText("$1,234.00", "", "postgres")).toBe("$1,234.00");
});

test("a dry run on SQL Server is rolled back, and refuses what would outlast that", () => {
  expect(rolledBack("select 'commit' as [backup] -- kill")).toBe(
    "SET XACT_ABORT ON; BEGIN TRANSACTION; select 'commit' as [backup] -- kill\n; ROLLBACK",
  );
  expect(() => rolledBack("select next /* one */ value for orders")).toThrow("NEXT VALUE FOR");
  expect(() => rolledBack("select 1 commit")).toThrow("COMMIT");
});

test("any text is cut into tokens that lose nothing, or is refused by name", () => {
  const signs = fc.string({ unit: fc.constantFrom(..."'\"`[]$\\;-/*?:#aE \n"), maxLength: 30 });
  const typed = (token) => token.text ?? token.open + token.parts[0].text + token.close;
  const isWhole = (dialect, text) => {
    try {
      return tokenize([{ text }], dialect).map(typed).join("") === text;
    } catch (error) {
      return error.message.includes("is never closed");
    }
  };
  const holds = (dialect, text) => void expect(isWhole(dialect, text)).toBe(true);
  fc.assert(fc.property(fc.constantFrom(...dialects), signs, holds), { seed: 17, numRuns: 1000 });
});
