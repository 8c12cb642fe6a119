import { ErrandError, type Template } from "@errand/sdk";
import type { Pattern } from "./translate.ts";

/** Plain text, or the number of a group. */
type Piece = string | number;

const invalid = (message: string) => new ErrandError("invalid_value", `with: ${message}`);

function groupNumber(reference: string, group: string, { groups, names }: Pattern): number {
  const number = group === "&" ? 0 : /^\d+$/.test(group) ? Number(group) : names.get(group);
  if (number !== undefined && number <= groups) return number;
  throw invalid(`the pattern has no group for ${reference}; write $$ for a dollar sign`);
}

function piecesOf(typed: string, pattern: Pattern): Piece[] {
  return typed.split(/(\$(?:[$&\d]|<\w+>|\{\w+\}))/).map((piece, at) => {
    if (at % 2 === 0) return piece;
    return piece === "$$" ? "$" : groupNumber(piece, piece.replace(/[$<>{}]/g, ""), pattern);
  });
}

/** Reads a replacement. Only what was typed can name a group; a variable's value is plain text. */
export function compileReplacement(
  template: Template,
  pattern: Pattern,
): (match: RegExpMatchArray) => string {
  const pieces: Piece[] = [];
  let typed = "";
  for (const { text, value } of template) {
    if (value === undefined) {
      typed += text;
      continue;
    }
    if (pattern.names.size > 0 && typed.replaceAll("$$", "").endsWith("$")) {
      throw invalid(
        "the name after $ was read as a variable; write $<name> for a group, or $$ for a dollar sign",
      );
    }
    pieces.push(...piecesOf(typed, pattern), text);
    typed = "";
  }
  pieces.push(...piecesOf(typed, pattern));
  return (match) =>
    pieces
      .map((piece) =>
        typeof piece === "string" ? piece : piece === 0 ? match[0] : match.groups?.[`g${piece}`],
      )
      .join("");
}
