import { type IfExists, ifExistsChoices } from "../base/index.ts";
import { p } from "../params.ts";

/** The `ifExists` parameter. Default to `overwrite` only where the step writes that one file. */
export function ifExistsParam(byDefault: IfExists = "error") {
  return p.choice("What to do when the target exists", ifExistsChoices).default(byDefault);
}
