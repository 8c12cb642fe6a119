import { didYouMean, ErrandError, p, render, type Template } from "@errand/sdk";
import { type Pattern, translate } from "./translate.ts";

const letters = {
  ignoreCase: "i",
  caseInsensitive: "i",
  multiline: "m",
  singleLine: "s",
  extended: "x",
  anchored: "A",
  ungreedy: "U",
  noAutoCapture: "n",
};

export const patternParam = p.template(
  "A regular expression in Perl's syntax. A variable inside it matches as plain text; one that is the whole pattern is an expression",
  "regex",
);

export const optionsParam = p
  .list(
    "Any of ignoreCase, multiline, singleLine, extended, anchored, ungreedy and noAutoCapture, or their letters imsxAUn",
    p.text("An option"),
  )
  .default([]);

function modesOf(option: string): string[] {
  if (/^[imsxAUn]*$/.test(option)) return [...option];
  const found = Object.entries(letters).find(
    ([name]) => name.toLowerCase() === option.toLowerCase(),
  );
  if (found) return [found[1]];
  const hint = didYouMean(option, Object.keys(letters));
  throw new ErrandError("invalid_value", `options: no option "${option}"${hint}`);
}

const KEPT = 100;
const recent = new Map<string, Pattern>();

export function compile(template: Template, options: string[]): Pattern {
  const isOneVariable = template.length === 1;
  const source = render(template, (text) => (isOneVariable ? text : text.replace(/\W/gu, "\\$&")));
  const modes = options.flatMap((option) => option.split(/[\s,]+/)).flatMap(modesOf);
  const key = `${modes.join("")} ${source}`;
  const pattern = recent.get(key) ?? translate(source, new Set(modes));
  if (recent.size >= KEPT) recent.clear();
  recent.set(key, pattern);
  return pattern;
}
