import { didYouMean, ErrandError, p } from "@errand/sdk";

export const titleParam = p.text("The dialog's title; by default the task's name").optional();

export const chooseAfterParam = p
  .duration("How long to wait before the default is taken; without one the step then fails")
  .optional();

export const ifCancelledParam = p.text("The result if the dialog is cancelled").default("");

/** The position, from 0, of the option that has this text, or else this number. */
export function positionOf(name: string, options: string[]): number {
  const byText = options.findIndex((option) => option.toLowerCase() === name.toLowerCase());
  if (byText >= 0) return byText;
  if (/^\d+$/.test(name) && options[Number(name) - 1] !== undefined) return Number(name) - 1;
  const hint = didYouMean(name, options);
  throw new ErrandError("invalid_value", `"${name}" is not one of ${options.join(", ")}${hint}`);
}
