// In binary, 1.1-1-0.1 leaves 8e-17. Spreadsheets make 0 of a result that is so much smaller than
// what was added up, and the engine does not.
import { changeCalls } from "../formulas/text.ts";

const RESIDUE = "2^-48";
const PIECE = /"[^"]*"|'[^']*'|\b[\d.]+E[+-]\d+|[\w.$]+|\S/gi;

/** What stands before the formula's last step, if that adds or subtracts. */
function firstTerm(text: string): string | undefined {
  let [depth, previous] = [0, "("];
  let found: string | undefined;
  for (const { 0: piece, index } of text.matchAll(PIECE)) {
    if (piece === "(" || piece === "{") depth++;
    else if (piece === ")" || piece === "}") depth--;
    else if (depth === 0 && /^[&=<>]$/.test(piece)) return undefined;
    else if (depth === 0 && /^[+-]$/.test(piece) && !/^[-+*/^(]$/.test(previous)) {
      found = text.slice(0, index);
    }
    previous = piece;
  }
  return found;
}

/** A formula for the size of what a formula adds up; undefined if it does something else. */
function sizeOf(text: string): string | undefined {
  const term = firstTerm(text);
  if (term !== undefined) return `ABS(${term})`;
  const size = changeCalls(text, /^SUM$/i, (args) => `ABS(MAX(${args}))`);
  return changeCalls(text, /^SUM$/i, () => "").trim() === "" ? size : undefined;
}

/** Whether a result is so small that it may be such a residue. */
export const mayBeResidue = (value: unknown): boolean =>
  typeof value === "number" && value !== 0 && Math.abs(value) < 1e-3;

/** The formula so that it gives 0 for a residue; undefined if it does not end by adding. */
export function withoutResidue(text: string): string | undefined {
  const size = sizeOf(text);
  // The engine's comparisons take numbers this small for equal, hence the division.
  return size && `IF(IFERROR(ABS(${text})/${size}/${RESIDUE}<1,FALSE),0,${text})`;
}
