import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { areaAt, parseArea, placeName } from "../src/addresses.ts";
import { dateSerial, dateText } from "../src/format/dates.ts";
import { chartedParts, rows, styled, workbookParts } from "./parts.ts";
import { partsOf, withWorkbook, zipOf } from "./workbooks.ts";

const eachRow = (options = "{}") => `- { excel.each: ${options}, as: R, do: [ { log: "{R}" } ] }`;
const records = ({ output, error }) => error ?? output.map((line) => JSON.parse(line));

test("cells are found in either style, on a sheet given by name or number", async () => {
  const book = await withWorkbook({ sheets: { One: rows([1, 2], [3, 4]), "Q 2": rows(["x"]) } });
  expect(await book.get(["b1", "R2C1", "$B$2", "Z99", "'q 2'!A1", "2!A1"])).toEqual([
    2,
    3,
    4,
    "",
    "x",
    "x",
  ]);
  expect(await book.get({ all: "A1:C2", column: "B:B" })).toEqual({
    all: [
      [1, 2, ""],
      [3, 4, ""],
    ],
    column: [[2], [4]],
  });
  expect((await book.get("Onee!A1")).message).toMatch(
    /a\.xlsx has no sheet "Onee"; did you mean One/,
  );
  expect((await book.get("A0")).message).toContain('"A0" is not a cell');
});

test.each(["Pacific/Kiritimati", "America/Los_Angeles"])(
  "dates are the same in %s",
  async (zone) => {
    vi.stubEnv("TZ", zone);
    onTestFinished(() => vi.unstubAllEnvs());
    const cells = [
      styled(1, 46205),
      styled(2, 46205.75),
      styled(4, 3),
      styled(1, 59),
      styled(1, 61),
    ];
    const book = await withWorkbook({ sheets: { S: rows(cells) } });
    expect(await book.get("1:1")).toEqual([
      ["2026-07-02", "2026-07-02 18:00:00", 3, "1900-02-28", "1900-03-01"],
    ]);
    const mac = await withWorkbook({ sheets: { S: rows([styled(1, 44743)]) }, from1904: true });
    expect(await mac.get("A1")).toBe("2026-07-02");
  },
);

test("rich text, errors and booleans are read, also under a namespace prefix", async () => {
  const parts = workbookParts({
    strings: [`<r><rPr><b/></rPr><t>A &amp; </t></r><r><t>B_x000D_</t></r><rPh><t>e</t></rPh>`],
    sheets: {
      S: rows(['<c t="s"><v>0</v></c>', '<c t="e"><v>#N/A</v></c>', '<c t="b"><v>1</v></c>']),
    },
  });
  const sheet = "xl/worksheets/sheet0.xml";
  parts[sheet] = parts[sheet].replace(/<(\/?)/g, "<$1x:").replace("xmlns=", "xmlns:x=");
  const book = await withWorkbook(await zipOf(parts));
  await book.run("- excel.set: { cells: { D1: new } }\n- excel.save");
  expect(await book.get("1:1")).toEqual([["A & B\r", "#N/A", true, "new"]]);
  expect((await partsOf(book.file))[sheet]).toContain("<x:is><x:t");
});

test("text becomes a number or date only if it reads back the same, and never a formula", async () => {
  const book = await withWorkbook({ sheets: { S: rows(['<c s="3"/>']) } });
  const Row = [
    "5",
    "12.5",
    "007",
    "1.10",
    "4111111111111111",
    "=1+1",
    "2026-07-02",
    "2026-02-30",
    true,
  ];
  await book.run(`- excel.set: { cells: { A1: "{Row}" } }\n- excel.save`, { Row });
  expect(await book.get("1:1")).toEqual([Row.with(1, 12.5)]);
  const sheet = (await partsOf(book.file))["xl/worksheets/sheet0.xml"];
  expect(sheet).toContain("<v>46205</v>");
  expect(sheet).toContain("<v>1.10</v>");
  expect(sheet).not.toContain("<f>");
});

test("any text survives a save", async () => {
  const book = await withWorkbook({ sheets: { S: "" } });
  const text = fc.string({ unit: fc.constantFrom(..."<>&\"' \t\r\n\x01$ä😀", "_x0041_", "$&") });
  const Texts = fc.sample(text, { seed: 1, numRuns: 200 });
  await book.run(`- excel.set: { cells: { "A1:A200": "{Texts}" } }\n- excel.save`, { Texts });
  expect((await book.get("A1:A200")).flat()).toEqual(Texts);
});

test("addresses and dates read back as written", () => {
  const place = fc.record({
    row: fc.integer({ min: 1, max: 1_048_576 }),
    column: fc.integer({ min: 1, max: 16_384 }),
  });
  const day = fc.integer({ min: 61, max: 2_900_000 });
  fc.assert(
    fc.property(place, day, fc.boolean(), (at, serial, from1904) => {
      expect(parseArea(placeName(at))).toEqual(areaAt(at));
      expect(dateSerial(dateText(serial, "date", from1904), from1904).serial).toBe(serial);
    }),
    { seed: 1 },
  );
});

