import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { read, write } from "@e965/xlsx";
import { expect, test } from "vitest";
import { bench } from "../../../test/support/bench.ts";
import { describeWith } from "../../../test/support/needs.ts";
import excel from "../src/index.ts";
import { chartedParts, formula, rows, styled, workbookParts } from "./parts.ts";
import { convert, partsOf, warningsOf, withWorkbook, zipOf } from "./workbooks.ts";

const SHEET = "xl/worksheets/sheet0.xml";
const readRows = (options = "{}") => `- { excel.read: ${options}, as: T }\n- exit: "{T}"`;
const asJson = ({ result, error }) => error ?? JSON.parse(JSON.stringify(result));

const amounts = {
  sheets: {
    S: rows(
      ["Item", "Count", "Twice", "Share"],
      ["a", styled(4, 1), formula("B2*2", 2), formula("B2/B$5", 0.25)],
      ["b", styled(4, 3), formula("B3*2", 6), formula("B3/B$5", 0.75)],
      [],
      ["Total", formula("SUM(B2:B3)", 4)],
      ["Tax", formula("B5/2", 2)],
    ),
    Other: rows([formula("S!B6", 2), formula("MAX(S!C2:C3)", 6)]),
  },
};

const totalled = {
  sheets: {
    S: rows(
      ["Item", "Count", "Twice"],
      [null, styled(4, "")],
      ["Total", formula("SUBTOTAL(109,Sales[Count])", 0)],
    ),
  },
  table: {
    ref: "A1:C3",
    filter: "A1:C2",
    totals: 1,
    columns: ["Item", "Count", "Twice"],
    formulas: { Twice: "Sales[[#This Row],[Count]]*2" },
  },
};

test("a decimal keeps its digits, and one format that was added for it rounds no later value", async () => {
  const book = await withWorkbook({ sheets: { S: rows(["N"]), Theirs: rows([styled(4, 10.5)]) } });
  const steps = ["10.50", "7.125", "3", "123456789012"]
    .map((n) => `- excel.append: ["${n}"]`)
    .join("\n");
  await book.run(`${steps}\n- excel.save`);
  expect((await book.get("A2:A5")).flat()).toEqual(["10.50", 7.125, 3, 123456789012]);
  const shown = asJson(await book.run(readRows("{ display: true }")));
  expect(shown.map(({ N }) => N)).toEqual(["10.50", "7.125", "3", "123456789012"]);
  expect(await book.get("Theirs!A1")).toBe(10.5);
});

test("a result goes into a cell as it reads, and columns keep their order", async () => {
  const book = await withWorkbook({ sheets: { S: "" } });
  const steps = `
    - { text.replace: { text: "12,50", find: ",", with: "." }, as: Total }
    - excel.append: { rows: { Region: "{Total}", 2031: 1, 2030: 2 } }
    - { excel.read: {}, as: Rows }
    - excel.set: { cells: { A3: "{Rows}" } }`;
  expect(await book.get("A1:C3", steps)).toEqual([
    ["Region", 2031, 2030],
    ["12.50", 1, 2],
    ["12.50", 1, 2],
  ]);
});

test("every appended row takes the format of a template's one empty row", async () => {
  const book = await withWorkbook({
    sheets: { S: rows(["A", "B"], ['<c s="4"/>', '<c s="2"/>']) },
  });
  await book.run("- excel.append: { rows: [[1], [2], [3]] }\n- excel.save");
  const styles = [...(await partsOf(book.file))[SHEET].matchAll(/<c[^>]* s="(\d)"/g)];
  expect(styles.map(([, style]) => style).join("")).toBe("424242");
});

test("totals move down and take in the new rows, and what reads them follows", async () => {
  const book = await withWorkbook(amounts);
  const steps =
    "- excel.append: { rows: [[c, 4], [d, 2]] }\n- excel.append: { rows: { Count: 10 } }";
  expect(await book.get(["A4:D9", "Other!A1:B1"], steps)).toEqual([
    [
      ["c", 4, 8, 0.2],
      ["d", 2, 4, 0.1],
      ["", 10, 20, 0.5],
      ["", "", "", ""],
      ["Total", 20, "", ""],
      ["Tax", 10, "", ""],
    ],
    [[10, 20]],
  ]);
});

