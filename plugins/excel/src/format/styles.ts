import type { DateKind } from "./dates.ts";
import {
  attribute,
  changeElements,
  element,
  findElement,
  findElements,
  type Markup,
  retagged,
  withAttributes,
} from "./markup.ts";
import {
  builtInCodes,
  builtInFormats,
  builtInKind,
  customKind,
  type FormatKind,
} from "./number-formats.ts";

const FIRST_CUSTOM_FORMAT = 164;
/** A format that was added only to show a value's decimals has this number plus theirs. */
const DECIMALS_FORMATS = 300;
const decimalsCode = (places: number): string => `0.${"0".repeat(places)}`;

/** What `excel.format` can change. Colours are six hexadecimal digits, and a fill may be `none`. */
export interface Look {
  numberFormat?: string | undefined;
  bold?: boolean | undefined;
  italic?: boolean | undefined;
  color?: string | undefined;
  fill?: string | undefined;
  align?: string | undefined;
  wrap?: boolean | undefined;
  /** What is too wide for its column gets smaller letters. */
  shrink?: boolean | undefined;
}

/** One of the lists in the styles' part, which only ever grows. */
class List {
  readonly items: Markup[];
  readonly #given: number;

  constructor(
    source: string,
    readonly name: string,
    private readonly item: string,
  ) {
    this.items = findElements(findElement(source, name)?.inner ?? "", item);
    this.#given = this.items.length;
  }

  /** The position of an item, which is added unless it is there. */
  place(item: Markup): number {
    const same = ({ attributes, inner }: Markup) =>
      attributes === item.attributes && inner === item.inner;
    const at = this.items.findIndex(same);
    return at < 0 ? this.items.push(item) - 1 : at;
  }

  /** The part with the added items. A missing list goes in front of the first of `before`. */
  addedTo(xml: string, prefix: string, before: string[]): string {
    const added = this.items.slice(this.#given).map((item) => element(this.item, item));
    if (added.length === 0) return xml;
    const next = before.map((name) => findElement(xml, name)).find(Boolean)?.start ?? 0;
    const list = findElement(xml, this.name) ?? {
      prefix,
      attributes: "",
      inner: "",
      start: next,
      end: next,
    };
    const grown = { ...list, inner: list.inner + added.join("") };
    return (
      xml.slice(0, list.start) +
      retagged(this.name, grown, { count: this.items.length }) +
      xml.slice(list.end)
    );
  }
}

/** The cell styles: what they say of a number, and new ones made from them. */
export class Styles {
  readonly #formats: List;
  readonly #fonts: List;
  readonly #fills: List;
  readonly #styles: List;
  readonly #prefix: string;
  readonly #codes = new Map<number, string>();
  readonly #kinds: FormatKind[] = [];
  readonly #derived = new Map<string, number | undefined>();

  constructor(private readonly source: string) {
    this.#formats = new List(source, "numFmts", "numFmt");
    this.#fonts = new List(source, "fonts", "font");
    this.#fills = new List(source, "fills", "fill");
    this.#styles = new List(source, "cellXfs", "xf");
    this.#prefix = this.#styles.items[0]?.prefix ?? "";
    for (const { attributes } of this.#formats.items) {
      this.#codes.set(
        Number(attribute(attributes, "numFmtId")),
        attribute(attributes, "formatCode") ?? "",
      );
    }
  }

