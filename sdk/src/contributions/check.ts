import type { MaybePromise } from "../base/index.ts";
import type { Context } from "../context.ts";
import type { Contribution } from "./declaration.ts";

export interface Check<Settings = unknown> {
  /** What is needed, such as "a browser". */
  title: string;
  /** Says what it found, or throws an error that says how to mend what is missing. */
  run(context: Context<Settings>): MaybePromise<string>;
}

/** Declares something that the plugin needs of the machine, for `errand doctor` to try. */
export function check<Settings = unknown>(
  declaration: Check<Settings>,
): Contribution<Check<Settings>> {
  return () => declaration;
}
