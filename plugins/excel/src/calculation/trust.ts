// What the engine gets wrong without saying so, and no rewriting mends.
import { changeCalls } from "../formulas/text.ts";

/** Other files, 3D ranges, and ranges that meet. */
const REFERENCES = /\[\d+\]|(^|[^$\w!])\w+:\w+!|:INDEX\(|\d\s+\$?[A-Z]+\$?\d|[A-Z]:.*\s[A-Z]+:/i;
const CALLS = /\bCHOOSE\(\s*\{|\bCELL\(|:_xlfn\.XLOOKUP\(/i;
/** A criterion whose number is spelled as in `">5%"`, `">= 20"` or `">8:00"`. */
const SPELLED_CRITERION = /^"[<>=]+(\s+[-\d"]|[^"]*\d(%|:\d))/;

export const FIXED_DECIMALS = /^\s*"[\p{Sc} ]*[#,0]*0(?:\.(0+))?( ?%)?[\p{Sc} ]*"\s*$/u;
/** Not one with a date after its hours, where the engine takes the month for minutes. */
export const DATE_FORMAT = /^\s*"(?!m+:|.*h.*[dy])(\[h+\]|[dmyh])[dmyhs :./,-]*(AM\/PM)?"\s*$/i;
const DIGIT_PATTERN = /^\s*"(\(?0[0 ()-]*|@|General)"\s*$/;

export function isMisread(text: string): boolean {
  const bare = text.replace(/"[^"]*"/g, "").replace(/'[^']*:[^']*'!/g, "a:b!");
  let found = REFERENCES.test(bare) || CALLS.test(bare);
  changeCalls(text, /^TEXT$|\wIFS?$/i, (args, name) => {
    found ||= /^TEXT$/i.test(name)
      ? ![FIXED_DECIMALS, DATE_FORMAT, DIGIT_PATTERN].some((it) => it.test(args[1] ?? ""))
      : args.some((arg) => SPELLED_CRITERION.test(arg.trim()));
    return "";
  });
  return found;
}

/** The second engine takes only the first item of a computed array into these. */
export function joinsComputedArray(text: string): boolean {
  let found = false;
  changeCalls(text, /^(_xlfn\.)?(TEXTJOIN|CONCAT|PRODUCT)$/i, (args) => {
    found ||= args.some((arg) => /^\s*IF\(.*:/is.test(arg.replace(/"[^"]*"/g, "")));
    return "";
  });
  return found;
}
