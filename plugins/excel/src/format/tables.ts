import { ErrandError } from "@errand/sdk";
import { type Area, areaAt, areaName, overlaps, type Place, parseArea } from "../addresses.ts";
import type { Archive } from "./archive.ts";
import {
  attribute,
  changeElements,
  decodeCharacters,
  encodeCharacters,
  findElement,
  findElements,
  retagged,
} from "./markup.ts";

/** A table repeats its range and headings in a part of its own, which must agree with the cells. */
export class Table {
  readonly name: string;
  readonly #hasHeader: boolean;
  readonly #hasTotals: boolean;

  private constructor(
    private readonly archive: Archive,
    private readonly part: string,
    private xml: string,
    readonly area: Area,
  ) {
    const attributes = findElement(xml, "table")?.attributes;
    this.name = attribute(attributes, "displayName") ?? "";
    this.#hasHeader = attribute(attributes, "headerRowCount") !== "0";
    this.#hasTotals = Number(attribute(attributes, "totalsRowCount") ?? 0) > 0;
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

  isHeading(place: Place): boolean {
    return this.#hasHeader && place.row === this.area.top && overlaps(this.area, areaAt(place));
  }

  heading(column: number): string {
    const found = findElements(this.xml, "tableColumn")[column - this.area.left];
    return decodeCharacters(attribute(found?.attributes, "name") ?? "");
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

  /** Takes in the rows that were added after the row `from`, if that is its own, as Excel does. */
  grow(from: number, to: number): void {
    const { top, bottom } = this.area;
    if (this.#hasTotals || from < top || from > bottom || to <= bottom) return;
    this.area.bottom = to;
    for (const name of ["table", "autoFilter"]) {
      const ref = areaName(this.area);
      this.xml = changeElements(this.xml, name, (found) => retagged(name, found, { ref }));
    }
    this.archive.replace(this.part, this.xml);
  }
}
