import { type BuiltIn, dateFunctions, formatWith } from "./dates.ts";
import { compare } from "./operators.ts";
import {
  array,
  date,
  number,
  numberIn,
  reading,
  round,
  text,
  truth,
  type Variant,
  whole,
} from "./values.ts";

function within(value: Variant, least: number, most = Number.MAX_SAFE_INTEGER): number {
  const found = whole(value);
  if (found < least || found > most) throw new Error(`${found} is out of range`);
  return found;
}

/** With a `mode` of 1, Basic's text functions ignore case. */
const folded = (value: Variant, mode: Variant) =>
  whole(mode) ? text(value).toLowerCase() : text(value);

function split(value: Variant, separator: Variant, most: number, mode: Variant): string[] {
  const [subject, searched, mark] = [text(value), folded(value, mode), folded(separator, mode)];
  const pieces: string[] = [];
  let from = 0;
  for (let at = searched.indexOf(mark); mark && at >= 0 && pieces.length !== most - 1; ) {
    pieces.push(subject.slice(from, at));
    from = at + mark.length;
    at = searched.indexOf(mark, from);
  }
  return [...pieces, subject.slice(from)];
}

function inStr(first: Variant, second: Variant, ...rest: Variant[]): number {
  const [start, subject, sought, mode] =
    rest.length > 0 ? [first, second, ...rest] : [1, first, second];
  return folded(subject, mode).indexOf(folded(sought, mode), within(start, 1) - 1) + 1;
}

function fixed(
  value: Variant,
  least: number,
  most: number,
  more: Intl.NumberFormatOptions,
): string {
  const options = { minimumFractionDigits: least, maximumFractionDigits: most, ...more };
  return number(value).toLocaleString(reading.locale || "en", options);
}

