// To the engine `"<>North"` matches only text, so it leaves out empty cells and numbers. It is right
// about a criterion with a wildcard: what is not `North` is either not `North*`, or `North?*`.
import { areaName, LAST_COLUMN, LAST_ROW } from "../addresses.ts";
import { plainName, takesOneValue } from "../formulas/arrays.ts";
import { changeCalls, type Reference, referencesIn } from "../formulas/text.ts";

/** Each such criterion triples the formula. */
const MOST_NEGATIONS = 4;
const ERRORS = '{"#N/A","#DIV/0!","#VALUE!","#REF!","#NAME?","#NUM!","#NULL!"}';

/** Whether a cell holds a criterion that starts with `<>`, or a formula that may give one. */
export type HoldsNegation = (reference: Reference) => boolean;

/** Makes one call's result of those of two, whose criteria share out its cells. */
type Join = (first: string, second: string) => string;

function inParts(
  call: (args: string[]) => string,
  join: Join,
  args: string[],
  at: number[],
): string {
  const [own, ...others] = at;
  if (own === undefined) return call(args);
  const criterion = `(${args[own]})`;
  const rest = `MID(${criterion},3,32767)`;
  const by = (text: string) => inParts(call, join, args.with(own, text), others);
  const isRight = [
    `LEFT(${criterion},2)<>"<>"`,
    `${rest}=""`,
    `ISNUMBER(VALUE(${rest}))`,
    `${rest}="TRUE",${rest}="FALSE",OR(${rest}=${ERRORS})`,
    `ISNUMBER(FIND("*",${rest})),ISNUMBER(FIND("?",${rest}))`,
  ];
  const parts = join(by(`${criterion}&"*"`), by(`"="&${rest}&"?*"`));
  return `IF(IFERROR(OR(${isRight}),TRUE),${by(args[own] ?? "")},${parts})`;
}

const add: Join = (first, second) => `${first}+${second}`;

/** `negations` are the positions of such criteria. */
function rewritten(name: string, args: string[], negations: number[]): string {
  if (name === "AVERAGEIF") {
    const [tested = "", criterion = "", values = tested] = args;
    return rewritten("AVERAGEIFS", [values, tested, criterion], [2]);
  }
  const added = (call: (args: string[]) => string) => inParts(call, add, args, negations);
  const count = ([values, ...tests]: string[]) => `COUNTIFS(${values},">-1E+307",${tests})`;
  if (name === "AVERAGEIFS") return `(${added((it) => `SUMIFS(${it})`)}/${added(count)})`;
  if (name !== "MAXIFS" && name !== "MINIFS") return added((it) => `${name}(${it})`);
  // A part that has no cells gives 0, which must not take part.
  const [extreme, never] = name === "MAXIFS" ? ["MAX", "-1E+307"] : ["MIN", "1E+307"];
  const part = (it: string[]) => `IF(${count(it)}=0,${never},${name}(${it}))`;
  const whole = inParts(part, (...parts) => `${extreme}(${parts})`, args, negations);
  return `IF(${added(count)}=0,0,${whole})`;
}

/** Undefined if the engine cannot be made to work the formula out right. */
export function withWholeNegations(text: string, holdsNegation: HoldsNegation): string | undefined {
  const mayNegate = (part: string) =>
    /"<>(?!"\s*$)/.test(part) || referencesIn(part).some(holdsNegation);
  let isSound = true;
  const result = changeCalls(text, /^(_xlfn\.)?(COUNT|SUM|AVERAGE|MAX|MIN)IFS?$/i, (args, name) => {
    const negations = [...args.entries()].flatMap(([at, arg]) => {
      // What a name stands for is elsewhere in the formula.
      const source = arg.includes("_xlpm.") ? text : arg;
      return takesOneValue(plainName(name), at) && mayNegate(source) ? at : [];
    });
    isSound &&= negations.length <= MOST_NEGATIONS;
    const isChanged = isSound && negations.length > 0;
    return isChanged ? rewritten(plainName(name), args, negations) : `${name}(${args})`;
  });
  return isSound ? result : undefined;
}

/** A spreadsheet gives the last range of `SUMIF` the size of the first, and the engine refuses it. */
export function withStretchedRanges(text: string): string {
  const rangeIn = (arg = "") =>
    referencesIn(arg).find((it) => /^('.*'!|[^(]*!)?$/s.test(arg.trim().slice(0, -it.text.length)));
  return changeCalls(text, /^(SUM|AVERAGE)IF$/i, (args, name) => {
    const [tested = "", , values = ""] = args;
    const [model, own] = [rangeIn(tested)?.area, rangeIn(values)];
    if (!model || !own) return `${name}(${args})`;
    const bottom = Math.min(own.area.top + model.bottom - model.top, LAST_ROW);
    const right = Math.min(own.area.left + model.right - model.left, LAST_COLUMN);
    if (bottom === own.area.bottom && right === own.area.right) return `${name}(${args})`;
    const sheet = values.trim().slice(0, -own.text.length);
    return `${name}(${args.with(2, sheet + areaName({ ...own.area, bottom, right }))})`;
  });
}
