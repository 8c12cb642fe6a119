import {
  ErrandError,
  mainOf,
  parseBoolean,
  readBoolean,
  resolvePath,
  toText,
  type Value,
} from "@errand/sdk";
import { type Field, missing, sameText } from "./form.ts";
import { assign } from "./in-page.ts";

interface Choice {
  value: string;
  label: string;
}

/** The place of the choice with that value, else that label, else the only label that holds the text. */
function choose(choices: Choice[], text: string): number {
  const byValue = choices.findIndex(({ value }) => value === text);
  const exact = byValue >= 0 ? byValue : choices.findIndex(({ label }) => sameText(label, text));
  if (exact >= 0) return exact;
  const [only, rival] = choices.filter(
    ({ label }) => text && label.toLowerCase().includes(text.toLowerCase()),
  );
  if (!only)
    throw missing(
      "choice",
      text,
      choices.map(({ value, label }) => label || value),
    );
  if (!rival) return choices.indexOf(only);
  throw new ErrandError(
    "invalid_value",
    `"${text}" fits both "${only.label}" and "${rival.label}"`,
  );
}

async function tick({ element, type }: Field, checked: boolean): Promise<void> {
  if ((await element.isChecked()) === checked) return;
  if (await element.isDisabled()) throw new ErrandError("denied", "it is disabled");
  // Sites hide the real box behind a drawn one, so the click is sent to it and not to its place.
  if (type === "radio" && !checked) await element.evaluate(assign, { checked });
  else await element.dispatchEvent("click");
  if ((await element.isChecked()) !== checked)
    throw new ErrandError("failed", "the page did not take the click");
}

async function tickAmong(boxes: Field[], values: Value[]): Promise<void> {
  const [first, second] = boxes;
  const [value = false] = values;
  if (first && !second && values.length === 1) {
    return tick(
      first,
      parseBoolean(value) ?? (toText(value) === first.value || readBoolean(value)),
    );
  }
  const choices = boxes.map((box) => ({ value: box.value, label: box.labels[0] ?? "" }));
  const chosen = values.map((each) => choose(choices, toText(each)));
  if (first?.type === "radio" && chosen.length > 1)
    throw new ErrandError("invalid_value", "it takes one choice");
  for (const [at, box] of boxes.entries()) {
    if (chosen.includes(at) || box.type === "checkbox") await tick(box, chosen.includes(at));
  }
}

async function enter(
  { element, type, options }: Field,
  texts: string[],
  folder: string,
): Promise<void> {
  const [text = ""] = texts;
  if (type === "file") return element.setInputFiles(texts.map((file) => resolvePath(file, folder)));
  if (type.startsWith("select")) {
    const chosen = texts.map((each) => ({ index: choose(options, each) }));
    // A list that the site draws itself keeps the real one hidden.
    await element.selectOption(chosen, { force: !(await element.isVisible()) });
  } else if (type === "hidden") await element.evaluate(assign, { value: text });
  else {
    await element.fill(text);
    const { length } = await element.inputValue();
    const most = Number((await element.getAttribute("maxlength")) ?? Infinity);
    if (text.length > most && length === most) {
      throw new ErrandError(
        "limit",
        `it takes ${most} characters, and the value has ${text.length}`,
      );
    }
  }
}

/** Gives a value to the fields that share a name. What it means depends on their type. */
export async function setFields(fields: Field[], given: Value, folder: string): Promise<void> {
  const value = mainOf(given);
  const values = Array.isArray(value) ? value : [value];
  // Web frameworks put a hidden field of the same name beside a box, to send when it is not ticked.
  const boxes = fields.filter(({ type }) => type === "checkbox" || type === "radio");
  if (boxes.length > 0) return tickAmong(boxes, values);
  const texts = values.map((each) => toText(each));
  const several = fields.find(({ type }) => type === "select-multiple" || type === "file");
  if (several) return enter(several, texts, folder);
  if (texts.length > fields.length) {
    throw new ErrandError(
      "invalid_value",
      `there are ${texts.length} values for ${fields.length} fields`,
    );
  }
  for (const [at, field] of fields.slice(0, texts.length).entries())
    await enter(field, texts.slice(at, at + 1), folder);
}