  #formatId(style: number): number {
    return Number(attribute(this.#styles.items[style]?.attributes, "numFmtId") ?? 0);
  }

  /** Undefined for a date format that each reader shows in its own way. */
  codeOf(style: number): string | undefined {
    const id = this.#formatId(style);
    return this.#codes.get(id) ?? builtInCodes[id];
  }

  kindOf(style: number): FormatKind {
    const known = this.#kinds[style];
    if (known) return known;
    const code = this.#codes.get(this.#formatId(style));
    const kind = code === undefined ? builtInKind(this.#formatId(style)) : customKind(code);
    if (style < this.#styles.items.length) this.#kinds[style] = kind;
    return kind;
  }

  /** How many decimals its format always shows. */
  decimalsOf(style: number): number {
    const bare = this.codeOf(style)?.replace(/"[^"]*"|\[[^\]]*\]|[\\_*]./g, "") ?? "";
    return /%/.test(bare) ? 0 : (/^[^;]*?\.(0+)/.exec(bare)?.[1]?.length ?? 0);
  }

  /** Makes a style once; undefined in a workbook without styles. */
  #derive(style: number, key: string, change: (base: Markup) => Markup): number | undefined {
    const base = this.#styles.items[style];
    if (!this.#derived.has(`${style} ${key}`)) {
      this.#derived.set(`${style} ${key}`, base && this.#styles.place(change(base)));
    }
    return this.#derived.get(`${style} ${key}`);
  }

  #withFormat(style: number, id: number): number | undefined {
    if (this.#formatId(style) === id) return style;
    return this.#derive(style, `${id}`, (base) => ({
      ...base,
      attributes: withAttributes(base.attributes, { numFmtId: id, applyNumberFormat: 1 }),
    }));
  }

  #addFormat(code: string, firstId: number): number {
    let id = firstId;
    while ((this.#codes.get(id) ?? code) !== code) id++;
    if (this.#codes.has(id)) return id;
    this.#codes.set(id, code);
    const attributes = withAttributes("", { numFmtId: id, formatCode: code });
    this.#formats.place({ prefix: this.#prefix, attributes, inner: "" });
    return id;
  }

  /** A style like this one that shows such a date; undefined in a workbook without styles. */
  forDate(style: number, kind: DateKind): number | undefined {
    const present = this.kindOf(style);
    const isTime = (it: FormatKind) => it === "time" || it === "duration";
    const isAlike = present !== "number" && isTime(present) === isTime(kind);
    // The format of a time of day would show 36 hours as 12.
    if (kind === "duration" ? present === kind : isAlike) return style;
    return this.#withFormat(style, builtInFormats[kind]);
  }

  /** A style like this one that shows a plain decimal's digits, unless the user gave it a format. */
  forDecimal(style: number, text: string): number {
    const code = this.codeOf(style);
    const own = this.#formatId(style) - DECIMALS_FORMATS;
    const wasAdded = own >= 0 && own < 40 && code === (own ? decimalsCode(own) : "0");
    if (code !== "General" && !wasAdded) return style;
    const places = text.split(".")[1]?.length ?? 0;
    // The general format drops zeros at the end, and shows eleven characters at most.
    const isShown = !(places > 0 && text.endsWith("0")) && text.length <= 11;
    if (isShown) return wasAdded ? (this.#withFormat(style, 0) ?? style) : style;
    if (this.#styles.items.length === 0) return style;
    const id = this.#addFormat(places ? decimalsCode(places) : "0", DECIMALS_FORMATS + places);
    return this.#withFormat(style, id) ?? style;
  }

  #fontFor(base: Markup, { bold, italic, color }: Look): number {
    const prefix = this.#prefix;
    if (this.#fonts.items.length === 0) this.#fonts.place({ prefix, attributes: "", inner: "" });
    const font = this.#fonts.items[Number(attribute(base.attributes, "fontId") ?? 0)];
    let inner = font?.inner ?? "";
    // Excel insists on the order of these elements.
    const put = (name: string, attributes: string | undefined, after: string[]) => {
      inner = changeElements(inner, name, () => "");
      const at = Math.max(0, ...after.map((other) => findElement(inner, other)?.end ?? 0));
      const added =
        attributes === undefined ? "" : element(name, { prefix, attributes, inner: "" });
      inner = inner.slice(0, at) + added + inner.slice(at);
    };
    if (bold !== undefined) put("b", bold ? "" : undefined, []);
    if (italic !== undefined) put("i", italic ? "" : undefined, ["b"]);
    if (color) put("color", ` rgb="FF${color}"`, ["b", "i", "strike", "u", "vertAlign", "sz"]);
    return this.#fonts.place({ prefix, attributes: font?.attributes ?? "", inner });
  }

  #fillFor(fill: string): number {
    const prefix = this.#prefix;
    const place = (type: string, inner = "") => {
      const pattern = element("patternFill", {
        prefix,
        attributes: ` patternType="${type}"`,
        inner,
      });
      return this.#fills.place({ prefix, attributes: "", inner: pattern });
    };
    // Excel takes the first two for these, whatever they are.
    for (const type of ["none", "gray125"].slice(this.#fills.items.length)) place(type);
    return fill === "none" ? 0 : place("solid", `<${prefix}fgColor rgb="FF${fill}"/>`);
  }

  #formatFor(code: string): number {
    const [builtIn] =
      Object.entries(builtInCodes).find(([, it]) => it.toLowerCase() === code.toLowerCase()) ?? [];
    return builtIn && !this.#codes.has(Number(builtIn))
      ? Number(builtIn)
      : this.#addFormat(code, FIRST_CUSTOM_FORMAT);
  }

  /** A style like this one with these changes; undefined in a workbook without styles. */
  withLook(style: number, look: Look): number | undefined {
    const { numberFormat, bold, italic, color, fill, align, wrap, shrink } = look;
    return this.#derive(style, JSON.stringify(look), (base) => {
      let { attributes, inner } = base;
      const set = (changes: Record<string, number>) => {
        attributes = withAttributes(attributes, changes);
      };
      if (numberFormat) set({ numFmtId: this.#formatFor(numberFormat), applyNumberFormat: 1 });
      if ((bold ?? italic ?? color) !== undefined)
        set({ fontId: this.#fontFor(base, look), applyFont: 1 });
      if (fill) set({ fillId: this.#fillFor(fill), applyFill: 1 });
      if ((align ?? wrap ?? shrink) !== undefined) {
        const present = findElement(inner, "alignment") ?? { ...base, attributes: "", inner: "" };
        const changes = {
          ...(align && { horizontal: align }),
          ...(wrap !== undefined && { wrapText: Number(wrap) }),
          ...(shrink && { shrinkToFit: 1 }),
        };
        inner =
          retagged("alignment", present, changes) + changeElements(inner, "alignment", () => "");
        set({ applyAlignment: 1 });
      }
      return { prefix: base.prefix, attributes, inner };
    });
  }

  /** The part with the added styles; undefined if there are none. */
  changedXml(): string | undefined {
    const lists = [this.#formats, this.#fonts, this.#fills, this.#styles];
    const order = ["numFmts", "fonts", "fills", "borders", "cellStyleXfs", "cellXfs"];
    const changed = lists.reduce(
      (xml, list) => list.addedTo(xml, this.#prefix, order.slice(order.indexOf(list.name) + 1)),
      this.source,
    );
    return changed === this.source ? undefined : changed;
  }
}
