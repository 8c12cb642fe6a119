import { ErrandError } from "../base/portable.ts";
import { remembering } from "../base/remembering.ts";

export function isVariableName(name: string): boolean {
  return /^[\p{L}_][\p{L}\p{M}\p{N}_]*$/u.test(name);
}

/** The key under which a variable is kept. A tight loop asks for it often. */
export const variableKey: (name: string) => string = remembering((name) => {
  if (isVariableName(name)) return name.toLowerCase();
  throw new ErrandError(
    "invalid_value",
    `"${name}" is not a variable name; use letters, digits and _, starting with a letter`,
  );
});
