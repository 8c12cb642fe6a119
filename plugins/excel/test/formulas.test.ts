import { readFileSync, utimesSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { bench } from "../../../test/support/bench.ts";
import { describeWith } from "../../../test/support/needs.ts";
import { Translator } from "../src/calculation/translation.ts";
import { Grid } from "../src/format/grid.ts";
import { storedFormula } from "../src/formulas/stored.ts";
import {
  changeCalls,
  changeRows,
  inputsOf,
  renameSheetIn,
  shiftFormula,
} from "../src/formulas/text.ts";
import excel from "../src/index.ts";
import { formula, rows, workbookParts } from "./parts.ts";
import { convert, partsOf, warningsOf, withWorkbook, zipOf } from "./workbooks.ts";

test("a changed input drops the results that rest on it, and only those", async () => {
  const book = await withWorkbook({
    sheets: {
      Sums: rows([formula("Data!C1+1", 21), formula("Data!B1*2", 14)]),
      Data: rows([2, 7, formula("SUM(A:A)*10", 20), formula('INDIRECT("A1")', 2)]),
    },
  });
  expect(await book.get("A1")).toBe(21);
  await book.run("- excel.set: { cells: { A1: 5 }, sheet: Data }\n- excel.save");
  const parts = await partsOf(book.file);
  expect(parts["xl/worksheets/sheet0.xml"].match(/<v>.*?<\/v>/g)).toEqual(["<v>14</v>"]);
  expect(parts["xl/worksheets/sheet1.xml"].match(/<v>.*?<\/v>/g)).toEqual(["<v>5</v>", "<v>7</v>"]);
  expect(parts["xl/workbook.xml"]).toContain('fullCalcOnLoad="1"');
  expect(JSON.stringify(parts)).not.toContain("calcChain");
  expect(await book.get(["A1", "Data!D1"])).toEqual([51, 5]);
});

test("new formulas are worked out, again after each change, with values as literals", async () => {
  const book = await withWorkbook({ sheets: { S: rows([1], [2]) } });
  const steps = `
    - excel.set: { formulas: { "B1:B2": "=A1*{N}", C1: '=concat({T},"{T}")', C2: 1/0, D1: A1>0, D2: A1/30 } }
    - excel.get: B1
    - excel.set: { cells: { A1: 10 } }`;
  expect(await book.get("B1:D2", steps, { N: 3, T: 'a"&A1' })).toEqual([
    [30, 'a"&A1a"&A1', true],
    [6, "#DIV/0!", 0.333333333333333],
  ]);
});

test("the 0 that a library stores in place of a result is worked out", async () => {
  const parts = workbookParts({ sheets: { S: rows(["n"], [10], [formula("A2*2", 0)]) } });
  const calculation = '<calcPr calcId="124519" fullCalcOnLoad="1"/></workbook>';
  parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace("</workbook>", calculation);
  const book = await withWorkbook(await zipOf(parts));
  const { result } = await book.run('- { excel.read: {}, as: T }\n- exit: "{T}"');
  expect(result).toMatchObject([{ n: 10 }, { n: 20 }]);
});

test("an old result of TODAY is warned of, and dropped at any change", async () => {
  const cells = [formula("TODAY()", 40000), formula("A1+1", 40001)];
  const book = await withWorkbook({ sheets: { S: rows(cells) } });
  utimesSync(book.file, new Date(2020, 0, 2, 12), new Date(2020, 0, 2, 12));
  const run = await book.run(`
    - excel.get: "A1:B1"
    - excel.set: { cells: { C9: x } }
    - excel.save`);
  expect(warningsOf(run)).toEqual([expect.stringContaining("results are of 2020-01-02")]);
  expect((await partsOf(book.file))["xl/worksheets/sheet0.xml"]).not.toContain("<v>");
});

test("a function that cannot be worked out is an error, not an old value", async () => {
  const book = await withWorkbook({ sheets: { S: rows([1, formula("MYMACRO(A1)", 9)]) } });
  const { message } = await book.get("B1", "- excel.set: { cells: { A1: 2 } }");
  expect(message).toMatch(/S!B1 cannot be worked out.*MYMACRO/);
});

test("a join over an IF of a range is an error, and so is what reads it", async () => {
  const book = await withWorkbook({ sheets: { S: rows([1], [2], [3]) } });
  const set = `- excel.set: { formulas: { B1: 'TEXTJOIN("-",TRUE,IF(A1:A3>1,A1:A3,""))', B2: LEN(B1) } }`;
  expect((await book.get("B2", set)).message).toMatch(/S!B2 cannot be worked out.*TEXTJOIN/);
});

test("overwriting the first cell of a shared formula leaves the others theirs", async () => {
  const first = '<c><f t="shared" ref="B1:B2" si="0">A1+$A$1</f><v>2</v></c>';
  const second = '<c><f t="shared" si="0"/><v>3</v></c>';
  const book = await withWorkbook({ sheets: { S: rows([1, first], [2, second]) } });
  await book.run("- excel.set: { cells: { B1: 0 } }\n- excel.save");
  expect((await partsOf(book.file))["xl/worksheets/sheet0.xml"]).toContain(
    "<f>A2+$A$1</f><v>3</v>",
  );
});

test("every cell of an array formula follows its inputs, and none can be overwritten", async () => {
  const array = '<c r="B1"><f t="array" ref="B1:B2">A1:A2*2</f><v>2</v></c>';
  const book = await withWorkbook({ sheets: { S: rows([1, array], [2, 4]) } });
  expect(await book.get("B:B", "- excel.set: { cells: { A2: 5 } }")).toEqual([[2], [10]]);
  expect((await book.run("- excel.set: { cells: { B2: 0 } }")).error.code).toBe("refused");
});

test("a total over an array is stored as an array's formula, which new rows take too", async () => {
  const book = await withWorkbook({ sheets: { S: rows(["N", "Running"], [2]) } });
  await book.run(`
    - excel.set: { formulas: { B2: "SUM(IF(A$2:A2>0,A$2:A2))" } }
    - excel.append: { rows: [{ N: -1 }, { N: 5 }] }
    - excel.save`);
  expect((await partsOf(book.file))["xl/worksheets/sheet0.xml"]).toContain('t="array" ref="B4"');
  expect(await book.get("B2:B4")).toEqual([[2], [2], [7]]);
});

async function withNames(sheets, names) {
  const parts = workbookParts({ sheets });
  const defined = Object.entries(names).map(
    ([name, cells]) => `<definedName name="${name}">${cells}</definedName>`,
  );
  parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(
    "</sheets>",
    (end) => `${end}<definedNames>${defined.join("")}</definedNames>`,
  );
  return withWorkbook(await zipOf(parts));
}

test("a total over a named range is stored as an array's formula", async () => {
  const book = await withNames({ S: rows([1], [2]) }, { Net: "S!$A$1:$A$2" });
  await book.run("- excel.set: { formulas: { B1: SUM(Net*2) } }\n- excel.save");
  expect((await partsOf(book.file))["xl/worksheets/sheet0.xml"]).toContain('t="array" ref="B1"');
});

test("on a copied sheet, a name means the copy's cells", async () => {
  const book = await withNames({ S: rows([1, formula("Net*2", 2)]) }, { Net: "S!$A$1" });
  const steps = `
    - excel.addSheet: { name: T, copyOf: S }
    - excel.set: { cells: { A1: 5 }, sheet: T }`;
  expect(await book.get(["S!B1", "T!B1"], steps)).toEqual([2, 10]);
});

test("a sheet with an ampersand cannot be deleted while a name for its cells is used", async () => {
  const sheets = { S: rows([formula("Net*2", 2)]), "P&amp;L": rows([1]) };
  const book = await withNames(sheets, { Net: "'P&amp;L'!$A$1" });
  expect((await book.run("- excel.deleteSheet: P&L")).error?.code).toBe("refused");
});

test("a subtotal leaves out other subtotals, and the rows that a filter hides", async () => {
  const subtotal = (cells, result) => [formula(`SUBTOTAL(9,${cells})`, result)];
  const cells = rows([1], subtotal("A1:A1", 1), [2], [40], subtotal("A1:A4", 3));
  const parts = workbookParts({ sheets: { S: cells } });
  const sheet = "xl/worksheets/sheet0.xml";
  const filter = '<filterColumn colId="0"><filters><filter val="2"/></filters></filterColumn>';
  parts[sheet] = parts[sheet]
    .replace('<row r="4"', '$& hidden="1"')
    .replace("</sheetData>", `$&<autoFilter ref="A2:A4">${filter}</autoFilter>`);
  const book = await withWorkbook(await zipOf(parts));
  expect(await book.get("A5", "- excel.set: { cells: { A3: 5 } }")).toBe(6);
});

test("a search for the nearest value passes over a heading and empty cells", async () => {
  const book = await withWorkbook({ sheets: { S: rows(["From", "Rate"], [10, 2], [100, 5]) } });
  const formulas = {
    D1: "VLOOKUP(150,A:B,2)",
    D2: "MATCH(10,A1:A9)",
    D3: 'XLOOKUP(5,A:A,B:B,"none",-1)',
    D4: 'XLOOKUP(50,A:A,B:B,"none",-1)',
  };
  const steps = `- excel.set: { formulas: ${JSON.stringify(formulas)} }`;
  expect(await book.get("D1:D4", steps)).toEqual([[5], [2], ["none"], [2]]);
});

test("a search for 0 or empty text passes over empty cells", async () => {
  const book = await withWorkbook({ sheets: { S: rows(["a"], ["b", 0], ["c", 7]) } });
  const formulas = {
    D1: "XLOOKUP(0,B1:B3,A1:A3)",
    D2: 'XLOOKUP("",B:B,A:A,"none")',
    D3: "XMATCH(0,B1:B3)",
    D4: 'XLOOKUP("a",A1:A3,B1:B3)&"!"',
  };
  const steps = `- excel.set: { formulas: ${JSON.stringify(formulas)} }`;
  expect(await book.get("D1:D4", steps)).toEqual([["b"], ["none"], [2], ["!"]]);
});

test.each([
  'COUNTIF(A1:A3,">5%")',
  'TEXT(A1,"# ?/?")',
  'TEXT(A1,"hh:mm dd/mm")',
  "LOOKUP(9,A1:A3)",
  "IFERROR(XLOOKUP(1,1*(A1:A3=3),A1:A3),0)",
])("%s is not left to the first engine", (text) => {
  const grid = new Grid(`<sheetData>${rows([1], [], [3])}</sheetData>`);
  const sheet = { name: "S", grid, tables: [] };
  const translator = new Translator("", ["S"], [sheet], {});
  expect(translator.translate({ text, row: 1, column: 2, kind: "plain" }, sheet)).toBeUndefined();
});

test("a wildcard matches a line break, and a criterion may stand whole in a cell", async () => {
  const book = await withWorkbook({ sheets: { S: rows(["a\nb", "&lt;&gt;c"], [1], ["c"]) } });
  const formulas = { C1: 'COUNTIF(A1:A3,"*b")', C2: "COUNTIF(A1:A4,B1)", C3: "A1&CHAR(10)" };
  const steps = `- excel.set: { formulas: ${JSON.stringify(formulas)} }`;
  expect(await book.get("C1:C3", steps)).toEqual([[1], [3], ["a\nb\n"]]);
});

test.each(["=SUM(A1;A2)", "=SUM(A1", "=A1+", '="a'])("%s is refused", async (text) => {
  const book = await withWorkbook({ sheets: { S: "" } });
  const { error } = await book.run(`- excel.set: { formulas: { B1: '${text}' } }`);
  expect(error.code).toBe("invalid_value");
});

test("copying a formula moves only its relative references", () => {
  expect(shiftFormula(`LOG10(A1)&"B2"&'A1'!$C3+Q1!D$4+SUM(E:E,T[A1])`, 1, 1)).toBe(
    `LOG10(B2)&"B2"&'A1'!$C4+Q1!E$4+SUM(F:F,T[A1])`,
  );
});

test.each(["Rate*2", "Sales[Sum]", "SUM(Jan:Dec!A1)", "SUM(A1:INDEX(C:C,2))", "OFFSET(A1,1,1)"])(
  "%s counts as reading every cell",
  (text) => expect(inputsOf(text, "s")).toBeUndefined(),
);

test.each([
  ["unique(A1:A9)", "_xlfn.UNIQUE(A1:A9)"],
  ['SORT(FILTER(A:A,B:B="filter("))', '_xlfn._xlws.SORT(_xlfn._xlws.FILTER(A:A,B:B="filter("))'],
  ["LET(x,1,Rate,x+1,rate*x)", "_xlfn.LET(_xlpm.x,1,_xlpm.Rate,_xlpm.x+1,_xlpm.rate*_xlpm.x)"],
  ['TEXTSPLIT(A1,",")&NORM.S.DIST(1,TRUE)', '_xlfn.TEXTSPLIT(A1,",")&_xlfn.NORM.S.DIST(1,TRUE)'],
  ["SUM(D2#)+NETWORKDAYS.INTL(1,2)", "SUM(_xlfn.ANCHORARRAY(D2))+NETWORKDAYS.INTL(1,2)"],
  ["GROUPBY(A:A,B:B,SUM)", "_xlfn.GROUPBY(A:A,B:B,_xleta.SUM)"],
])("%s is stored as Excel needs it", (text, stored) => {
  expect(storedFormula([{ text }])).toBe(stored);
});

test("a formula that spills takes the cells it needs, also in the saved file", async () => {
  const book = await withWorkbook({ sheets: { S: rows(["b"], ["a"], ["b"]) } });
  await book.run("- excel.set: { formulas: { C1: SORT(UNIQUE(A1:A3)) } }\n- excel.save");
  expect((await partsOf(book.file))["xl/worksheets/sheet0.xml"]).toMatch(
    /cm="1"[^>]*><f t="array" ref="C1:C2"/,
  );
  expect(await book.get("C:C")).toEqual([["a"], ["b"]]);
  expect(await book.get("C:C", "- excel.set: { cells: { A3: c } }")).toEqual([["a"], ["b"], ["c"]]);
});

test("what only the second engine knows is worked out with a warning, also behind IFERROR", async () => {
  const book = await withWorkbook({ sheets: { S: rows([2], [3]) } });
  const run = await book.run(`
    - excel.set: { formulas: { B1: "IFERROR(AGGREGATE(9,6,A1:A2),0)", B2: B1*2 } }
    - { excel.get: B2, as: V }
    - excel.save
    - exit: "{V}"`);
  expect([run.result, ...warningsOf(run)]).toEqual([10, expect.stringContaining("S!B2 needs")]);
});

test("changing calls and names leaves all else of any formula as it is", () => {
  const pieces = [
    '"a(,"',
    "'Q (1)'!",
    "A1",
    "SUM(",
    ")",
    ",",
    "T[[a],[b]]",
    "{1,2}",
    "+",
    " ",
    "Rate",
  ];
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...pieces) }), (text) => {
      expect(changeCalls(text, /^SUM$/, (args) => `SUM(${args})`)).toBe(text);
      expect(changeRows(text, ({ area }) => area)).toBe(text);
      expect(renameSheetIn(renameSheetIn(text, "q (1)", "It's"), "it's", "Q (1)")).toBe(text);
    }),
    { seed: 2, numRuns: 500 },
  );
});

