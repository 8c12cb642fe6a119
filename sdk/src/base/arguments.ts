import { ErrandError } from "./errors.ts";
import type { Template } from "./schema.ts";
import { mainOf, toText } from "./values.ts";

/** A word that is one variable holding a list stands for the list's items. */
function spread(word: Template): Template[] {
  const list = word.length === 1 ? mainOf(word[0]?.value ?? null) : null;
  return Array.isArray(list) ? list.map((value) => [{ text: toText(value), value }]) : [word];
}

/**
 * Cuts a line of arguments at its typed spaces. Typed quotes hold spaces together and are dropped;
 * a backslash is an ordinary character, and so is everything in a variable's value.
 */
export function splitArguments(line: Template): Template[] {
  const words: Template[] = [];
  let word: Template = [];
  let quote = "";
  for (const part of line) {
    if (part.value !== undefined) {
      word.push(part);
      continue;
    }
    for (const [text] of part.text.matchAll(/["']|\s+|[^\s"']+/g)) {
      // An apostrophe inside a word, as in O'Brien, opens nothing.
      const inWord = text === "'" && word.length > 0 && !word.at(-1)?.text.endsWith("=");
      if (quote ? text === quote : /^["']$/.test(text) && !inWord) {
        quote = quote ? "" : text;
        word.push({ text: "" });
      } else if (quote || text.trim() !== "") word.push({ text });
      else if (word.length > 0) {
        words.push(word);
        word = [];
      }
    }
  }
  if (quote)
    throw new ErrandError(
      "invalid_value",
      `a ${quote} is not closed; give the arguments as a list`,
    );
  return [...words, word].filter((each) => each.length > 0).flatMap(spread);
}
