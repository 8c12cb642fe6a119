import { sameData } from "./data.ts";
import { print, toData } from "./document.ts";
import { merge } from "./merge.ts";
import { type Outline, outlineOf } from "./outline.ts";

/** A line without what the printer has its own habits about. */
const essence = (line: string) => /^ */.exec(line)?.[0] + line.replace(/[\s"'[\]]/g, "");

/** Gives a function that puts each printed line back as `source` spells it. */
function speller(source: string, before: string): (printed: string) => string {
  const typed = Map.groupBy(source.split("\n"), essence);
  const spellings = new Map<string, string[]>();
  for (const line of before.split("\n")) {
    spellings.set(line, [
      ...(spellings.get(line) ?? []),
      typed.get(essence(line))?.shift() ?? line,
    ]);
  }
  return (printed) => {
    const left = structuredClone(spellings);
    return printed
      .split("\n")
      .map((line) => left.get(line)?.shift() ?? line)
      .join("\n");
  };
}

const squeezed = (text: string) => text.replace(/\s/g, "");

/**
 * Changes a task's text through its tree. The printer keeps comments and order, and each line that
 * the change leaves alone is then put back as it was typed, so that a diff shows only the change.
 */
export function rewrite(given: string, change: (outline: Outline) => void): string {
  const source = given.endsWith("\n") ? given : `${given}\n`;
  const outline = outlineOf(source);
  const { document } = outline;
  const indented = !/^(steps|triggers):.*\n(#.*\n)*-/m.test(source);
  const before = print(document, indented);
  const spell = speller(source, before);
  change(outline);
  const printed = print(document, indented);
  const readIfIntact = (text: string) => {
    const { error, document: read } = outlineOf(text);
    const intact =
      !error && sameData(toData(read.contents, read), toData(document.contents, document));
    return intact ? read : undefined;
  };
  // Lines that are indented or broken otherwise than the printer does cannot be put back one by one.
  const merged = spell(before) === source ? undefined : merge(source, before, printed);
  const read = merged && readIfIntact(merged);
  // Comments and tags are not in the data.
  if (read && squeezed(print(read)) === squeezed(printed)) return merged;
  const restored = spell(printed);
  return readIfIntact(restored) ? restored : printed;
}
