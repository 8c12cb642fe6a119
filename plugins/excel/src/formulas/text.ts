import {
  type Area,
  columnLetters,
  columnNumber,
  LAST_ROW,
  parseArea,
  unquoteSheet,
} from "../addresses.ts";

const WORD = String.raw`[\p{L}\p{N}_.\\]`;
const CELL = String.raw`\$?[A-Z]{1,3}\$?\d+`;
const RANGE = String.raw`${CELL}(?::${CELL})?|\$?[A-Z]{1,3}:\$?[A-Z]{1,3}|\$?\d+:\$?\d+`;
const BRACKETS = String.raw`\[(?:'.|[^\[\]']|\[(?:'.|[^\]'])*\])*\]`;
const ONE_RANGE = new RegExp(String.raw`^\s*(?:('(?:[^']|'')+'|${WORD}+)!)?(${RANGE})\s*$`, "iu");
const TOKEN = new RegExp(
  [
    `"(?:[^"]|"")*"|#[A-Z/0]+[!?]?`,
    `(?<brackets>${BRACKETS})`,
    `(?:(?<sheet>'(?:[^']|'')+'|${WORD}+)!)?(?<range>${RANGE})(?!${WORD}|[(!\\[])`,
    String.raw`(?<word>${WORD}+|'(?:[^']|'')+'|:)(?<call>\()?`,
  ].join("|"),
  "giu",
);

/** The formula as it reads when copied this many rows down and columns to the right. */
export function shiftFormula(text: string, down: number, across: number): string {
  const shift = (whole: string, fixed: string, letters?: string, digits?: string) => {
    if (fixed) return whole;
    return letters ? columnLetters(columnNumber(letters) + across) : String(Number(digits) + down);
  };
  let [shifted, done] = ["", 0];
  for (const { 0: token, index, groups } of text.matchAll(TOKEN)) {
    if (!groups?.range) continue;
    const end = index + token.length;
    shifted += text.slice(done, end - groups.range.length);
    shifted += groups.range.replace(/(\$?)(?:([A-Z]+)|(\d+))/gi, shift);
    done = end;
  }
  return shifted + text.slice(done);
}

export interface Input {
  /** In lower case. */
  sheet: string;
  area: Area;
}

