// A workbook's XML is changed as text, a piece at a time, so that all the rest stays byte for byte.
// This is enough because none of the elements concerned can hold another of its own name.

export interface Piece {
  /** The namespace prefix with its colon, or empty. */
  prefix: string;
  attributes: string;
  inner: string;
  start: number;
  end: number;
}

/** An element, apart from where it stands. */
export type Markup = Omit<Piece, "start" | "end">;

const startTags = new Map<string, RegExp>();

/** The first element of this name at or after `from`; undefined too if it is cut short. */
export function findElement(xml: string, name: string, from = 0): Piece | undefined {
  const startTag =
    startTags.get(name) ??
    new RegExp(`<(\\w+:)?${name}((?:\\s+[^\\s=>/]+\\s*=\\s*(?:"[^"]*"|'[^']*'))*)\\s*(/?)>`, "g");
  startTags.set(name, startTag);
  startTag.lastIndex = from;
  const match = startTag.exec(xml);
  if (!match) return undefined;
  const [, prefix = "", attributes = "", empty] = match;
  const opened = startTag.lastIndex;
  if (empty) return { prefix, attributes, inner: "", start: match.index, end: opened };
  const closing = `</${prefix}${name}>`;
  const closed = xml.indexOf(closing, opened);
  if (closed < 0) return undefined;
  const inner = xml.slice(opened, closed);
  return { prefix, attributes, inner, start: match.index, end: closed + closing.length };
}

export function findElements(xml: string, name: string): Piece[] {
  const found: Piece[] = [];
  for (let next = findElement(xml, name); next; next = findElement(xml, name, next.end)) {
    found.push(next);
  }
  return found;
}

/** The elements of this name in a sheet or string table, a batch for each chunk of its text. */
export async function* streamElements(chunks: AsyncIterable<string>, name: string) {
  let rest = "";
  for await (const chunk of chunks) {
    rest += chunk;
    const batch = findElements(rest, name);
    rest = rest.slice(batch.at(-1)?.end);
    yield batch;
  }
  const unfinished = new RegExp(`<(\\w+:)?${name}[\\s>]`).test(rest);
  if (unfinished || !/(<\/(\w+:)?(worksheet|sst)|<(\w+:)?sst[^>]*\/)>/.test(rest)) {
    throw new Error("a part of it is cut short");
  }
}

export function element(name: string, parts: Markup): string {
  const { prefix, attributes, inner } = parts;
  return `<${prefix}${name}${attributes}${inner ? `>${inner}</${prefix}${name}>` : "/>"}`;
}

/** Replaces each element of this name with what `change` gives; undefined leaves it. */
export function changeElements(
  xml: string,
  name: string,
  change: (piece: Piece, position: number) => string | undefined,
): string {
  let [changed, done] = ["", 0];
  for (const [position, piece] of findElements(xml, name).entries()) {
    const replacement = change(piece, position);
    if (replacement === undefined) continue;
    changed += xml.slice(done, piece.start) + replacement;
    done = piece.end;
  }
  return changed + xml.slice(done);
}

const attributePatterns = new Map<string, RegExp>();

function attributePattern(name: string): RegExp {
  const pattern =
    attributePatterns.get(name) ?? new RegExp(`\\s${name}\\s*=\\s*(?:"([^"]*)"|'([^']*)')`);
  attributePatterns.set(name, pattern);
  return pattern;
}

/** `name` is a pattern, so `\w+:id` finds that attribute under any prefix. */
export function attribute(attributes: string | undefined, name: string): string | undefined {
  const match = attributePattern(name).exec(attributes ?? "");
  return match ? unescapeXml(match[1] ?? match[2] ?? "") : undefined;
}

export function isOn(attributes: string | undefined, name: string): boolean {
  return ["1", "true"].includes(attribute(attributes, name) ?? "");
}

/** Sets attributes; undefined removes one. */
export function withAttributes(
  attributes: string,
  changes: Record<string, string | number | undefined>,
): string {
  let changed = attributes;
  for (const [name, value] of Object.entries(changes)) {
    const pattern = attributePattern(name);
    const pair = value === undefined ? "" : ` ${name}="${escapeXml(String(value))}"`;
    changed = pattern.test(changed) ? changed.replace(pattern, () => pair) : changed + pair;
  }
  return changed;
}

/** The element again, with these attributes changed. */
export function retagged(
  name: string,
  piece: Markup,
  changes: Record<string, string | number | undefined>,
): string {
  return element(name, { ...piece, attributes: withAttributes(piece.attributes, changes) });
}

const entities: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };
const escapes = new Map(Object.entries(entities).map(([name, mark]) => [mark, `&${name};`]));

export function escapeXml(text: string): string {
  return text.replace(/[&<>"]/g, (mark) => escapes.get(mark) ?? mark);
}

export function unescapeXml(xml: string): string {
  if (!/[&<]/.test(xml)) return xml;
  return xml.replace(
    /&#(x?\w+);|&(\w+);|<!\[CDATA\[(.*?)\]\]>/gs,
    (whole, code?: string, name = "", literal?: string) =>
      code ? String.fromCodePoint(Number(`0${code}`)) : (literal ?? entities[name] ?? whole),
  );
}

const UNWRITABLE = /[^\t\n\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]|_(?=x[\dA-Fa-f]{4}_)/gu;

/** Excel writes what XML cannot hold as `_x001B_`. */
export function encodeCharacters(text: string): string {
  const hex = (mark: string) => mark.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0");
  return text.replace(UNWRITABLE, (mark) => `_x${hex(mark)}_`);
}

export function decodeCharacters(text: string): string {
  return text.replace(/_x([\dA-Fa-f]{4})_/g, (_, hex) => String.fromCharCode(Number(`0x${hex}`)));
}

/** The text of a string, plain or rich, without its phonetic guide. */
export function stringText(inner: string): string {
  const spoken = inner.includes("rPh") ? changeElements(inner, "rPh", () => "") : inner;
  const runs = findElements(spoken, "t").map((run) => run.inner.replace(/\r\n?/g, "\n"));
  return decodeCharacters(runs.map(unescapeXml).join(""));
}

/** Whether a sheet's or a table's filter has a condition, and not only its buttons. */
export const setsFilter = (xml: string): boolean =>
  findElements(xml, "filterColumn").some(({ inner }) => inner.trim() !== "");