describeWith({ soffice: "libreoffice-calc-nogui" }, "beside LibreOffice", () => {
  test("formulas give what it shows, also over numbers that are text", async () => {
    const data = rows(
      ["North", 10.5, "10.50", 46082],
      ["South", 20.25, 20.25, 46090],
      ["north", 30, "007", 46100],
      ["West", -4, 5, 46000],
      ["North", 7, "x", 46200],
      ["East", 100, 2, 46300],
    );
    const book = await withWorkbook({ sheets: { S: data } });
    const texts = readFileSync(new URL("formulas.txt", import.meta.url), "utf8")
      .trim()
      .split("\n");
    const formulas = Object.fromEntries(texts.map((text, at) => [`F${at + 1}`, text]));
    await book.run(`- excel.set: { formulas: ${JSON.stringify(formulas)} }\n- excel.save`);
    const ours = await book.get("F:F");
    writeFileSync(book.file, (await convert(book.errand.folder, "xlsx", "a.xlsx"))("a.xlsx"));
    // LibreOffice has stored its results, and given some of them a format.
    const theirs = await book.get("F:F", '- excel.format: { cells: "F:F", numberFormat: General }');
    const shown = (values) => texts.map((text, at) => [text, values[at][0]]);
    expect(shown(ours)).toEqual(shown(theirs));
  });
});

test("comparing a cell with a variable's date, which is text, is warned of", async () => {
  const errand = await bench({ plugins: [excel] });
  const steps = `
- excel.create: a.xlsx
- excel.set:
    cells: { A1: 2027-01-01 }
    formulas: { B1: "=A1<{Day}", B2: "=A1<VALUE({Day})", B3: '=COUNTIF(A1:A1,">{Day}")' }
- { excel.get: "B2:B3", as: Cells }
- exit: "{Json({Cells})}"`;
  const { log, result } = await errand.run(steps, { params: { Day: "2026-03-14" } });
  expect(JSON.parse(result).flat()).toEqual([false, 1]);
  expect(log.map(({ message }) => message).filter((it) => it.includes("as text"))).toEqual([
    expect.stringContaining("B1 compares with 2026-03-14"),
  ]);
});
