// Formats that are only read. Their values are put into a workbook in memory, so that all the rest
// of the plugin knows one format.

import { isUtf8 } from "node:buffer";
import {
  type CellObject,
  read,
  set_cptable,
  utils,
  type WorkBook,
  type WorkSheet,
} from "@e965/xlsx";
import * as codePages from "@e965/xlsx/dist/cpexcel.full.mjs";
import { decodeText, ErrandError, iconv, messageOf } from "@errand/sdk";
import { placeName } from "./addresses.ts";
import type { Archive } from "./format/archive.ts";
import { blankArchive, MAIN, TYPE } from "./format/blank.ts";
import { changeElements, encodeCharacters, escapeXml, retagged } from "./format/markup.ts";
import { addPart, removeRelated } from "./format/parts.ts";
import { Styles } from "./format/styles.ts";
import { listSheet } from "./structure/sheets.ts";
import { tablesOfPage } from "./web-page.ts";

// Without them, the text in the files of Excel 95 and of many exporters is read as Latin-1.
set_cptable(codePages);

const OPTIONS = { cellNF: true, cellFormula: false, cellHTML: false, raw: true, UTC: true };
const [WORKBOOK, STYLES] = ["xl/workbook.xml", "xl/styles.xml"];
/** What the library gives for the date format that each reader shows in its own way. */
const SHORT_DATE = "m/d/yy";
/** What it gives for a time in an OpenDocument whose format it does not find. */
const ANY_TIME = "HH:MM:SS";

function styleFor({ v, z, w = "" }: CellObject, styles: Styles): number | undefined {
  // The library has no code for the built-in dates and times of East Asia, but shows them.
  if (z === SHORT_DATE || (!z && /^\d+\/\d+\/\d+$/.test(w))) return styles.forDate(0, "date");
  if (!z && /^\d+:\d\d/.test(w)) return styles.forDate(0, "time");
  if (z === ANY_TIME && Number(v) >= 1) return styles.forDate(0, "duration");
  return styles.withLook(0, { numberFormat: typeof z === "string" ? z : "General" });
}

function cellXml(cell: CellObject, address: string, styles: Styles): string {
  const { t, v, w } = cell;
  if (v === undefined || v === null || t === "z") return "";
  if (t === "e") return `<c r="${address}" t="e"><v>${escapeXml(w ?? "#N/A")}</v></c>`;
  if (t === "b") return `<c r="${address}" t="b"><v>${Number(v)}</v></c>`;
  if (typeof v !== "number") {
    const text = escapeXml(encodeCharacters(String(v)));
    return `<c r="${address}" t="inlineStr"><is><t>${text}</t></is></c>`;
  }
  if (!Number.isFinite(v)) return `<c r="${address}" t="e"><v>#NUM!</v></c>`;
  return `<c r="${address}" s="${styleFor(cell, styles)}"><v>${v}</v></c>`;
}

function sheetXml(sheet: WorkSheet | undefined, styles: Styles): string {
  const rows: string[][] = [];
  for (const [address, cell] of Object.entries(sheet ?? {})) {
    if (address.startsWith("!")) continue;
    const { r, c } = utils.decode_cell(address);
    rows[r] ??= [];
    rows[r][c] = cellXml(cell, placeName({ row: r + 1, column: c + 1 }), styles);
  }
  const data = rows.map((cells, at) => `<row r="${at + 1}">${cells.join("")}</row>`).join("");
  return `<worksheet ${MAIN}><sheetData>${data}</sheetData></worksheet>`;
}

/** By its byte-order mark, else by what it declares, else by its bytes. */
function decodeMarkup(bytes: Buffer): string {
  const start = bytes.toString("latin1", 0, 4096);
  const [, label = ""] =
    /<(?:meta|\?xml)[^>]*(?:charset|encoding)=["']?([\w-]+)/i.exec(start) ?? [];
  // Exporters often declare one encoding and write another, and UTF-8 is no accident.
  const isBelieved = !isUtf8(bytes) && !/^utf/i.test(label) && iconv().encodingExists(label);
  const declared = label.replace(/^(iso-?8859-1|latin-?1|(us-)?ascii)$/i, "windows-1252");
  return decodeText(bytes, { encoding: isBelieved ? declared : undefined }).text;
}

function readMarkup(bytes: Buffer): WorkBook {
  const text = decodeMarkup(bytes);
  if (/<(ss:)?Workbook\b/.test(text)) return read(Buffer.from(text), OPTIONS);
  const book = utils.book_new();
  for (const rows of tablesOfPage(text)) utils.book_append_sheet(book, utils.aoa_to_sheet(rows));
  return book;
}

function parse(bytes: Buffer, file: string, isMarkup: boolean): WorkBook {
  // The library reports what it does not know on the console, which is a run's output.
  const { error } = console;
  console.error = () => undefined;
  try {
    return isMarkup ? readMarkup(bytes) : read(bytes, OPTIONS);
  } catch (fault) {
    const isEncrypted = /encrypt|password/i.test(messageOf(fault));
    if (isEncrypted)
      throw new ErrandError("unsupported", `${file} is encrypted in a way that cannot be read`);
    throw new ErrandError("invalid_data", `${file} is damaged: ${messageOf(fault)}`);
  } finally {
    console.error = error;
  }
}

export async function convertedArchive(
  bytes: Buffer,
  file: string,
  isMarkup: boolean,
): Promise<Archive> {
  const { SheetNames, Sheets, Workbook } = parse(bytes, file, isMarkup);
  const unread = SheetNames.length === 0 ? "any sheet" : SheetNames.find((name) => !Sheets[name]);
  if (unread) throw new ErrandError("invalid_data", `${file} is damaged: ${unread} cannot be read`);
  const archive = blankArchive();
  const [blank] = await archive.relationships(WORKBOOK);
  if (blank) await removeRelated(archive, WORKBOOK, blank);
  const dates = `<workbookPr date1904="${Workbook?.WBProps?.date1904 ? 1 : 0}"/>`;
  await archive.change(WORKBOOK, (xml) => changeElements(xml, "sheets", () => `${dates}<sheets/>`));
  const styles = new Styles(await archive.text(STYLES));
  for (const [at, name] of SheetNames.entries()) {
    const part = `xl/worksheets/sheet${at + 1}.xml`;
    await addPart(archive, part, sheetXml(Sheets[name], styles), `${TYPE}.worksheet+xml`);
    await listSheet(archive, WORKBOOK, name, part);
  }
  await archive.change(WORKBOOK, (xml) =>
    changeElements(xml, "sheet", (it, at) =>
      Workbook?.Sheets?.[at]?.Hidden ? retagged("sheet", it, { state: "hidden" }) : undefined,
    ),
  );
  await archive.change(STYLES, (xml) => styles.changedXml() ?? xml);
  return archive;
}