test("an append that fails leaves the totals where they were", async () => {
  const book = await withWorkbook(amounts);
  const step = '- { excel.append: { rows: [["{Long}"]] }, onError: continue }';
  expect(await book.get("A5", step, { Long: "x".repeat(40_000) })).toBe("Total");
});

test("a table's empty row is filled, its calculated column too, and its totals follow", async () => {
  const book = await withWorkbook(totalled);
  await book.run(
    "- excel.append: { rows: [[a, 1], [b, 2.5]] }\n- excel.append: [c, 3]\n- excel.save",
  );
  expect(await book.get("A2:C5")).toEqual([
    ["a", 1, 2],
    ["b", 2.5, 5],
    ["c", 3, 6],
    ["Total", 6.5, ""],
  ]);
  expect((await partsOf(book.file))["xl/tables/table1.xml"]).toMatch(/ref="A1:C5".*ref="A1:C4"/s);
  expect(warningsOf(await book.run(readRows()))).toEqual([
    expect.stringContaining("a.xlsx, S, row 5 looks like"),
  ]);
  expect(asJson(await book.run(readRows("{ totals: skip }")))).toHaveLength(3);
});

test("a formula that reads a plain list only to its old end is warned of", async () => {
  const book = await withWorkbook({
    sheets: { S: rows(["N"], [1], [2]), Sums: rows([formula("SUM(S!A2:A3)", 3)]) },
  });
  const run = await book.run("- excel.append: [3]\n- excel.save");
  expect(warningsOf(run)).toEqual([expect.stringContaining("Sums!A1 reads A2:A3")]);
});

test("a copied sheet has its own chart, and a renamed one is followed by what reads it", async () => {
  const book = await withWorkbook(await zipOf(chartedParts()));
  const { error } = await book.run(`
    - excel.addSheet: { name: It's March, copyOf: S }
    - excel.addSheet: Sums
    - excel.set: { sheet: Sums, formulas: { A1: "'It''s March'!B1+S!B1" } }
    - excel.set: { sheet: It's March, cells: { A1: 10 } }
    - excel.renameSheet: { sheet: S, to: Q 1 }
    - excel.save`);
  expect(error ?? (await book.get("Sums!A1"))).toBe(22);
  const parts = await partsOf(book.file);
  expect(parts["xl/charts/chart1.xml"]).toContain("'Q 1'!$A$1");
  expect(parts["xl/charts/chart2.xml"]).toContain("'It''s March'!$A$1");
});

test("a sheet is deleted with its parts, unless something reads it or it is the last", async () => {
  const book = await withWorkbook(await zipOf(chartedParts()));
  const cause = async (steps) => (await book.run(steps)).error?.message;
  expect(await cause("- excel.deleteSheet: S")).toContain("the only sheet");
  expect(await cause("- excel.addSheet: s")).toContain('has a sheet "s" already');
  expect(await cause("- excel.addSheet: a/b")).toContain("cannot name a sheet");
  const reading = "- excel.addSheet: N\n- excel.set: { sheet: N, formulas: { B2: S!A1 } }";
  expect(await cause(`${reading}\n- excel.deleteSheet: S`)).toContain("N!B2 reads it");
  await book.run("- excel.addSheet: N\n- excel.deleteSheet: S\n- excel.save");
  expect(JSON.stringify(await partsOf(book.file))).not.toMatch(/sheet0|chart|drawing/);
});

test("an encrypted workbook needs its password, and keeps it when saved", async () => {
  const { errand } = await withWorkbook({ sheets: { S: "" } });
  const open = (more) => `- excel.open: { file: b.xlsx, ${more} }\n`;
  await errand.run(
    `${open("create: true, password: pä55")}- excel.append: { rows: { N: 1 } }\n- excel.save`,
  );
  expect((await errand.run(open(""))).error.message).toContain(
    "b.xlsx is encrypted; give its password",
  );
  expect((await errand.run(open("password: other"))).error.code).toBe("authentication");
  expect(asJson(await errand.run(open("password: pä55") + readRows()))).toEqual([{ N: 1 }]);
});

