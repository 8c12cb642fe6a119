import { asTyped, ErrandError, mainOf, type Template } from "@errand/sdk";
import { type Area, columnLetters, columnNumber, parseArea, unquoteSheet } from "../addresses.ts";

const WORD = String.raw`[\p{L}\p{N}_.\\]`;
const CELL = String.raw`\$?[A-Z]{1,3}\$?\d+`;
const RANGE = String.raw`${CELL}(?::${CELL})?|\$?[A-Z]{1,3}:\$?[A-Z]{1,3}|\$?\d+:\$?\d+`;
const TOKEN = new RegExp(
  [
    `"(?:[^"]|"")*"|#[A-Z/0]+[!?]?`,
    String.raw`(?<brackets>\[(?:'.|[^\[\]']|\[(?:'.|[^\]'])*\])*\])`,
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
    const constant = !call && /^(TRUE|FALSE|[\d.]+(E\d*)?)$/i.test(word ?? "");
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

/** Functions that a file must name with a prefix, because they came after the format did. */
const LATER_FUNCTIONS = new Set(
  `CEILING.MATH CONCAT DAYS FLOOR.MATH FORMULATEXT IFNA IFS ISFORMULA ISOWEEKNUM MAXIFS MINIFS
  MODE.SNGL NORM.DIST NORM.INV NUMBERVALUE PERCENTILE.EXC PERCENTILE.INC QUARTILE.EXC QUARTILE.INC
  RANK.AVG RANK.EQ STDEV.P STDEV.S SWITCH TEXTAFTER TEXTBEFORE TEXTJOIN UNICHAR UNICODE VAR.P VAR.S
  XLOOKUP XMATCH XOR`.split(/\s+/),
);

function withValues(template: Template): string {
  let quote = "";
  const pieces = template.map(({ text, value }) => {
    if (value === undefined) {
      for (const [mark] of text.matchAll(/["']/g)) quote = quote === mark ? "" : quote || mark;
      return text;
    }
    if (quote) return text.replaceAll(quote, quote + quote);
    const isText = typeof mainOf(value) !== "number" && typeof asTyped(text) === "string";
    return isText ? `"${text.replaceAll('"', '""')}"` : text;
  });
  return pieces.join("");
}

/** A user's formula as a file holds it. Excel refuses a whole workbook over a malformed one. */
export function storedFormula(template: Template): string {
  const text = withValues(template).trim().replace(/^=/, "");
  const refuse = (cause: string) => new ErrandError("invalid_value", `=${text} ${cause}`);
  let bare = text.replace(/"[^"]*"|'[^']*'|\{[^}]*\}|\[[^[\]]*\]/g, "0");
  if (bare.includes(";")) throw refuse("has a semicolon; put commas between arguments");
  while (/\([^()]*\)/.test(bare)) bare = bare.replace(/\([^()]*\)/g, "0");
  if (/^$|[()"']|[-+*/^&=<>,]$/.test(bare)) throw refuse("is incomplete");
  if (/[^\P{Cc}\t\r\n]/u.test(text)) throw refuse("has a control character");
  return text.replace(/"[^"]*"|'[^']*'|[\w.]+(?=\()/g, (token) => {
    if (/^["'_]/.test(token)) return token;
    const name = token.toUpperCase();
    return LATER_FUNCTIONS.has(name) ? `_xlfn.${name}` : name;
  });
}
