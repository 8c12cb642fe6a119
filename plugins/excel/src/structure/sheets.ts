import path from "node:path";
import { ErrandError } from "@errand/sdk";
import { placeName } from "../addresses.ts";
import type { Archive } from "../format/archive.ts";
import { MAIN, RELATED, TYPE } from "../format/blank.ts";
import type { Sheet } from "../format/layout.ts";
import {
  attribute,
  changeElements,
  element,
  encodeCharacters,
  findElement,
  findElements,
  type Piece,
  retagged,
  unescapeXml,
  withAttributes,
} from "../format/markup.ts";
import {
  addPart,
  checkCopyable,
  copyPart,
  freeName,
  reachableFrom,
  relate,
  removeRelated,
  withChild,
} from "../format/parts.ts";
import { changeWords, renameSheetIn } from "../formulas/text.ts";
import type { Workbook } from "../workbook.ts";
import { changeAllFormulas, changeFormulasIn } from "./formulas.ts";

function checkName(book: Workbook, name: string, own?: Sheet): void {
  if (!/^[^'[\]:*?/\\\p{Cc}]([^[\]:*?/\\\p{Cc}]{0,29}[^'[\]:*?/\\\p{Cc}])?$/u.test(name)) {
    const rule = "1 to 31 characters, none of \\ / ? * [ ] : and no ' at either end";
    throw new ErrandError("invalid_value", `"${name}" cannot name a sheet, which takes ${rule}`);
  }
  const isTaken = (sheet: Sheet) =>
    sheet !== own && sheet.name.toLowerCase() === name.toLowerCase();
  if (book.layout.sheets.some(isTaken)) {
    throw new ErrandError("exists", `${book.file.path} has a sheet "${name}" already`);
  }
}

/** Lists a sheet's part as the workbook's last sheet. */
export async function listSheet(archive: Archive, workbook: string, name: string, part: string) {
  const id = await relate(archive, workbook, "worksheet", part);
  await archive.change(workbook, (xml) => {
    const sheets = findElements(findElement(xml, "sheets")?.inner ?? "", "sheet");
    const sheetId =
      Math.max(0, ...sheets.map((it) => Number(attribute(it.attributes, "sheetId")))) + 1;
    // Some programs declare the prefix on each sheet, and not once for all.
    const prefix = /<[^<>]*workbook\s[^<>]*xmlns:(\w+)="[^"]*\/relationships"/.exec(xml)?.[1];
    const link = prefix ? { [`${prefix}:id`]: id } : { "xmlns:r": RELATED, "r:id": id };
    const attributes = withAttributes("", { name: encodeCharacters(name), sheetId, ...link });
    return withChild(xml, "sheets", "sheet", attributes);
  });
}

export async function addSheet(book: Workbook, name: string): Promise<void> {
  checkName(book, name);
  const { archive } = book.file;
  const folder = path.posix.dirname(book.layout.part);
  const part = freeName(archive, path.posix.join(folder, "worksheets", "sheet.xml"));
  const xml = `<worksheet ${MAIN}><dimension ref="A1"/><sheetData/></worksheet>`;
  await addPart(archive, part, xml, `${TYPE}.worksheet+xml`);
  await listSheet(archive, book.layout.part, name, part);
}

/** Gives the tables among new parts numbers and names of their own. Gives those names by the old. */
async function renameTables(book: Workbook, copies: string[]): Promise<Map<string, string>> {
  const { archive } = book.file;
  const isTable = (part: string) => /\/tables\/[^/]*\.xml$/i.test(part);
  const all: (string | undefined)[] = [];
  for (const part of archive.names().filter(isTable)) {
    all.push(findElement(await archive.text(part), "table")?.attributes);
  }
  let id = Math.max(0, ...all.map((it) => Number(attribute(it, "id"))));
  const taken = new Set(all.map((it) => attribute(it, "displayName")?.toLowerCase()));
  const names = new Map<string, string>();
  for (const part of copies.filter(isTable)) {
    await archive.change(part, (xml) =>
      changeElements(xml, "table", (table) => {
        const old = attribute(table.attributes, "displayName") ?? "Table";
        let name = old;
        for (let number = 2; taken.has(name.toLowerCase()); number++) name = `${old}_${number}`;
        taken.add(name.toLowerCase());
        names.set(old.toLowerCase(), name);
        return retagged("table", table, { id: ++id, name, displayName: name, "xr:uid": undefined });
      }),
    );
  }
  return names;
}

export async function copySheet(book: Workbook, name: string, source: Sheet): Promise<void> {
  checkName(book, name);
  const { archive } = book.file;
  const { part: workbook, sheets } = book.layout;
  await checkCopyable(archive, source.part);
  const copies = await copyPart(archive, source.part);
  const tables = await renameTables(book, copies);
  const adapt = (text: string) =>
    changeWords(renameSheetIn(text, source.name, name), (word) => {
      const table = word.isCall || word.sheet ? undefined : tables.get(word.name.toLowerCase());
      return table && table + (word.brackets ?? "");
    });
  for (const part of copies) await archive.change(part, (xml) => changeFormulasIn(xml, adapt));
  const [part = ""] = copies;
  // Two selected sheets would both take whatever is typed next, and a code name is for one alone.
  await archive.change(part, (xml) =>
    xml.replace(/(?<=<[^<>]*)\s(tabSelected|codeName|xr:uid)="[^"]*"/g, ""),
  );
  await listSheet(archive, workbook, name, part);
  await archive.change(workbook, (xml) => {
    const nameOf = (it: Piece) => attribute(it.attributes, "name")?.toLowerCase();
    const scopeOf = (it: Piece) => attribute(it.attributes, "localSheetId");
    const isOwn = (it: Piece) => scopeOf(it) === `${sheets.indexOf(source)}`;
    const own = new Set(findElements(xml, "definedName").filter(isOwn).map(nameOf));
    return changeElements(xml, "definedName", (it) => {
      // As in Excel, a workbook's name for cells of the source means the copy's cells on the copy.
      const meaning = unescapeXml(it.inner);
      const follows = !scopeOf(it) && !own.has(nameOf(it)) && adapt(meaning) !== meaning;
      if (!isOwn(it) && !follows) return undefined;
      const copy = retagged("definedName", it, { localSheetId: sheets.length });
      return element("definedName", it) + changeFormulasIn(copy, adapt);
    });
  });
}

