import { utils, write } from "@e965/xlsx";
import { iconv } from "@errand/sdk";
import { expect, test } from "vitest";
import { bench, writeTree } from "../../../test/support/bench.ts";
import excel from "../src/index.ts";
import { zipOf } from "./workbooks.ts";

async function cellsOf(name, bytes) {
  const errand = await bench({ plugins: [excel] });
  writeTree(errand.folder, { [name]: bytes });
  const steps = `- excel.open: ${name}\n- { excel.get: "A:XFD", as: V }\n- exit: "{V}"`;
  const { result, error } = await errand.run(steps);
  return error ?? result;
}

const TABLE = `<table><tr><td><TABLE><thead><tr><th>Зоя <b>&auml;</b>&#322;<th colspan=2>007</thead>
  <tr><td rowspan=2>a<br>b<td>1<td>2<tr><td>3<td>4</TABLE></table>`;

test.each([
  ["utf-8", ""],
  ["utf-16", ""],
  ["windows-1251", '<meta charset="windows-1251">'],
])("a web page in %s that is named .xls is read as a browser shows it", async (encoding, head) => {
  expect(await cellsOf("a.xls", iconv().encode(head + TABLE, encoding))).toEqual([
    ["Зоя äł", "007", ""],
    ["a\nb", "1", "2"],
    ["", "3", "4"],
  ]);
});

test("a web page that is cut short is refused", async () => {
  expect(await cellsOf("a.xls", TABLE.slice(0, -20))).toMatchObject({ code: "invalid_data" });
});

test("the text of an Excel 95 file is read by its code page", async () => {
  const book = utils.book_new(utils.aoa_to_sheet([["xyz"]]));
  const bytes = write(book, { type: "buffer", bookType: "biff5" });
  bytes.set(iconv().encode("Зоя", "windows-1251"), bytes.indexOf("xyz"));
  bytes.writeUInt16LE(1251, bytes.indexOf("42000200", 0, "hex") + 4);
  expect(await cellsOf("a.xls", bytes)).toEqual([["Зоя"]]);
});

test("an OpenDocument keeps a time's sign, long hours, and values that have no text", async () => {
  const cell = (type, value) =>
    `<table:table-cell office:value-type="${type}" office:${type === "time" ? "time-" : ""}value="${value}"/>`;
  const cells = cell("time", "-PT06H00M00S") + cell("time", "PT36H00M00S") + cell("float", 7);
  const bytes = await zipOf({
    mimetype: "application/vnd.oasis.opendocument.spreadsheet",
    "META-INF/manifest.xml": "<manifest:manifest></manifest:manifest>",
    "styles.xml": "<office:document-styles></office:document-styles>",
    "content.xml": `<office:document-content><office:body><office:spreadsheet>
      <table:table table:name="S"><table:table-row/><table:table-row>${cells}</table:table-row></table:table>
      </office:spreadsheet></office:body></office:document-content>`,
  });
  expect(await cellsOf("a.ods", bytes)).toEqual([
    ["", "", ""],
    [-0.25, "36:00:00", 7],
  ]);
});
