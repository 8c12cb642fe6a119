// Open questions are listed to every viewer, so they are shown without secrets.
import { toText, type Value } from "../base/index.ts";
import type { Question } from "../host/index.ts";
import type { Redactor } from "../runner/redactor.ts";

/** Each text that is shown in the place of an option or a default, with the real one. */
export type StandIns = [shown: string, real: string][];

/** Options that would look alike once their secrets are hidden are numbered. */
export function withoutSecrets(
  question: Question,
  redactors: (Redactor | undefined)[],
): [Question, StandIns] {
  const hide = (text: string) => redactors.reduce((left, each) => each?.text(left) ?? left, text);
  const { text, title, options, default: preset } = question;
  const offered = new Set([...(options ?? []), ...[preset ?? []].flat().map(toText)]);
  const shownFor = new Map<string, string>();
  for (const real of [...offered].filter((each) => hide(each) !== each)) {
    const hidden = hide(real);
    let shown = hidden;
    for (let number = 2; offered.has(shown); number++) shown = `${hidden} (${number})`;
    offered.add(shown);
    shownFor.set(real, shown);
  }
  const shown = {
    ...question,
    text: hide(text),
    title: title && hide(title),
    options: options?.map((option) => shownFor.get(option) ?? option),
    default: preset === undefined ? undefined : replaced(preset, shownFor),
  };
  return [shown, [...shownFor].map(([real, standIn]) => [standIn, real])];
}

/** The answer that the step is to get for one that was given to the question as it was shown. */
export function realAnswer(answer: Value, standIns: StandIns): Value {
  return replaced(answer, new Map(standIns));
}

function replaced(value: Value, replacements: Map<string, string>): Value {
  if (Array.isArray(value)) return value.map((item) => replaced(item, replacements));
  return replacements.get(toText(value)) ?? value;
}
