import { expect, test } from "vitest";
import { inputsOf, shiftFormula } from "../src/formulas/text.ts";
import { formula, rows } from "./parts.ts";
import { partsOf, withWorkbook } from "./workbooks.ts";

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

test("a function that cannot be worked out is an error, not an old value", async () => {
  const book = await withWorkbook({ sheets: { S: rows([1, formula("MYMACRO(A1)", 9)]) } });
  const { message } = await book.get("B1", "- excel.set: { cells: { A1: 2 } }");
  expect(message).toMatch(/S!B1 cannot be worked out.*MYMACRO/);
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