test("a step that fails changes no cell", async () => {
  const book = await withWorkbook({ sheets: { S: rows([1]) } });
  const step = `- { excel.set: { cells: { A1: 2, B1: "{Long}" } }, onError: continue }`;
  expect(await book.get("A1", step, { Long: "x".repeat(40_000) })).toBe(1);
});

test("a loop passes over a title and empty rows, and names every column", async () => {
  const sheet = rows(["Report"], [], ["Name", "N", "N"], ["Ann", 1, 2, "extra"], [null], ["Bo"]);
  const book = await withWorkbook({ sheets: { S: sheet } });
  expect(records(await book.run(eachRow("{ rowField: Row }")))).toEqual([
    { Name: "Ann", N: 1, N_2: 2, D: "extra", Row: 4 },
    { Name: "Bo", N: "", N_2: "", Row: 6 },
  ]);
  expect(records(await book.run(eachRow("{ header: false }")))[0]).toEqual({
    A: "Report",
    B: "",
    C: "",
    D: "",
  });
});

test("rows added inside a loop are not looped over", async () => {
  const book = await withWorkbook({ sheets: { S: rows(["N"], ...Array(30).fill([1])) } });
  const steps = `- { excel.each: {}, as: R, do: [ { excel.append: "{R}" } ] }`;
  expect(await book.get("A:A", `${steps}\n${steps}`)).toHaveLength(121);
});

test("a new workbook gets headings from the first records, and later ones go by heading", async () => {
  const { errand } = await withWorkbook({ sheets: { S: "" } });
  const run = await errand.run(`
    - excel.open: { file: new/b.xlsx, create: true }
    - excel.append: { rows: [ { Name: Ann, Day: 2026-07-02 } ] }
    - excel.append: { rows: { day: 2026-07-03, Name: Bo } }
    - excel.append: { rows: [ Cy ] }
    - excel.save
    - excel.open: { file: new/b.xlsx, create: true }
    ${eachRow()}
    - excel.append: { rows: { Nme: Di } }`);
  expect(records({ output: run.output })).toEqual([
    { Name: "Ann", Day: "2026-07-02" },
    { Name: "Bo", Day: "2026-07-03" },
    { Name: "Cy", Day: "" },
  ]);
  expect(run.error.message).toContain('no column "Nme"');
});

test("a table follows its headings and grows with added rows", async () => {
  const table = { ref: "A1:B2", columns: ["Name", "Sum"] };
  const book = await withWorkbook({ sheets: { S: rows(["Name", "Sum"], ["a", 1]) }, table });
  await book.run("- excel.set: { cells: { B1: 2026 } }\n- excel.append: [ b, 2 ]\n- excel.save");
  const saved = (await partsOf(book.file))["xl/tables/table1.xml"];
  expect(saved).toMatch(/ref="A1:B3".*ref="A1:B3".*name="Name".*name="2026"/s);
  expect(await book.get("B1")).toBe("2026");
  expect((await book.run("- excel.set: { cells: { B1: name } }")).error.code).toBe("refused");
});

test("a value that merged cells would hide is warned of", async () => {
  const book = await withWorkbook(await zipOf(chartedParts()));
  const warnings = async (cells) => {
    const { log } = await book.run(`- excel.set: { cells: ${cells} }\n- excel.save`);
    return log.filter(({ level }) => level === "warning").map(({ message }) => message);
  };
  expect(await warnings('{ C1: [ a, "", b ] }')).toEqual([]);
  expect(await warnings("{ D1: a }")).toEqual([expect.stringMatching(/S!D1 will not show.*C1:D1/)]);
});

test("fields that differ only in case or spaces make one heading", async () => {
  const book = await withWorkbook({ sheets: { S: "" } });
  const steps = '- excel.append: { rows: [ { "Name ": Ann }, { name: Bo } ] }';
  expect(await book.get("A1:B3", steps)).toEqual([
    ["Name", ""],
    ["Ann", ""],
    ["Bo", ""],
  ]);
});

test("a range that is open at one end starts at its cell", async () => {
  const book = await withWorkbook({ sheets: { S: rows(["a", "b"], [1, 2], [3, 4]) } });
  expect(await book.get(["B2:B", "B2:2"])).toEqual([[[2], [4]], [[2]]]);
});

test("where a formatted row meets a formatted column, an empty cell has both formats", async () => {
  const book = await withWorkbook({ sheets: { S: "" } });
  const steps = `
    - excel.format: { cells: "A:A", numberFormat: "@" }
    - excel.format: { cells: "1:1", bold: true }
    - excel.format: { cells: "B:B", numberFormat: "@" }
    - excel.set: { cells: { A1: [1, 2, 3] } }`;
  expect(await book.get("A1:C1", steps)).toEqual([["1", "2", 3]]);
});
