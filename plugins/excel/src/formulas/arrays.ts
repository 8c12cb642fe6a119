// Which parts of a formula are arrays, as far as its text tells.
import { changeCalls } from "./text.ts";

export const namesIn = (text: string): Set<string> => new Set(text.trim().split(/\s+/));

/** Functions whose result is an array, which spills into the cells around the formula. */
export const SPILLING = namesIn(`
  ANCHORARRAY BYCOL BYROW CHOOSECOLS CHOOSEROWS DROP EXPAND FILTER GROUPBY HSTACK LAMBDA LET
  MAKEARRAY MAP PIVOTBY RANDARRAY REDUCE REGEXEXTRACT SCAN SEQUENCE SORT SORTBY STOCKHISTORY TAKE
  TEXTSPLIT TOCOL TOROW TRIMRANGE UNIQUE VSTACK WRAPCOLS WRAPROWS`);
const OLDER_ARRAYS = namesIn("FREQUENCY MINVERSE MMULT TRANSPOSE");

/** Functions that take one value for each argument. */
const OF_VALUES = namesIn(`ABS CEILING CEILING.MATH CHAR CLEAN CODE CONCATENATE DATE DATEDIF
  DATEVALUE DAY DAYS DAYS360 DOLLAR EDATE EOMONTH EVEN EXACT EXP FIND FIXED FLOOR FLOOR.MATH FV HOUR
  INDIRECT INT IPMT ISBLANK ISERR ISERROR ISEVEN ISLOGICAL ISNA ISNONTEXT ISNUMBER ISODD ISOWEEKNUM
  ISTEXT LEFT LEN LN LOG LOG10 LOWER MID MINUTE MOD MONTH MROUND NOT NUMBERVALUE ODD PMT POWER PPMT
  PROPER PV QUOTIENT REGEXTEST REPLACE REPT RIGHT ROUND ROUNDDOWN ROUNDUP SEARCH SECOND SIGN SQRT
  SUBSTITUTE TEXT TIME TIMEVALUE TRIM TRUNC UNICHAR UNICODE UPPER VALUE WEEKDAY WEEKNUM YEAR YEARFRAC`);

/** The positions at which other functions take one value. */
const VALUE_POSITIONS: [RegExp, (at: number) => boolean][] = [
  [/^(X?MATCH|X?LOOKUP|RANK.*|SWITCH|TEXTAFTER|TEXTBEFORE)$/, (at) => at === 0],
  [/^[HV]LOOKUP$/, (at) => at === 0 || at === 2],
  [/^(LARGE|SMALL|PERCENTILE.*|QUARTILE.*|(COUNT|SUM|AVERAGE)IF)$/, (at) => at === 1],
  [/^(NETWORKDAYS|WORKDAY)/, (at) => at < 2],
  [/^(INDEX|OFFSET)$/, (at) => at > 0],
  [/^COUNTIFS$/, (at) => at % 2 === 1],
  [/^(SUM|AVERAGE|MAX|MIN)IFS$/, (at) => at > 0 && at % 2 === 0],
  [/^IFS$/, (at) => at % 2 === 0],
];

/** These give an array if any argument is one. The empty name is that of plain brackets. */
const PASSING = /^(|IF|IFERROR|IFNA|IFS|CHOOSE|SWITCH|ROW|COLUMN)$/;
const TOTALLING =
  /^(SUM|COUNTA?|AVERAGE|MAX|MIN|MEDIAN|PRODUCT|AND|OR|LARGE|SMALL|MATCH|TEXTJOIN|CONCAT|(MODE|STDEV|PERCENTILE|QUARTILE).*)$/;

export const plainName = (name: string): string => name.replace(/_xl(fn|ws)\./gi, "").toUpperCase();

/** Given an array there, a spreadsheet calls the function for each of its values. */
export function takesOneValue(name: string, at: number): boolean {
  return OF_VALUES.has(name) || VALUE_POSITIONS.some(([it, takes]) => it.test(name) && takes(at));
}

function outlineOfCall(args: string[], written: string): string {
  const name = plainName(written);
  const isWholeLine = name === "INDEX" && args.slice(1).some((it) => /^\s*0?\s*$/.test(it));
  if (isWholeLine || SPILLING.has(name) || OLDER_ARRAYS.has(name)) return "{}";
  return ["1", ...args.filter((_, at) => PASSING.test(name) || takesOneValue(name, at))].join("+");
}

/** An expression without all that gives one value. A range leaves a colon, another array a brace. */
export function outlineOf(text: string): string {
  const bare = text.replace(/"[^"]*"|'[^']*'|\[(?:[^[\]]|\[[^\]]*\])*\]/g, (it) =>
    /^\[(?!@|\d+\]|.*#(This Row|Totals|Headers))/i.test(it) ? ":" : "_",
  );
  return changeCalls(bare, /^/, outlineOfCall);
}

/**
 * Whether it totals what is worked out from a range, as `SUM(A1:A9*B1:B9)` does. Unless such a
 * formula is marked as an array's, a spreadsheet takes only the range's cell in the formula's row.
 */
export function totalsAnArray(text: string): boolean {
  let found = false;
  const isComputed = (outline: string) => outline.includes(":") && /[-+*/^&=<>]/.test(outline);
  changeCalls(text, /^/, (args, written) => {
    const name = plainName(written);
    const isTotalled = (arg: string, at: number) =>
      name === "SUMPRODUCT"
        ? /\bIF(ERROR)?\(/i.test(arg)
        : TOTALLING.test(name) && !takesOneValue(name, at);
    found ||= args.some((arg, at) => isTotalled(arg, at) && isComputed(outlineOf(arg)));
    return `${written}(${args})`;
  });
  return found;
}
