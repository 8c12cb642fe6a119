import { date, dateAt, number, text, truth, type Variant, whole } from "./values.ts";

type Operator = (left: Variant, right: Variant) => Variant;

/** Null in, Null out. */
const strict =
  (operator: Operator): Operator =>
  (left, right) =>
    left === null || right === null ? null : operator(left, right);

export function compare(left: Variant, right: Variant): number {
  const isText = (value: Variant) => typeof value === "string" || value === undefined;
  if (isText(left) && isText(right))
    return text(left) < text(right) ? -1 : Number(text(left) > text(right));
  const dates = left instanceof Date || right instanceof Date;
  return Math.sign(dates ? number(date(left)) - number(date(right)) : number(left) - number(right));
}

const comparison = (holds: (order: number) => boolean) => strict((a, b) => holds(compare(a, b)));

/** On two booleans it gives a boolean; on numbers it works on their bits. */
function logical(bits: (a: number, b: number) => number): Operator {
  return (left, right) => {
    if (left === null || right === null) {
      const known = left ?? right;
      const decided = known !== null && bits(whole(known), 0) === bits(whole(known), -1);
      return decided ? known : null;
    }
    const result = bits(whole(left), whole(right));
    return typeof left === "boolean" && typeof right === "boolean" ? result !== 0 : result;
  };
}

function divisor(value: number): number {
  if (value === 0) throw new Error("division by zero");
  return value;
}

function add(left: Variant, right: Variant): Variant {
  const joins = [left, right].every((it) => typeof it === "string" || it === undefined);
  if (joins && (left ?? right) !== undefined) return text(left) + text(right);
  const sum = number(left) + number(right);
  return left instanceof Date || right instanceof Date ? dateAt(sum) : sum;
}

function subtract(left: Variant, right: Variant): Variant {
  const difference = number(left) - number(right);
  return left instanceof Date && !(right instanceof Date) ? dateAt(difference) : difference;
}

function like(subject: Variant, mask: Variant): boolean {
  const wildcards: Record<string, string> = { "*": ".*", "?": ".", "#": "\\d" };
  const source = text(mask).replace(/\[(!?)([^\]]+)\]|\W/g, (mark, not, set) =>
    set ? `[${not && "^"}${set.replace(/[\\^]/g, "\\$&")}]` : (wildcards[mark] ?? `\\${mark}`),
  );
  return new RegExp(`^${source}$`, "s").test(text(subject));
}

export function not(value: Variant): Variant {
  return value === null ? null : typeof value === "number" ? ~whole(value) : !truth(value);
}

export const negate = (value: Variant): Variant => (value === null ? null : -number(value));

/** From the loosest binding to the tightest. */
const levels: Record<string, Operator>[] = [
  { imp: logical((a, b) => ~a | b) },
  { eqv: logical((a, b) => ~(a ^ b)) },
  { xor: logical((a, b) => a ^ b) },
  { or: logical((a, b) => a | b) },
  { and: logical((a, b) => a & b) },
  {
    "=": comparison((order) => order === 0),
    "<>": comparison((order) => order !== 0),
    "<": comparison((order) => order < 0),
    "<=": comparison((order) => order <= 0),
    ">": comparison((order) => order > 0),
    ">=": comparison((order) => order >= 0),
    like: strict(like),
  },
  { "&": (a, b) => text(a ?? "") + text(b ?? "") },
  { "+": strict(add), "-": strict(subtract) },
  { mod: strict((a, b) => whole(a) % divisor(whole(b))) },
  { "\\": strict((a, b) => Math.trunc(whole(a) / divisor(whole(b)))) },
  {
    "*": strict((a, b) => number(a) * number(b)),
    "/": strict((a, b) => number(a) / divisor(number(b))),
  },
  { "^": strict((a, b) => number(a) ** number(b)) },
];

export const operators = new Map(
  levels.flatMap((level, binding) =>
    Object.entries(level).map(([sign, apply]) => [sign, { binding, apply }] as const),
  ),
);

/** `Not` takes in a comparison, and a minus sign only a power. */
export const NOT_BINDING = levels.findIndex((level) => "=" in level);
export const SIGN_BINDING = levels.length - 1;