test.each(["xls", "ods"])("an encrypted .%s file is read with its password", async (ending) => {
  const errand = await bench({ plugins: [excel] });
  const file = path.join(import.meta.dirname, "fixtures", `encrypted.${ending}`);
  const open = (password) => `- excel.open: { file: '${file}', password: ${password} }\n`;
  expect((await errand.run(open("wrong"))).error.code).toBe("authentication");
  expect(asJson(await errand.run(open("pw") + readRows("{ header: false }")))).toEqual([
    { A: "hello", B: 1.5 },
  ]);
});

test("the texts of a deleted sheet and of an overwritten cell leave the file", async () => {
  const shared = (number) => `<c t="s"><v>${number}</v></c>`;
  const book = await withWorkbook({
    strings: ["<t>salary</t>", "<t>kept</t>", "<t>private</t>"],
    sheets: { S: rows([shared(1), shared(2)]), Pay: rows([shared(0), shared(1)]) },
  });
  const left = async (step) => {
    await book.run(`- ${step}\n- excel.save`);
    return (await partsOf(book.file))["xl/sharedStrings.xml"].match(/(?<=<t>)\w+/g);
  };
  expect(await left("excel.deleteSheet: Pay")).toEqual(["kept", "private"]);
  expect(await left('excel.set: { cells: { B1: "" } }')).toEqual(["kept"]);
  expect(await book.get("A1")).toBe("kept");
});

test("hours past a day are written as a duration, which a sum counts", async () => {
  const book = await withWorkbook({ sheets: { S: "" } });
  const steps = `
    - excel.append: { rows: [["12:00:00"]] }
    - excel.append: { rows: [["36:00:00"]] }
    - excel.set: { formulas: { A3: "SUM(A1:A2)*24" } }`;
  expect(await book.get("A:A", steps)).toEqual([["12:00:00"], ["36:00:00"], [48]]);
});

test("a hidden first sheet is not read without a warning", async () => {
  const parts = workbookParts({ sheets: { Lists: rows([1]), S: rows([2]) } });
  parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace("<sheet ", '$&state="hidden" ');
  const book = await withWorkbook(await zipOf(parts));
  expect(warningsOf(await book.run("- excel.get: A1\n- excel.get: A2"))).toEqual([
    expect.stringContaining('"Lists", is hidden'),
  ]);
});

test("without LibreOffice a PDF is a clear error", async () => {
  const errand = await bench({ plugins: [excel], settings: { excel: { libreOffice: "nowhere" } } });
  const { error } = await errand.run(
    "- excel.open: { file: a.xlsx, create: true }\n- excel.export: a.pdf",
  );
  expect(error).toMatchObject({
    code: "unsupported",
    message: expect.stringContaining("needs LibreOffice"),
  });
});

