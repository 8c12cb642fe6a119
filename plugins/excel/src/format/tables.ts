import { ErrandError } from "@errand/sdk";
import { type Area, areaAt, overlaps, type Place, parseArea } from "../addresses.ts";
import type { Archive } from "./archive.ts";
import {
  attribute,
  changeElements,
  decodeCharacters,
  encodeCharacters,
  findElement,
  findElements,
  isOn,
  retagged,
  setsFilter,
  unescapeXml,
} from "./markup.ts";

/** A table repeats its range and headings in a part of its own, which must agree with the cells. */
export class Table {
  readonly name: string;
  readonly hasHeader: boolean;
  readonly hasTotals: boolean;

  private constructor(
    private readonly archive: Archive,
    private readonly part: string,
    private xml: string,
    readonly area: Area,
  ) {
    const attributes = findElement(xml, "table")?.attributes;
    this.name = attribute(attributes, "displayName") ?? "";
    this.hasHeader = attribute(attributes, "headerRowCount") !== "0";
    this.hasTotals = Number(attribute(attributes, "totalsRowCount") ?? 0) > 0;
  }

  static async onSheet(archive: Archive, sheet: string): Promise<Table[]> {
    const tables: Table[] = [];
    for (const { type, part } of await archive.relationships(sheet)) {
      const xml = type === "table" ? await archive.text(part) : "";
      const area = parseArea(attribute(findElement(xml, "table")?.attributes, "ref") ?? "");
      if (area) tables.push(new Table(archive, part, xml, area));
    }
    return tables;
  }

  get isFiltered(): boolean {
    return setsFilter(this.xml);
  }

  isHeading(place: Place): boolean {
    return this.hasHeader && place.row === this.area.top && overlaps(this.area, areaAt(place));
  }

  heading(column: number): string {
    const found = findElements(this.xml, "tableColumn")[column - this.area.left];
    return decodeCharacters(attribute(found?.attributes, "name") ?? "");
  }

  columnOf(heading: string): number | undefined {
    for (let column = this.area.left; column <= this.area.right; column++) {
      if (this.heading(column).toLowerCase() === heading.toLowerCase()) return column;
    }
    return undefined;
  }

  checkHeading(column: number, text: string): void {
    for (let other = this.area.left; other <= this.area.right; other++) {
      const taken = other !== column && this.heading(other).toLowerCase() === text.toLowerCase();
      if (text && !taken) continue;
      throw new ErrandError("refused", `each heading of ${this.name} needs a text of its own`);
    }
  }

  rename(column: number, text: string): void {
    const name = encodeCharacters(text).replace(
      /[\t\n]/g,
      (it) => `_x000${it === "\t" ? 9 : "a"}_`,
    );
    this.xml = changeElements(this.xml, "tableColumn", (found, position) =>
      position === column - this.area.left ? retagged("tableColumn", found, { name }) : undefined,
    );
    this.archive.replace(this.part, this.xml);
  }

  isHeadingUsed(column: number, formulas: string[]): boolean {
    const heading = `[${this.heading(column).replace(/[[\]#']/g, "'$&")}]`.toLowerCase();
    return [this.xml, ...formulas].some((text) => text.toLowerCase().includes(heading));
  }

  /** Its rows without the header and the totals. */
  get body(): Area {
    const { top, bottom } = this.area;
    return {
      ...this.area,
      top: top + Number(this.hasHeader),
      bottom: bottom - Number(this.hasTotals),
    };
  }

  /** What a calculated column has in each of its cells. */
  formulaOf(column: number): string | undefined {
    const found = findElements(this.xml, "tableColumn")[column - this.area.left];
    const formula = findElement(found?.inner ?? "", "calculatedColumnFormula");
    return formula && !isOn(formula.attributes, "array") ? unescapeXml(formula.inner) : undefined;
  }

  /** Changes its part, and follows its range. */
  change(change: (xml: string) => string): void {
    const changed = change(this.xml);
    if (changed === this.xml) return;
    this.xml = changed;
    Object.assign(
      this.area,
      parseArea(attribute(findElement(changed, "table")?.attributes, "ref") ?? ""),
    );
    this.archive.replace(this.part, changed);
  }
}