const UNTRACEABLE = /^(INDIRECT|OFFSET|(_xlfn\.)?ANCHORARRAY)$/i;
/** These read as far from their last range's corner as the first range is long. */
const STRETCHING = /\b(SUMIF|AVERAGEIF)\(/i;

/** The cells that a formula reads; undefined if that cannot be told, as with names and tables. */
export function inputsOf(text: string, ownSheet: string): Input[] | undefined {
  const inputs: Input[] = [];
  for (const { groups = {} } of text.matchAll(TOKEN)) {
    const { brackets, sheet, range, word, call } = groups;
    const area = range ? parseArea(range) : undefined;
    // What a name of `LET` or `LAMBDA` stands for is in the formula too.
    const constant = !call && /^(TRUE|FALSE|[\d.]+(E\d*)?|_xlpm\..*)$/i.test(word ?? "");
    const traceable = !word || constant || (call && word !== ":" && !UNTRACEABLE.test(word));
    if (brackets || !traceable || sheet?.includes(":") || (range && !area)) return undefined;
    if (area) inputs.push({ sheet: unquoteSheet(sheet ?? ownSheet).toLowerCase(), area });
  }
  if (STRETCHING.test(text)) {
    const tallest = Math.max(...inputs.map(({ area }) => area.bottom - area.top));
    const widest = Math.max(...inputs.map(({ area }) => area.right - area.left));
    for (const { area } of inputs) {
      [area.bottom, area.right] = [area.top + tallest, area.left + widest];
    }
  }
  return text ? inputs : undefined;
}

export interface Reference {
  /** In lower case; undefined for the formula's own. */
  sheet: string | undefined;
  area: Area;
  /** As it is written, without the sheet. */
  text: string;
}

/** Gives each reference to cells new first and last rows; undefined leaves it. */
export function changeRows(
  text: string,
  change: (reference: Reference) => Pick<Area, "top" | "bottom"> | undefined,
): string {
  let [changed, done] = ["", 0];
  for (const { 0: token, index, groups = {} } of text.matchAll(TOKEN)) {
    const { range = "" } = groups;
    const area = /\d/.test(range) ? parseArea(range) : undefined;
    // A bracket before it names another workbook.
    if (!area || text[index - 1] === "]") continue;
    const sheet = groups.sheet && unquoteSheet(groups.sheet).toLowerCase();
    const rows = change({ sheet, area, text: range });
    if (!rows) continue;
    const ends = [rows.top, Math.min(rows.bottom, LAST_ROW)];
    const end = index + token.length;
    changed +=
      text.slice(done, end - range.length) + range.replace(/\d+/g, () => `${ends.shift()}`);
    done = end;
  }
  return changed + text.slice(done);
}

/** The references to cells in a formula. */
export function referencesIn(text: string): Reference[] {
  const found: Reference[] = [];
  changeRows(text, (reference) => void found.push(reference));
  return found;
}

/** The range that an expression is, if it is nothing else. `prefix` is its sheet as written. */
export function rangeOf(text: string) {
  const [, written, range = ""] = ONE_RANGE.exec(text) ?? [];
  const area = range ? parseArea(range) : undefined;
  const sheet = written && unquoteSheet(written).toLowerCase();
  return area && { area, sheet, prefix: written ? `${written}!` : "" };
}

export const quoteSheet = (name: string): string => `'${name.replaceAll("'", "''")}'`;

const SHEETS = new RegExp(
  String.raw`"(?:[^"]|"")*"|\[\d+\]${WORD}*|('(?:[^']|'')+'|${WORD}+(?::${WORD}+)?)!`,
  "giu",
);

/** The formula with a sheet under another name. It is the same text if it does not name the sheet. */
export function renameSheetIn(text: string, from: string, to: string): string {
  const isOld = (name: string) => name.toLowerCase() === from.toLowerCase();
  return text.replace(SHEETS, (whole, written?: string) => {
    const names = unquoteSheet(written ?? "").split(":");
    if (!names.some(isOld)) return whole;
    return `${quoteSheet(names.map((name) => (isOld(name) ? to : name)).join(":"))}!`;
  });
}

export interface Word {
  /** Empty before brackets that stand alone. */
  name: string;
  /** The sheet before it. */
  sheet: string | undefined;
  isCall: boolean;
  /** What follows it in brackets, with them. */
  brackets: string | undefined;
}

const WORDS = new RegExp(
  [
    `"(?:[^"]|"")*"|#[A-Z/0]+[!?]?`,
    `(?:(?:'(?:[^']|'')+'|${WORD}+)!)?(?:${RANGE})(?!${WORD}|[(!\\[])`,
    String.raw`(?:(?<sheet>'(?:[^']|'')+'|${WORD}+)!)?(?<name>${WORD}+|(?=\[))(?<brackets>${BRACKETS})?(?=(?<call>\()?)`,
  ].join("|"),
  "giu",
);

/** Replaces the names of functions, ranges and tables; undefined leaves one. */
export function changeWords(text: string, change: (word: Word) => string | undefined): string {
  let [changed, done] = ["", 0];
  for (const { 0: token, index, groups = {} } of text.matchAll(WORDS)) {
    const { name, sheet, brackets, call } = groups;
    const word = { name: name ?? "", sheet: sheet && unquoteSheet(sheet), brackets };
    const replacement = name || brackets ? change({ ...word, isCall: Boolean(call) }) : undefined;
    if (replacement === undefined) continue;
    changed += text.slice(done, index) + replacement;
    done = index + token.length;
  }
  return changed + text.slice(done);
}

/** Replaces each call of a function, innermost first, given the texts of its arguments and its name. */
export function changeCalls(
  text: string,
  name: RegExp,
  change: (args: string[], name: string) => string,
): string {
  const signs = new RegExp(
    `"(?:[^"]|"")*"|'(?:[^']|'')*'|${BRACKETS}|\\{[^}]*\\}|${WORD}*\\(|[,)]|[^]`,
    "giu",
  );
  const open = [{ head: "", args: [""] }];
  for (const [token] of text.matchAll(signs)) {
    const closed = token === ")" && open.length > 1 ? open.pop() : undefined;
    const { args } = open.at(-1) ?? { args: [""] };
    if (closed) {
      const { head, args: own } = closed;
      const called = head.slice(0, -1);
      args.push(args.pop() + (name.test(called) ? change(own, called) : `${head}${own})`));
    } else if (token.endsWith("(")) open.push({ head: token, args: [""] });
    else if (token === ",") args.push("");
    else args.push(args.pop() + token);
  }
  return open.map(({ head, args }) => head + args).join("");
}
