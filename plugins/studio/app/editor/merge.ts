import { diffArrays } from "diff";

/** Lines that the printer writes, and those that were typed for them. */
interface Passage {
  printed: string[];
  typed: string[];
}

/** Texts further apart than this many lines would take too long to compare on each keystroke. */
const limits = { maxEditLength: 1000 };

const indentOf = (line: string) => line.search(/[^ ]|$/);

/** A line without what the printer has its own habits about. */
const gist = (line: string) => line.replace(/[\s"'[\]{}]/g, "") || line.trim();

function passagesOf(printed: string[], typed: string[]): Passage[] | undefined {
  const changes = diffArrays(printed.map(gist), typed.map(gist), limits);
  if (!changes) return undefined;
  const [printedLeft, typedLeft] = [[...printed], [...typed]];
  const passages: Passage[] = [];
  let unlike: Passage | undefined;
  for (const { added, removed, count } of changes) {
    const mine = added ? [] : printedLeft.splice(0, count);
    const theirs = removed ? [] : typedLeft.splice(0, count);
    if (!added && !removed) {
      passages.push(...mine.map((line, at) => ({ printed: [line], typed: [theirs[at] ?? line] })));
      unlike = undefined;
    } else if (unlike) {
      unlike.printed.push(...mine);
      unlike.typed.push(...theirs);
    } else {
      unlike = { printed: mine, typed: theirs };
      passages.push(unlike);
    }
  }
  return passages;
}

/** For each line of `before`, whether `after` keeps it, and the new lines in front of it. */
function fatesOf(before: string[], after: string[]) {
  const changes = diffArrays(before, after, limits);
  if (!changes) return undefined;
  const fates: { kept: boolean; added: string[] }[] = [];
  let added: string[] = [];
  for (const change of changes) {
    if (change.added) added.push(...change.value);
    else {
      for (const _line of change.value) {
        fates.push({ kept: !change.removed, added });
        added = [];
      }
    }
  }
  return { fates, last: added };
}

/**
 * Makes in `source` the change that turned its printed form `before` into `after`. It goes by lines
 * and knows no YAML, so the result must be checked.
 */
export function merge(source: string, before: string, after: string): string | undefined {
  const lines = before.split("\n");
  const passages = passagesOf(lines, source.split("\n"));
  const change = fatesOf(lines, after.split("\n"));
  if (!passages || !change) return undefined;

  /** By the printer's indentation, how much deeper the lines above were typed. */
  const shifts: number[] = [];
  const shifted = (line: string) => {
    const indent = indentOf(line);
    const shift = shifts.slice(0, indent + 1).findLast((each) => each !== undefined) ?? 0;
    return line && " ".repeat(Math.max(indent + shift, 0)) + line.slice(indent);
  };
  const merged: string[] = [];
  for (const { printed, typed } of passages) {
    const fates = change.fates.splice(0, printed.length);
    const [[printedFirst = ""], [typedFirst = ""]] = [printed, typed];
    const indent = indentOf(printedFirst);
    const isGuide = [printedFirst, typedFirst].every((line) => /^ *[^\s#]/.test(line));
    if (isGuide) shifts[indent] = indentOf(typedFirst) - indent;
    const untouched = fates.every(({ kept, added }, at) => kept && (at === 0 || !added.length));
    for (const [at, { kept, added }] of fates.entries()) {
      const own = kept && !untouched ? printed.slice(at, at + 1) : [];
      merged.push(...[...added, ...own].map(shifted));
    }
    if (untouched) merged.push(...typed);
    if (isGuide && untouched) shifts.length = indent + 1;
  }
  return [...merged, ...change.last.map(shifted)].join("\n");
}
