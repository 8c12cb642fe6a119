import { asTyped, ErrandError, mainOf, render, type Template, unknownName } from "@errand/sdk";
import { isPlainDecimal } from "../format/cells.ts";
import { attribute, findElements } from "../format/markup.ts";
import { namesIn, SPILLING, totalsAnArray } from "./arrays.ts";
import { changeCalls, changeWords, type Word } from "./text.ts";

/**
 * Functions that a file must name with a prefix, because they came after the format did: the future
 * functions of MS-XLSX, but for the few that it lists without one.
 */
const LATER = namesIn(`${[...SPILLING].join(" ")}
  ACOT ACOTH AGGREGATE ARABIC ARRAYTOTEXT BASE BETA.DIST BETA.INV BINOM.DIST BINOM.DIST.RANGE
  BINOM.INV BITAND BITLSHIFT BITOR BITRSHIFT BITXOR CEILING.MATH CEILING.PRECISE CHISQ.DIST
  CHISQ.DIST.RT CHISQ.INV CHISQ.INV.RT CHISQ.TEST COMBINA CONCAT CONFIDENCE.NORM CONFIDENCE.T COT
  COTH COVARIANCE.P COVARIANCE.S CSC CSCH DAYS DECIMAL DETECTLANGUAGE ENCODEURL ERF.PRECISE
  ERFC.PRECISE EXPON.DIST F.DIST F.DIST.RT F.INV F.INV.RT F.TEST FIELDVALUE FILTERXML FLOOR.MATH
  FLOOR.PRECISE FORECAST.ETS FORECAST.ETS.CONFINT FORECAST.ETS.SEASONALITY FORECAST.ETS.STAT
  FORECAST.LINEAR FORMULATEXT GAMMA GAMMA.DIST GAMMA.INV GAMMALN.PRECISE GAUSS HYPGEOM.DIST IFNA IFS
  IMAGE IMCOSH IMCOT IMCSC IMCSCH IMSEC IMSECH IMSINH IMTAN ISFORMULA ISOMITTED ISOWEEKNUM
  LOGNORM.DIST LOGNORM.INV MAXIFS MINIFS MODE.MULT MODE.SNGL MUNIT NEGBINOM.DIST NORM.DIST NORM.INV
  NORM.S.DIST NORM.S.INV NUMBERVALUE PDURATION PERCENTILE.EXC PERCENTILE.INC PERCENTOF
  PERCENTRANK.EXC PERCENTRANK.INC PERMUTATIONA PHI POISSON.DIST PQSOURCE PYTHON_STR PYTHON_TYPE
  PYTHON_TYPENAME QUARTILE.EXC QUARTILE.INC QUERYSTRING RANK.AVG RANK.EQ REGEXREPLACE REGEXTEST RRI
  SEC SECH SHEET SHEETS SINGLE SKEW.P STDEV.P STDEV.S SWITCH T.DIST T.DIST.2T T.DIST.RT T.INV
  T.INV.2T T.TEST TEXTAFTER TEXTBEFORE TEXTJOIN TRANSLATE UNICHAR UNICODE VALUETOTEXT VAR.P VAR.S
  WEBSERVICE WEIBULL.DIST XLOOKUP XMATCH XOR Z.TEST`);

/** Functions that are handed by name to `GROUPBY` and its like. */
const PASSED = /^(SUM|AVERAGE|COUNTA?|MAX|MIN|MEDIAN|PRODUCT|CONCAT|PERCENTOF|ARRAYTOTEXT)$/;

