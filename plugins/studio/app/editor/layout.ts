import { sameData } from "./data.ts";
import { print, toData } from "./document.ts";
import { type Outline, outlineOf } from "./outline.ts";

/** A line without what the printer has its own habits about. */
const essence = (line: string) => /^ */.exec(line)?.[0] + line.replace(/[\s"'[\]]/g, "");

/**
 * Changes a task's text through its tree. The printer keeps comments and order, and each line that
 * the change leaves alone is then put back as it was typed, so that a diff shows only the change.
 */
export function rewrite(source: string, change: (outline: Outline) => void): string {
  const outline = outlineOf(source);
  const { document } = outline;
  const indented = !/^(steps|triggers):.*\n(#.*\n)*-/m.test(source);
  const typed = Map.groupBy(source.split("\n"), essence);
  const spellings = new Map<string, string[]>();
  for (const line of print(document, indented).split("\n")) {
    spellings.set(line, [
      ...(spellings.get(line) ?? []),
      typed.get(essence(line))?.shift() ?? line,
    ]);
  }
  change(outline);
  const printed = print(document, indented);
  const restored = printed
    .split("\n")
    .map((line) => spellings.get(line)?.shift() ?? line)
    .join("\n");
  const read = outlineOf(restored);
  const intact =
    !read.error &&
    sameData(toData(read.document.contents, read.document), toData(document.contents, document));
  return intact ? restored : printed;
}