/** Number patterns such as `#,##0.00` and `0%`, with text around them; any other is a date's. */
function format(value: Variant, given: Variant = ""): string {
  const pattern = text(given);
  if (!pattern) return text(value);
  if (!/[0#]/.test(pattern)) return formatWith(date(value), pattern);
  const [, before = "", digits = "", decimals = "", after = ""] =
    /^([^0#.]*)([0#,]*)(?:\.([0#]*))?([^0#]*)$/.exec(pattern) ?? [];
  if (!digits && !decimals) throw new Error(`the format "${pattern}" is not supported`);
  const zeros = (part: string) => part.split("0").length - 1;
  const options = { useGrouping: digits.includes(","), minimumIntegerDigits: zeros(digits) || 1 };
  const scaled = number(value) * (after.includes("%") ? 100 : 1);
  return before + fixed(scaled, zeros(decimals), decimals.length, options) + after;
}

const types: [name: string, code: number, test: (value: Variant) => boolean][] = [
  ["Empty", 0, (value) => value === undefined],
  ["Null", 1, (value) => value === null],
  ["Boolean", 11, (value) => typeof value === "boolean"],
  ["String", 8, (value) => typeof value === "string"],
  ["Date", 7, (value) => value instanceof Date],
  ["Variant()", 8204, Array.isArray],
  ["Integer", 2, (value) => Number.isInteger(value) && Math.abs(Number(value)) < 2 ** 15],
  ["Long", 3, (value) => Number.isInteger(value) && Math.abs(Number(value)) < 2 ** 31],
];
const typeOf = (value: Variant) => types.find(([, , test]) => test(value));

const math =
  (apply: (value: number) => number): BuiltIn =>
  (value) =>
    apply(number(value));
const bits =
  (radix: number): BuiltIn =>
  (value) => {
    const found = whole(value);
    return (found < 0 ? found >>> 0 : found).toString(radix).toUpperCase();
  };
const character: BuiltIn = (code) => String.fromCharCode(within(code, -32_768, 65_535));
const codeOf: BuiltIn = (value) => text(value).charCodeAt(0);

/** By name in lower case. Parameters without a default are required. */
export const functions = new Map<string, BuiltIn>(
  Object.entries({
    ...dateFunctions,
    abs: math(Math.abs),
    atn: math(Math.atan),
    cos: math(Math.cos),
    sin: math(Math.sin),
    tan: math(Math.tan),
    exp: math(Math.exp),
    log: math(Math.log),
    sqr: math(Math.sqrt),
    sgn: math(Math.sign),
    int: math(Math.floor),
    fix: math(Math.trunc),
    round: (value, digits = 0) => round(number(value), within(digits, 0, 20)),
    rnd: () => Math.random(),
    hex: bits(16),
    oct: bits(8),

    cbool: truth,
    cbyte: (value) => within(value, 0, 255),
    cint: (value) => within(value, -32_768, 32_767),
    clng: (value) => within(value, -(2 ** 31), 2 ** 31 - 1),
    cdbl: number,
    csng: (value) => Number(number(value).toPrecision(7)),
    ccur: (value) => round(number(value), 4),
    cstr: text,
    str: (value) => (number(value) < 0 ? "" : " ") + text(number(value)),
    val: (value) => Number.parseFloat(text(value).replace(/\s/g, "")) || 0,
    format,
    formatnumber: (value, digits = 2) => fixed(value, whole(digits), whole(digits), {}),
    formatpercent: (value, digits = 2) =>
      fixed(value, whole(digits), whole(digits), { style: "percent" }),

    len: (value) => text(value).length,
    left: (value, count) => text(value).slice(0, within(count, 0)),
    right: (value, count) => text(value).slice(Math.max(0, text(value).length - within(count, 0))),
    mid: (value, start, count = 2 ** 31) =>
      text(value)
        .slice(within(start, 1) - 1)
        .slice(0, within(count, 0)),
    lcase: (value) => text(value).toLowerCase(),
    ucase: (value) => text(value).toUpperCase(),
    trim: (value) => text(value).replace(/^ +| +$/g, ""),
    ltrim: (value) => text(value).replace(/^ +/, ""),
    rtrim: (value) => text(value).replace(/ +$/, ""),
    space: (count) => " ".repeat(within(count, 0)),
    string: (count, of) =>
      text(typeof of === "number" ? character(of) : of)
        .charAt(0)
        .repeat(within(count, 0)),
    strreverse: (value) => [...text(value)].reverse().join(""),
    strcomp: (left, right, mode = 0) => compare(folded(left, mode), folded(right, mode)),
    instr: inStr,
    instrrev: (value, sought, start = -1, mode = 0) =>
      folded(value, mode)
        .slice(0, start === -1 ? undefined : within(start, 1))
        .lastIndexOf(folded(sought, mode)) + 1,
    replace: (value, old, by, start = 1, count = -1, mode = 0) =>
      split(text(value).slice(within(start, 1) - 1), old, whole(count) + 1, mode).join(text(by)),
    asc: codeOf,
    ascw: codeOf,
    chr: character,
    chrw: character,

    array: (...items) => items,
    split: (value, separator = " ", most = -1, mode = 0) =>
      text(value) ? split(value, separator, whole(most), mode) : [],
    join: (items, separator = " ") => Array.from(array(items), text).join(text(separator)),
    filter: (items, sought, keep = true, mode = 0) =>
      array(items).filter(
        (item) => folded(item, mode).includes(folded(sought, mode)) === truth(keep),
      ),
    lbound: (items) => array(items) && 0,
    ubound: (items) => array(items).length - 1,
    iif: (condition, yes, no) => (truth(condition) ? yes : no),
    choose: (index, ...items) => items[whole(index) - 1] ?? null,

    isarray: (value) => Array.isArray(value),
    isempty: (value) => value === undefined,
    isnull: (value) => value === null,
    isnumeric: (value) => !(value instanceof Date) && numberIn(value) !== undefined,
    typename: (value) => typeOf(value)?.[0] ?? "Double",
    vartype: (value) => typeOf(value)?.[1] ?? 5,
  } satisfies Record<string, BuiltIn>),
);

const days = ["sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday"];
const dateForms = ["generaldate", "longdate", "shortdate", "longtime", "shorttime"];

export const constants = new Map<string, Variant>([
  ...Object.entries({ true: true, false: false, empty: undefined, null: null, vbdouble: 5 }),
  ...Object.entries({ vbcr: "\r", vblf: "\n", vbcrlf: "\r\n", vbnewline: "\r\n", vbtab: "\t" }),
  ...Object.entries({
    vbnullstring: "",
    vbbinarycompare: 0,
    vbtextcompare: 1,
    vbobjecterror: -2_147_221_504,
  }),
  ...Object.entries({ vbfirstjan1: 1, vbfirstfourdays: 2, vbfirstfullweek: 3 }),
  ...days.map((day, at) => [`vb${day}`, at + 1] as const),
  ...dateForms.map((form, at) => [`vb${form}`, at] as const),
  ...types.map(([name, code]) => [`vb${name.toLowerCase()}`, code] as const),
]);