const pivotCaches = (archive: Archive) =>
  archive.names().filter((name) => /pivotcachedefinition\d*\.xml$/.test(name));

export async function renameSheet(book: Workbook, sheet: Sheet, to: string): Promise<void> {
  checkName(book, to, sheet);
  const { archive } = book.file;
  const rename = (text: string) => renameSheetIn(text, sheet.name, to);
  await changeAllFormulas(book, rename);
  const changeAttribute = (
    xml: string,
    name: string,
    key: string,
    change: (it: string) => string,
  ) =>
    changeElements(xml, name, (it) => {
      const value = attribute(it.attributes, key);
      return value && change(value) !== value
        ? retagged(name, it, { [key]: change(value) })
        : undefined;
    });
  for (const { grid } of await book.loadAll()) {
    grid.changeTail((xml) => changeAttribute(xml, "hyperlink", "location", rename));
  }
  const renameWhole = (name: string) =>
    name.toLowerCase() === sheet.name.toLowerCase() ? to : name;
  for (const part of pivotCaches(archive)) {
    await archive.change(part, (xml) =>
      changeAttribute(xml, "worksheetSource", "sheet", renameWhole),
    );
  }
  const position = book.layout.sheets.indexOf(sheet);
  await archive.change(book.layout.part, (xml) =>
    changeElements(xml, "sheet", (it, at) =>
      at === position ? retagged("sheet", it, { name: encodeCharacters(to) }) : undefined,
    ),
  );
}

/** Refuses to go on if anything outside a sheet reads it. Gives the test for a name that does. */
async function checkUnused(book: Workbook, sheet: Sheet): Promise<(text: string) => boolean> {
  const { archive } = book.file;
  const own = await reachableFrom(archive, sheet.part);
  const tables = sheet.hasCells ? (await book.load(sheet)).tables : [];
  const words = new Set(tables.map(({ name }) => name.toLowerCase()));
  const reads = (text: string): boolean =>
    renameSheetIn(text, sheet.name, "") !== text ||
    changeWords(text, ({ name, isCall }) =>
      !isCall && words.has(name.toLowerCase()) ? "" : undefined,
    ) !== text;
  for (const { attributes, inner } of findElements(
    await archive.text(book.layout.part),
    "definedName",
  )) {
    const isGlobal = attribute(attributes, "localSheetId") === undefined;
    if (isGlobal && reads(unescapeXml(inner)))
      words.add(attribute(attributes, "name")?.toLowerCase() ?? "");
  }
  await changeAllFormulas(book, (text, { sheet: holder, formula, part }) => {
    if (own.has((part ?? holder?.part ?? "").toLowerCase()) || part === book.layout.part)
      return text;
    if (!reads(text)) return text;
    const reader = formula
      ? `${holder?.name}!${placeName(formula)}`
      : holder
        ? `a rule on ${holder.name}`
        : "a chart";
    throw new ErrandError("refused", `"${sheet.name}" cannot be deleted, since ${reader} reads it`);
  });
  return reads;
}

export async function deleteSheet(book: Workbook, sheet: Sheet): Promise<void> {
  const { archive } = book.file;
  const { part: workbook, sheets } = book.layout;
  const position = sheets.indexOf(sheet);
  const shown = sheets.filter((it) => it !== sheet).findIndex(({ hidden }) => !hidden);
  if (shown < 0)
    throw new ErrandError("refused", `"${sheet.name}" is the only sheet that is shown`);
  const reads = await checkUnused(book, sheet);
  const related = (await archive.relationships(workbook)).find(({ part }) => part === sheet.part);
  if (related) await removeRelated(archive, workbook, related);
  const renumbered = (at: number) => (at > position ? at - 1 : at);
  await archive.change(workbook, (whole) => {
    let xml = changeElements(whole, "sheet", (_, at) => (at === position ? "" : undefined));
    xml = changeElements(xml, "definedName", (it) => {
      const local = attribute(it.attributes, "localSheetId");
      if (local === `${position}` || reads(unescapeXml(it.inner))) return "";
      return local && retagged("definedName", it, { localSheetId: renumbered(Number(local)) });
    });
    xml = changeElements(xml, "definedNames", ({ inner }) => (inner.trim() ? undefined : ""));
    return changeElements(xml, "workbookView", (it) => {
      const active = Number(attribute(it.attributes, "activeTab") ?? 0);
      const activeTab = active === position ? shown : renumbered(active);
      return retagged("workbookView", it, { activeTab, firstSheet: undefined });
    });
  });
}