function withValues(template: Template): string {
  let quote = "";
  const pieces = template.map(({ text, value, unknown }) => {
    if (unknown && !/^\{(TRUE|FALSE)\}$/i.test(text)) throw unknownName(text);
    if (value === undefined) {
      for (const [mark] of text.matchAll(/["']/g)) quote = quote === mark ? "" : quote || mark;
      return text;
    }
    if (quote) return text.replaceAll(quote, quote + quote);
    const isNumber = typeof mainOf(value) === "number" || isPlainDecimal(text);
    const isText = !isNumber && typeof asTyped(text) === "string";
    return isText ? `"${text.replaceAll('"', '""')}"` : text;
  });
  return pieces.join("");
}

/** A variable's date that stands beside a comparison. It is text, which is above every cell's date. */
export function comparedDate(template: Template): string | undefined {
  return template.find(({ text, value }, at) => {
    if (value === undefined || !/^\d{4}-\d\d-\d\d\b/.test(text)) return false;
    const before = render(template.slice(0, at));
    const isQuoted = before.split('"').length % 2 === 0;
    const after = template[at + 1]?.text ?? "";
    return !isQuoted && (/\S\s*[<>=]\s*$/.test(before) || /^\s*[<>=]/.test(after));
  })?.text;
}

/** The names that `LET` and `LAMBDA` give, in capitals. */
function localNames(text: string): Set<string> {
  const names = new Set<string>();
  const note = (every: number) => (args: string[]) => {
    for (let at = 0; at < args.length - 1; at += every)
      names.add(args[at]?.trim().toUpperCase() ?? "");
    return "0";
  };
  changeCalls(text, /^(_xlfn\.)?LET$/i, note(2));
  changeCalls(text, /^(_xlfn\.)?LAMBDA$/i, note(1));
  return names;
}

function withPrefixes(text: string): string {
  const locals = localNames(text);
  const takesFunctions = /\b(GROUPBY|PIVOTBY|BYROW|BYCOL)\(/i.test(text);
  return changeWords(text, ({ name, sheet, isCall, brackets }) => {
    const capitals = name.toUpperCase();
    if (sheet || brackets || name.startsWith("_xl")) return undefined;
    if (locals.has(capitals)) return `_xlpm.${name}`;
    if (!isCall) return takesFunctions && PASSED.test(capitals) ? `_xleta.${capitals}` : undefined;
    if (capitals === "FILTER" || capitals === "SORT") return `_xlfn._xlws.${capitals}`;
    return LATER.has(capitals) ? `_xlfn.${capitals}` : capitals;
  });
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
  const spills = /"[^"]*"|((?:'(?:[^']|'')+'!|[\p{L}\d_.]+!)?\$?[A-Z]{1,3}\$?\d+)#/giu;
  return withPrefixes(
    text.replace(spills, (whole, cell) => (cell ? `ANCHORARRAY(${cell})` : whole)),
  );
}

/** The defined names that may stand for several cells, in lower case. */
export function rangeNamesIn(workbookXml: string): Set<string> {
  const names = findElements(workbookXml, "definedName")
    .filter(({ inner }) => /:|OFFSET\(|INDIRECT\(|\[(?!\[#This Row)/i.test(inner))
    .map(({ attributes }) => attribute(attributes, "name")?.toLowerCase() ?? "");
  return new Set(names);
}

/** Whether a stored formula must be marked as one that spills, or Excel would keep only one value. */
export function spills(text: string, rangeNames: Set<string>): boolean {
  const calls = text.replace(/"[^"]*"/g, "").matchAll(/_xlfn\.(?:_xlws\.)?([\w.]+)\(/g);
  const withRanges = changeWords(text, ({ name, isCall, brackets }) =>
    !isCall && !brackets && rangeNames.has(name.toLowerCase()) ? "A:A" : undefined,
  );
  return [...calls].some(([, name = ""]) => SPILLING.has(name)) || totalsAnArray(withRanges);
}

/** A file spells `[@Price]` out as `Sales[[#This Row],[Price]]`. `table` is the one the cell is in. */
export function withTableNames(text: string, table: string | undefined): string {
  if (!text.includes("[")) return text;
  return changeWords(text, ({ name, brackets }: Word) => {
    if (!brackets || /^\[\d+\]$/.test(brackets)) return undefined;
    if (!name && !table) {
      throw new ErrandError(
        "invalid_value",
        `${brackets} names a column, and the cell is in no table`,
      );
    }
    const [, column] = /^\[@(.*)\]$/s.exec(brackets) ?? [];
    if (column === undefined) return (name || table) + brackets;
    const columns = column.startsWith("[") ? column : `[${column}]`;
    return `${name || table}${column ? `[[#This Row],${columns}]` : "[#This Row]"}`;
  });
}
