import type { Scanner } from "./scanner.ts";

/** One character, or a set of them as the inside of a JavaScript class. */
export type Characters = { one: string } | { set: string };

const BLANK = "\\t\\p{Zs}";
const VERTICAL = "\\n-\\r\\x85\\u2028\\u2029";

const controls: Record<string, string> = {
  a: "\x07",
  e: "\x1b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
};
const sets: Record<string, string> = {
  d: "\\d",
  D: "\\D",
  s: "\\s",
  S: "\\S",
  w: "\\w",
  W: "\\W",
  h: BLANK,
  v: VERTICAL,
};
const posix: Record<string, string> = {
  alnum: "a-zA-Z0-9",
  alpha: "a-zA-Z",
  ascii: "\\0-\\x7f",
  blank: " \\t",
  cntrl: "\\0-\\x1f\\x7f",
  digit: "0-9",
  graph: "!-~",
  lower: "a-z",
  print: " -~",
  punct: "!-\\/:-@\\[-`\\{-~",
  space: "\\s",
  upper: "A-Z",
  word: "\\w",
  xdigit: "0-9a-fA-F",
};

/** Escapes that stand for a whole expression, and so cannot be inside a class. */
export const wholeEscapes: Record<string, string> = {
  H: `[^${BLANK}]`,
  V: `[^${VERTICAL}]`,
  N: "[^\\r\\n]",
  R: `(?:\\r\\n|(?!\\r\\n)[${VERTICAL}])`,
};

export function escaped(character: string): string {
  return /[a-z]/i.test(character) ? character : `\\u{${character.codePointAt(0)?.toString(16)}}`;
}

function property(negated: boolean, name: string): string {
  const letter = negated ? "P" : "p";
  try {
    return new RegExp(`\\${letter}{${name}}`, "u").source;
  } catch {
    return `\\${letter}{Script=${name}}`;
  }
}

/** Reads what follows a backslash. */
export function readEscape(scanner: Scanner): Characters {
  const hex = scanner.take(/[xu]\{([\da-fA-F]{1,6})\}|x([\da-fA-F]{1,2})|u([\da-fA-F]{4})/y);
  const code = hex && Number.parseInt(hex[1] ?? hex[2] ?? hex[3] ?? "", 16);
  if (code !== null)
    return code > 0x10ffff
      ? scanner.fail("no such character")
      : { one: String.fromCodePoint(code) };
  const octal = scanner.take(/[0-7]{1,3}/y);
  if (octal) return { one: String.fromCodePoint(Number.parseInt(octal[0], 8)) };
  const control = scanner.take(/c[a-zA-Z]/y);
  if (control) return { one: String.fromCodePoint(control[0].charCodeAt(1) % 32) };
  const named = scanner.take(/([pP])(?:\{(\^?)([\w=]+)\}|([A-Z]))/y);
  if (named)
    return { set: property((named[1] === "P") !== Boolean(named[2]), named[3] ?? named[4] ?? "") };
  const letter = scanner.character();
  const set = sets[letter];
  if (set) return { set };
  if (!/[a-z\d]/i.test(letter)) return { one: letter };
  return { one: controls[letter] ?? scanner.fail(`\\${letter} is not supported here`) };
}

function readMember(scanner: Scanner): Characters {
  if (scanner.done) scanner.fail("a [ is not closed");
  const named = scanner.take(/\[:(\^?[a-z]+):\]/y);
  if (named) return { set: posix[named[1] ?? ""] ?? scanner.fail(`${named[0]} is not supported`) };
  if (scanner.take(/\\b/y)) return { one: "\b" };
  return scanner.take(/\\/y) ? readEscape(scanner) : { one: scanner.character() };
}

export const sourceOf = (characters: Characters): string =>
  "one" in characters ? escaped(characters.one) : characters.set;

let casedLetters: string[] | undefined;

/** Adds the other case of each letter, for a part that ignores case in a pattern that does not. */
export function withBothCases(set: string): string {
  casedLetters ??= Array.from({ length: 0x1f000 }, (_, code) => String.fromCodePoint(code)).filter(
    (letter) => letter.toLowerCase() !== letter.toUpperCase(),
  );
  const [exact, loose] = [new RegExp(`[${set}]`, "u"), new RegExp(`[${set}]`, "iu")];
  return (
    set +
    casedLetters
      .filter((each) => loose.test(each) && !exact.test(each))
      .map(escaped)
      .join("")
  );
}

/** Reads the members of a class, up to and with its closing bracket. */
export function readClass(scanner: Scanner): string {
  let set = "";
  do {
    const first = readMember(scanner);
    set += sourceOf(first);
    if (!("one" in first) || !scanner.take(/-(?!\])/y)) continue;
    const last = readMember(scanner);
    set += ("one" in last ? "-" : "\\-") + sourceOf(last);
  } while (!scanner.take(/\]/y));
  return set;
}