describeWith(
  { soffice: "libreoffice-calc-nogui", pdftotext: "poppler-utils" },
  "in LibreOffice",
  () => {
    test("a report shows what Errand says it does, and prints", async () => {
      const book = await withWorkbook(totalled);
      const { folder } = book.errand;
      const parts = workbookParts({ sheets: { S: "", Pay: rows(["unprinted"]) } });
      const area =
        '<definedName name="_xlnm.Print_Area" localSheetId="1">Pay!$A$1:$B$2</definedName>';
      parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(
        "</sheets>",
        (end) => `${end}<definedNames>${area}</definedNames>`,
      );
      writeFileSync(path.join(folder, "areas.xlsx"), await zipOf(parts));
      const { error } = await book.run(`
      - excel.append: { rows: [[a, 1], [b, 2.5]] }
      - excel.addSheet: { name: Copy, copyOf: S }
      - excel.append: { rows: [c, 3], sheet: Copy }
      - excel.deleteSheet: S
      - excel.export: table.csv
      - excel.save: table.xlsx
      - excel.open: { file: new.xlsx, create: true }
      - excel.append: { rows: [[Amount, Zip, Share, Day], ["10.50", 2035, 0.125, 2026-03-14], ["20.25", "007"], ["30.00"]] }
      - excel.set: { formulas: { A5: "SUM(A2:A4)", B5: "SUM(B2:B4)" } }
      - excel.format: { cells: "1:1", bold: true, color: white, fill: "#1F4E78" }
      - excel.format: { cells: B2, numberFormat: "00000" }
      - excel.format: { cells: "C:C", numberFormat: "0.0%" }
      - excel.format: { cells: D2, numberFormat: d mmm yyyy, width: auto }
      - excel.export: new.csv
      - excel.save
      - excel.open: areas.xlsx
      - excel.set: { cells: { A1: 10.5, A2: "50.25", C1: 4006381333931 }, formulas: { A3: "SUM(A1:A2)" } }
      - excel.format: { cells: C1, width: 8 }
      - excel.export: { to: new.pdf, sheet: 1 }`);
      expect(error).toBeUndefined();
      const theirs = await convert(folder, "csv", "new.xlsx", "table.xlsx");
      const ours = (name) => readFileSync(path.join(folder, name), "utf8");
      expect(ours("new.csv")).toBe(
        "Amount,Zip,Share,Day\n10.50,02035,12.5%,14 Mar 2026\n20.25,007,,\n30.00,,,\n60.75,2035,,\n",
      );
      expect(`${theirs("new.csv")}`).toContain(
        "10.50,02035,12.5%,14 Mar 2026\n20.25,007,,\n30.00,,,\n60.75,",
      );
      expect(`${theirs("table.csv")}`).toMatch(/c,3.*,6\nTotal,6\.5/);
      expect(ours("table.csv")).toMatch(/c,3.*,6\nTotal,6\.5/);
      const printed = `${execFileSync("pdftotext", ["new.pdf", "-"], { cwd: folder })}`;
      expect(printed.trim().split(/\s+/).sort()).toEqual([
        "10.5",
        "4006381333931",
        "50.25",
        "60.75",
      ]);
    });

    test("other formats are read, and refuse to be changed", async () => {
      const sheet = rows(
        ["Name", "Day", "Zip", "Sum"],
        ["Zoë", styled(1, 46095), "007", formula("0.1+2", 2.1)],
      );
      const book = await withWorkbook(await zipOf(workbookParts({ sheets: { "Q 1": sheet } })));
      const at = (name) => path.join(book.errand.folder, name);
      for (const format of ["xls", "ods"]) {
        writeFileSync(
          at(`a.${format}`),
          (await convert(book.errand.folder, format, "a.xlsx"))(`a.${format}`),
        );
      }
      // LibreOffice cannot write this one.
      writeFileSync(
        at("a.xlsb"),
        write(read(readFileSync(at("a.xls")), { cellNF: true }), {
          type: "buffer",
          bookType: "xlsb",
        }),
      );
      for (const format of ["xls", "ods", "xlsb"]) {
        const run = (steps) => book.errand.run(`- excel.open: a.${format}\n${steps}`);
        expect(asJson(await run(readRows("Q 1")))).toEqual([
          { Name: "Zoë", Day: "2026-03-14", Zip: "007", Sum: 2.1 },
        ]);
        expect((await run("- excel.save: b.xlsx")).error.message).toContain(
          "can be read but not changed or saved",
        );
      }
    });
  },
);

test("a report replaces the last one, totals exactly, and refuses text in a total", async () => {
  const errand = await bench({ plugins: [excel] });
  const report = (Rows) =>
    errand.run(
      `
- excel.create: report.xlsx
- excel.report: { rows: "{Rows}", sheet: Sales, columns: who, sum: amount }
- excel.save
- { excel.get: { cells: "A1:B4", sheet: Sales, display: true }, as: Cells }
- { excel.sheets: {}, as: Sheets }
- exit: ["{Sheets.names}", "{Cells}"]`,
      { params: { Rows } },
    );
  const [heading, blank] = [
    ["who", "amount"],
    ["", ""],
  ];
  expect(asJson(await report([]))).toEqual([["Sales"], [heading, blank, ["Total", "0"], blank]]);
  const sales = [
    { amount: "1000.10", note: "x", who: "=Ann" },
    { amount: "0.2", who: "007" },
  ];
  expect(asJson(await report(sales))).toEqual([
    ["Sales"],
    [heading, ["=Ann", "1,000.10"], ["007", "0.20"], ["Total", "1,000.30"]],
  ]);
  const { error } = await report([...sales, { amount: "n/a", who: "Bo" }]);
  expect(error.message).toContain('row 3, amount: "n/a" is no plain number');
});

