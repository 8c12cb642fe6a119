import type { Archive } from "./archive.ts";
import type { Lookups } from "./cells.ts";
import {
  attribute,
  changeElements,
  decodeCharacters,
  findElement,
  findElements,
  isOn,
  retagged,
  streamElements,
  stringText,
} from "./markup.ts";
import { removeRelated } from "./parts.ts";
import { Styles } from "./styles.ts";

export interface Sheet {
  name: string;
  part: string;
  /** False for a sheet that is one chart. */
  hasCells: boolean;
  hidden: boolean;
}

/** Where a workbook keeps what. */
export interface Layout extends Lookups {
  part: string;
  stylesPart: string | undefined;
  sheets: Sheet[];
  /** A formula's stored 0 only holds the place of its result. */
  hasPlaceholders: boolean;
}

/** XlsxWriter, its ports and PhpSpreadsheet write these, store 0, and leave the work to Excel. */
const PLACEHOLDER_WRITERS = ["124519", "999999"];

function hasPlaceholders(workbookXml: string): boolean {
  const attributes = findElement(workbookXml, "calcPr")?.attributes;
  const writer = attribute(attributes, "calcId") ?? "";
  return isOn(attributes, "fullCalcOnLoad") && PLACEHOLDER_WRITERS.includes(writer);
}

async function readStrings(archive: Archive, part: string | undefined): Promise<string[]> {
  const strings: string[] = [];
  if (!part || !archive.has(part)) return strings;
  for await (const batch of streamElements(archive.stream(part), "si")) {
    // A slice of a chunk would keep all that chunk in memory; a clone does not.
    for (const text of structuredClone(batch.map(({ inner }) => stringText(inner)))) {
      strings.push(text);
    }
  }
  return strings;
}

export async function readSheets(archive: Archive, part: string): Promise<Sheet[]> {
  const related = await archive.relationships(part);
  const list = findElement(await archive.text(part), "sheets");
  return findElements(list?.inner ?? "", "sheet").map(({ attributes }) => {
    const target = related.find(({ id }) => id === attribute(attributes, "\\w+:id"));
    return {
      name: decodeCharacters(attribute(attributes, "name") ?? ""),
      part: target?.part ?? "",
      hasCells: target?.type === "worksheet",
      hidden: /hidden/i.test(attribute(attributes, "state") ?? ""),
    };
  });
}

export async function readLayout(archive: Archive): Promise<Layout> {
  const part = (await archive.relationships("")).find((it) => it.type === "officeDocument")?.part;
  const xml = part ? await archive.text(part) : "";
  const list = findElement(xml, "sheets");
  if (!part || !list) throw new Error("it holds no workbook");
  const related = await archive.relationships(part);
  const partOf = (type: string) => related.find((each) => each.type === type)?.part;
  const stylesPart = partOf("styles");
  return {
    part,
    sheets: await readSheets(archive, part),
    stylesPart,
    hasPlaceholders: hasPlaceholders(xml),
    strings: await readStrings(archive, partOf("sharedStrings")),
    styles: new Styles(stylesPart ? await archive.text(stylesPart) : ""),
    from1904: isOn(findElement(xml, "workbookPr")?.attributes, "date1904"),
  };
}

function withFullCalculation(xml: string): string {
  if (findElement(xml, "calcPr")) {
    return changeElements(xml, "calcPr", (it) => retagged("calcPr", it, { fullCalcOnLoad: 1 }));
  }
  const before = ["definedNames", "externalReferences", "functionGroups", "sheets"];
  const { end = 0, prefix = "" } = before.map((name) => findElement(xml, name)).find(Boolean) ?? {};
  return `${xml.slice(0, end)}<${prefix}calcPr fullCalcOnLoad="1"/>${xml.slice(end)}`;
}

/**
 * Has Excel work the formulas out when it next opens the file. Its list of formula cells goes too:
 * Excel makes that anew, but calls the file damaged if it names a cell that has no formula.
 */
export async function askForCalculation(archive: Archive, part: string): Promise<void> {
  archive.replace(part, withFullCalculation(await archive.text(part)));
  const chain = (await archive.relationships(part)).find(({ type }) => type === "calcChain");
  if (chain) await removeRelated(archive, part, chain);
}
