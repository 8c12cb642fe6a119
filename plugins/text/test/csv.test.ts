import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { benchWith } from "../../../test/support/folder.ts";
import { describeWith } from "../../../test/support/needs.ts";
import plugin from "../src/index.ts";

const withFiles = (tree = {}) => benchWith(tree, { plugins: [plugin] });

async function rowsIn(errand, more = "") {
  const loop = `- { csv.each: { file: a.csv, ${more} }, as: Row, do: [log: "{Json({Row})}"] }`;
  return (await errand.logged(loop)).map((line) => JSON.parse(line));
}

const people = [
  { Id: "0001234", Name: "Lee, Zoë", Sum: "1,50" },
  { Id: "7", Name: "Ann", Sum: "2,00" },
];
const withSemicolons = "Id;Name;Sum\r\n0001234;Lee, Zoë;1,50\r\n7;Ann;2,00\r\n";

test.each([
  ["commas", 'Id,Name,Sum\n0001234,"Lee, Zoë","1,50"\n7,Ann,"2,00"'],
  ["a space after each comma", 'Id, Name, Sum\n0001234, "Lee, Zoë", "1,50"\n7, Ann,"2,00"'],
  ["semicolons", withSemicolons],
  ["tabs in UTF-16", Buffer.from(`\uFEFF${withSemicolons.replaceAll(";", "\t")}`, "utf16le")],
  ["a legacy code page", Buffer.from(withSemicolons, "latin1")],
  ["a declared separator", `sep=;\r\n${withSemicolons}`],
  ["a title and empty rows", `Sales, March;;\r\n;;\r\n${withSemicolons}\r\n;;\r\n`],
])("a table with %s is read as typed", async (_, content) => {
  expect(await rowsIn(await withFiles({ "a.csv": content }))).toEqual(people);
});

test("columns without a name or with the same one get their own", async () => {
  const errand = await withFiles({ "a.csv": "Name,,Name\na,b,c\nd\n" });
  expect(await rowsIn(errand)).toEqual([
    { Name: "a", Column2: "b", Name2: "c" },
    { Name: "d", Column2: "", Name2: "" },
  ]);
  expect(await rowsIn(errand, "header: false, skip: 1")).toEqual([["a", "b", "c"], ["d"]]);
});

test.each([
  ["a,b\n1,2\n3,4\n5,6,7\n", "row 4 of"],
  ['a,b\n1,2\n3,"4\n5,6\n', "a quote in row 3 is never closed"],
])("the damaged table %j is an error", async (content, cause) => {
  await expect(rowsIn(await withFiles({ "a.csv": content }))).rejects.toThrow(cause);
});

test("written text does not become a formula, and a negative number stays one", async () => {
  const errand = await withFiles();
  await errand.logged('- csv.write: { file: a.csv, rows: "{Rows}" }', {
    Rows: [{ A: "=1+1", B: "-2.5", C: "@x", D: "-1+1" }],
  });
  expect(errand.tree()["a.csv"]).toBe("A,B,C,D\n'=1+1,-2.5,'@x,'-1+1\n");
});

test("appended rows follow the file's delimiter and columns, and a strange column is refused", async () => {
  const errand = await withFiles({ "a.csv": "Name;Age\r\nAnn;30" });
  const append = (row) => `- csv.write: { file: a.csv, rows: ${row}, ifExists: append }`;
  await errand.logged(append("{ age: 41, name: Bo }"));
  expect((await errand.failure(append("{ City: Oslo }"))).message).toContain('no column "City"');
  expect(errand.tree()["a.csv"]).toBe("Name;Age\r\nAnn;30\r\nBo;41\r\n");
});

test("columns also limits what is appended", async () => {
  const errand = await withFiles({ "a.csv": "Name,Pay\nAnn,30\n" });
  await errand.logged(
    "- csv.write: { file: a.csv, rows: { Name: Bo, Pay: 41 }, columns: name, ifExists: append }",
  );
  expect(errand.tree()["a.csv"]).toBe("Name,Pay\nAnn,30\nBo,\n");
});

test("an appended row takes the file's code page, although its first accent comes late", async () => {
  const before = `Name,N\n${"Ann,1\n".repeat(20_000)}René,2\n`;
  const errand = await withFiles({ "a.csv": Buffer.from(before, "latin1") });
  await errand.logged("- csv.write: { file: a.csv, rows: { Name: Zoë, N: 3 }, ifExists: append }");
  expect(readFileSync(errand.at("a.csv"), "latin1").slice(before.length)).toBe("Zoë,3\n");
});

test("runs that append at the same time write one header", async () => {
  const errand = await withFiles();
  const step = "- csv.write: { file: a.csv, rows: { N: 1, M: 2 }, ifExists: append }";
  await Promise.all([1, 2, 3].map(() => errand.logged(step)));
  expect(errand.tree()["a.csv"]).toBe("N,M\n1,2\n1,2\n1,2\n");
});

describeWith({ python3: "python3" }, "generated rows", () => {
  const cell = fc.string({ unit: fc.constantFrom(...'aé1 ,;\t|"\r\n'), maxLength: 6 });
  const row = fc.record({ A: fc.constant("x"), B: cell, C: cell });
  const reader = `import csv, json, sys
json.dump(list(csv.DictReader(open("a.csv", newline="", encoding="utf-8"), delimiter=sys.argv[1])), sys.stdout)`;

  test.each([",", ";", "\t"])("cut by %j read back the same here and in Python", async (By) => {
    const Rows = fc.sample(row, { seed: 11, numRuns: 200 }).map((each) => ({ ...each }));
    const errand = await withFiles();
    const step = '- csv.write: { file: a.csv, rows: "{Rows}", delimiter: "{By}" }';
    await errand.logged(step, { Rows, By });
    const byPython = execFileSync("python3", ["-c", reader, By], { cwd: errand.folder });
    expect(JSON.parse(byPython)).toEqual(Rows);
    expect(await rowsIn(errand)).toEqual(Rows);
  });
});