test("rows are changed by their key, and all of them or none", async () => {
  const errand = await bench({ plugins: [excel] });
  const update = async (records) => {
    const run = await errand.run(`
- excel.create: a.xlsx
- excel.set: { cells: { B3: [[No, Paid, Note], [7, "", keep], [r-8, "", ""], [9, "", ""], [9, "", ""]] } }
- { excel.update: { rows: ${records}, key: no }, onError: continue }
- { excel.get: "C4:D5", as: Cells }
- exit: ["{Cells}", "{LastErrorDescription}"]`);
    return asJson(run);
  };
  const untouched = [
    ["", "keep"],
    ["", ""],
  ];
  expect(await update("[{ No: R-8, paid: 2030-01-31 }, { No: 7, Paid: no }]")).toEqual([
    [
      ["no", "keep"],
      ["2030-01-31", ""],
    ],
    "",
  ]);
  for (const [last, cause] of [
    ["{ No: 9 }", 'rows 6 and 7 both have no "9"'],
    ["{ No: 007 }", 'no row has no "007"'],
    ["{ No: 7, Pain: x }", 'the sheet has no column "Pain"; did you mean Paid?'],
  ])
    expect(await update(`[{ No: 7, Paid: yes }, ${last}]`)).toEqual([untouched, cause]);
});

test("rows that are read, changed and written back keep their formulas and their text", async () => {
  const errand = await bench({ plugins: [excel] });
  const run = await errand.run(`
- excel.create: a.xlsx
- excel.set: { cells: { A1: [[No, Count, Twice, Id], [1, 2]] }, formulas: { C2: "=B2*2" } }
- excel.set: { cells: { D2: "123" }, asText: true }
- { excel.read: {}, as: Rows }
- excel.update: { rows: { No: 1, Count: 10, Twice: "{Rows.0.Twice}", Id: "{Rows.0.Id}" }, key: No }
- excel.update: { rows: [{ No: 1, Count: 5 }, { No: 1, Count: 10 }], key: No }
- { excel.get: "A2:D2", as: Cells }
- exit: "{Cells}"`);
  expect(asJson(run)).toEqual([[1, 10, 20, "123"]]);
});

test("a formula that numbers the rows is not taken for their totals", async () => {
  const errand = await bench({ plugins: [excel] });
  const run = await errand.run(`
- excel.create: a.xlsx
- excel.set:
    cells: { A1: [[No, Who], [1, Ann]], B3: Bo, B4: Cy }
    formulas: { "A3:A4": "=MAX(A$1:A2)+1" }
- excel.append: { rows: { Who: Di } }
- { excel.read: { totals: skip }, as: Rows }
- exit: "{Rows}"`);
  expect(asJson(run)).toEqual(["Ann", "Bo", "Cy", "Di"].map((Who, at) => ({ No: at + 1, Who })));
});

test("a report refuses a figure that the locale makes ambiguous", async () => {
  const errand = await bench({ plugins: [excel] });
  await errand.host.call("settings.set", { changes: { locale: "de-DE" } });
  const { error } = await errand.run(`
- excel.create: a.xlsx
- excel.report: { rows: [{ Who: a, Tons: "2.25" }, { Who: b, Tons: "1.500" }], sum: Tons }`);
  expect(error.message).toContain('row 2, Tons: "1.500" is ambiguous');
});

test("rows that join the first of several groups with totals are warned of", async () => {
  const errand = await bench({ plugins: [excel] });
  const { log } = await errand.run(`
- excel.create: a.xlsx
- excel.set:
    cells: { A1: [[Who, Sum], [a, 1], [b, 2], [North], [c, 4], [d, 8], [South]] }
    formulas: { B4: "=SUM(B2:B3)", B7: "=SUM(B5:B6)" }
- excel.append: { rows: { Who: e, Sum: 100 } }`);
  expect(log.map(({ message }) => message).join()).toContain("went below row 3, and count towards");
});
