// Given an array where it takes one value, a function of the engine fails, or looks at none of the
// values: `ISNUMBER(A1:A9)` is FALSE to it. So it is told to make the call for each, with `MAP`.
import { type Place, placeName } from "../addresses.ts";
import { outlineOf, plainName, SPILLING, takesOneValue } from "../formulas/arrays.ts";
import { changeCalls, rangeOf } from "../formulas/text.ts";

/** These work their arguments out as arrays in any formula. */
const OF_ARRAYS = /^(SUMPRODUCT|X?LOOKUP|XMATCH|INDEX|MMULT|FREQUENCY|LET)$/;
/** Marks a `ROW` or `COLUMN` that means the first of a range's, so that it is rewritten only once. */
const FIRST_OF = "_xlfirst.";

/** Of a range, the cell in the row or column of `place`; undefined if the text is something else. */
function cellInLine(text: string, { row, column }: Place): string | undefined {
  const range = rangeOf(text);
  if (!range) return undefined;
  const { area, prefix } = range;
  const { top, left, bottom, right } = area;
  const cell = { row: top === bottom ? top : row, column: left === right ? left : column };
  const isInside = cell.row >= top && cell.row <= bottom && cell.column >= left;
  return isInside && cell.column <= right ? prefix + placeName(cell) : "#VALUE!";
}

function mapped(name: string, args: string[], positions: number[]): string {
  const item = (at: number) => `_xlpm.item_${at}`;
  let arrays = positions.map((at) => args[at]);
  if (arrays.length > 1) {
    // MAP needs arrays of one shape, where a spreadsheet repeats a row or a column.
    const shape = arrays.map((array) => `MAP(${array},LAMBDA(${item(0)},1))`).join("*");
    arrays = arrays.map((array) => `IF(${shape},${array})`);
  }
  const call = `${name}(${args.map((arg, at) => (positions.includes(at) ? item(at) : arg))})`;
  return `MAP(${arrays},LAMBDA(${positions.map(item)},${call}))`;
}

/** Of an array, the engine's `COUNT` counts nothing, and its `AVERAGE` takes FALSE for 0. */
function overNumbers(name: string, args: string[], isComputed: (arg: string) => boolean): string {
  const each = (array: string, step: string) => `MAP(${array},LAMBDA(_xlpm.item,${step}))`;
  if (name === "COUNT") {
    const counted = (arg: string) => `SUM(${each(arg, "IF(ISNUMBER(_xlpm.item),1,0)")})`;
    return `(${args.map((arg) => (isComputed(arg) ? counted(arg) : `COUNT(${arg})`)).join("+")})`;
  }
  const withoutLogicals = (arg: string) => each(arg, 'IF(ISLOGICAL(_xlpm.item),"",_xlpm.item)');
  return `${name}(${args.map((arg) => (isComputed(arg) ? withoutLogicals(arg) : arg))})`;
}

class Lifting {
  isSound = true;
  /** The names that `LET` gives to arrays, in lower case. */
  readonly #arrayNames = new Set<string>();

  constructor(text: string) {
    changeCalls(text, /^(_xlfn\.)?LET$/i, (args, name) => {
      for (let at = 0; at + 1 < args.length; at += 2) {
        const [given = "", value = ""] = args.slice(at);
        if (this.#isArray(value)) this.#arrayNames.add(given.trim().toLowerCase());
      }
      return `${name}(${args})`;
    });
  }

  #isArray(text: string): boolean {
    const words =
      outlineOf(text)
        .toLowerCase()
        .match(/[:{]|[\p{L}\d_.]+/gu) ?? [];
    return words.some((word) => word === ":" || word === "{" || this.#arrayNames.has(word));
  }

  #call(args: string[], written: string): string {
    const name = plainName(written);
    const arraysAt = (isMeant: (at: number) => boolean) =>
      [...args.keys()].filter((at) => isMeant(at) && this.#isArray(args[at] ?? ""));
    const positions = arraysAt((at) => takesOneValue(name, at));
    if (positions.length === 0) return `${written}(${args})`;
    // An array cannot hold the ranges that these would give.
    this.isSound &&= name !== "OFFSET" && name !== "INDIRECT";
    return mapped(written, args, /^(IFS|SWITCH)$/.test(name) ? arraysAt(() => true) : positions);
  }

  withNumbersOnly(text: string): string {
    const isComputed = (arg: string) =>
      this.#isArray(arg) && /[(<>=*/]/.test(arg.replace(/'[^']*'/g, ""));
    return changeCalls(text, /^(COUNT|AVERAGE|MEDIAN)$/i, (args, name) =>
      args.some(isComputed) ? overNumbers(plainName(name), args, isComputed) : `${name}(${args})`,
    );
  }

  asArray(text: string): string {
    const numbered = changeCalls(text, /^(ROW|COLUMN)$/i, ([range = ""], name) => {
      if (!/[:(]/.test(range)) return `${name}(${range})`;
      const size = plainName(name) === "ROW" ? `ROWS(${range}),1` : `1,COLUMNS(${range})`;
      return `SEQUENCE(${size},${FIRST_OF}${name}(${range}))`;
    });
    return changeCalls(numbered, /^/, (args, name) => this.#call(args, name));
  }

  /** In an ordinary formula, a range stands for its cell in the formula's row or column. */
  asOrdinary(text: string, place: Place): string {
    const forced = changeCalls(text, /^/, (args, written) => {
      const name = plainName(written);
      const forces = (at: number) =>
        (OF_ARRAYS.test(name) || SPILLING.has(name)) && !takesOneValue(name, at);
      return `${written}(${args.map((arg, at) => (forces(at) ? this.asArray(arg) : arg))})`;
    });
    const first = changeCalls(
      forced,
      /^(ROW|COLUMN)$/i,
      (args, name) => `${FIRST_OF}${name}(${args})`,
    );
    return changeCalls(first, /^/, (args, name) => {
      const narrowed = args.map((arg, at) => {
        if (!takesOneValue(plainName(name), at) || !outlineOf(arg).includes(":")) return arg;
        const cell = cellInLine(arg, place);
        this.isSound &&= cell !== undefined;
        return cell ?? arg;
      });
      return this.#call(narrowed, name);
    });
  }
}

/** `place` is given for a formula that is not an array's. Undefined if it cannot be rewritten. */
export function withLiftedCalls(text: string, place: Place | undefined): string | undefined {
  if (!/[:{]|_xlfn|INDIRECT|OFFSET/i.test(text)) return text;
  const lifting = new Lifting(text);
  const lifted = place ? lifting.asOrdinary(text, place) : lifting.asArray(text);
  return lifting.isSound ? lifting.withNumbersOnly(lifted.replaceAll(FIRST_OF, "")) : undefined;
}
