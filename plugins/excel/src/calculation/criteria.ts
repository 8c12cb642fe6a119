// To the engine `"<>North"` matches only text, so it leaves out empty cells and numbers. It is right
// about a criterion with a wildcard: what is not `North` is either not `North*`, or `North?*`.
import { changeCalls } from "../formulas/text.ts";

/** Each such criterion triples the formula. */
const MOST_NEGATIONS = 4;

const isNegation = (criterion: string): boolean => /^\s*"<>(?!"\s*$)/.test(criterion);

function added(name: string, args: string[], [at, ...others]: number[]): string {
  if (at === undefined) return `${name}(${args})`;
  const criterion = `(${args[at]})`;
  const rest = `MID(${criterion},3,32767)`;
  const by = (text: string) => added(name, args.with(at, text), others);
  const hasWildcard = `ISNUMBER(FIND("*",${rest})),ISNUMBER(FIND("?",${rest}))`;
  const isRight = `OR(${rest}="",ISNUMBER(VALUE(${rest})),${rest}="TRUE",${rest}="FALSE",${hasWildcard})`;
  return `IF(${isRight},${by(criterion)},${by(`${criterion}&"*"`)}+${by(`"="&${rest}&"?*"`)})`;
}

/** An average cannot be added up from parts, but its sum and its count can. */
function withoutAverages(text: string): string {
  const quotient = ([values, ...tests]: string[]) =>
    `(SUMIFS(${values},${tests})/COUNTIFS(${values},">-1E+307",${tests}))`;
  const result = changeCalls(text, /^AVERAGEIF$/i, (args) => {
    const [tested = "", criterion = "", values = tested] = args;
    return isNegation(criterion) ? quotient([values, tested, criterion]) : `AVERAGEIF(${args})`;
  });
  return changeCalls(result, /^AVERAGEIFS$/i, (args) =>
    args.some(isNegation) ? quotient(args) : `AVERAGEIFS(${args})`,
  );
}

/** Undefined if the engine cannot be made to work the formula out right. */
export function withWholeNegations(text: string): string | undefined {
  if (!text.includes('"<>')) return text;
  let [result, isSound] = [withoutAverages(text), true];
  changeCalls(text, /^(_xlfn\.)?(MAX|MIN)IFS$/i, (args) => {
    isSound &&= !args.some(isNegation);
    return "";
  });
  for (const name of ["COUNTIF", "COUNTIFS", "SUMIF", "SUMIFS"]) {
    result = changeCalls(result, new RegExp(`^${name}$`, "i"), (args) => {
      const negations = [...args.keys()].filter((at) => isNegation(args[at] ?? ""));
      isSound &&= negations.length <= MOST_NEGATIONS;
      return isSound ? added(name, args, negations) : "";
    });
  }
  return isSound ? result : undefined;
}
