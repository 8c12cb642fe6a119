import type { DateKind } from "./dates.ts";
import {
  attribute,
  changeElements,
  element,
  findElement,
  findElements,
  type Piece,
  retagged,
  withAttributes,
} from "./markup.ts";

export type FormatKind = DateKind | "text" | "number";

function builtInKind(id: number): FormatKind {
  const within = (...spans: [number, number][]) => spans.some(([a, b]) => id >= a && id <= b);
  if (within([18, 21], [32, 33], [45, 45], [47, 47])) return "time";
  if (within([14, 17], [27, 36], [50, 58])) return "date";
  return id === 22 ? "dateTime" : id === 46 ? "duration" : id === 49 ? "text" : "number";
}

function customKind(code: string): FormatKind {
  if (code === "@") return "text";
  const unquoted = code.replace(/"[^"]*"|[\\_*]./g, "");
  if (/\[(h+|m+|s+)\]/i.test(unquoted)) return "duration";
  const bare = unquoted.replace(/\[[^\]]*\]|General|AM\/PM/gi, "");
  const time = /[hs]/i.test(bare);
  if (/[dy]/i.test(bare)) return time ? "dateTime" : "date";
  return time ? "time" : /m/i.test(bare) ? "date" : "number";
}

/** Formats that every spreadsheet program has, and shows in its user's own manner. */
const builtInFormats: Record<DateKind, number> = { date: 14, time: 21, dateTime: 22, duration: 46 };

/** The cell styles, as far as they tell what a number means. */
export class Styles {
  readonly #styles: Piece[];
  readonly #kinds: FormatKind[];
  readonly #added = new Map<string, number>();

  constructor(private readonly source: string) {
    const formats = findElements(findElement(source, "numFmts")?.inner ?? "", "numFmt");
    const codes = new Map(
      formats.map(({ attributes }) => [
        attribute(attributes, "numFmtId"),
        attribute(attributes, "formatCode"),
      ]),
    );
    this.#styles = findElements(findElement(source, "cellXfs")?.inner ?? "", "xf");
    this.#kinds = this.#styles.map(({ attributes }) => {
      const id = attribute(attributes, "numFmtId");
      const code = codes.get(id);
      return code === undefined ? builtInKind(Number(id)) : customKind(code);
    });
  }

  kindOf(style: number): FormatKind {
    return this.#kinds[style] ?? "number";
  }

  /** A style like this one that shows such a date; undefined in a workbook without styles. */
  forDate(style: number, kind: DateKind): number | undefined {
    const present = this.kindOf(style);
    const isTime = (it: FormatKind) => it === "time" || it === "duration";
    if (present !== "number" && isTime(present) === isTime(kind)) return style;
    const base = this.#styles[style];
    const known = this.#added.get(`${style} ${kind}`);
    if (!base || known !== undefined) return known;
    const format = { numFmtId: builtInFormats[kind], applyNumberFormat: 1 };
    this.#added.set(`${style} ${kind}`, this.#styles.length);
    this.#kinds.push(kind);
    return this.#styles.push({ ...base, attributes: withAttributes(base.attributes, format) }) - 1;
  }

  /** The part with the added styles; undefined if there are none. */
  changedXml(): string | undefined {
    if (this.#added.size === 0) return undefined;
    const added = this.#styles.slice(-this.#added.size).map((style) => element("xf", style));
    return changeElements(this.source, "cellXfs", (list) => {
      const inner = list.inner + added.join("");
      return retagged("cellXfs", { ...list, inner }, { count: this.#styles.length });
    });
  }
}
