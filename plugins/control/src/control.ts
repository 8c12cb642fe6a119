import type { Desktop, WindowInfo } from "@errand/lib-desktop";
import { ErrandError } from "@errand/sdk";

/** A control of another program. It is good only during the `withControls` that gave it. */
export interface LiveControl {
  /** Its caption, or that of its label. */
  name: string;
  role: string;
  class: string;
  enabled: boolean;
  /** Its content is a password, and is not read. */
  isSecret: boolean;
  /** How many of its items are beyond those that are listed. */
  unlisted?: number;
  /** Whether a check box or radio button is on, a field's text, or the chosen item. */
  read(): Promise<string | boolean>;
  /** Gives false if it does not take this value. */
  write(text: string): Promise<boolean>;
  /** Gives false if there is nothing to click. It does not wait for what the click starts. */
  click(): Promise<boolean>;
}

export type ControlWork<T> = (controls: LiveControl[]) => Promise<T>;

/** The roles whose text is their content. They go by their label, which is never their value. */
export const LABELLED = ["field", "combo", "list"];

/** What a check box reads as in its third state, which is neither on nor off. */
export const MIXED = "mixed";

export const isSwitch = (role: string): boolean => role === "checkbox" || role === "radio";

export const notAnswering = (): ErrandError =>
  new ErrandError("timeout", "the window's program does not answer");

/** Does some work with a window's visible controls, in the order of the program's own tree. */
export async function withControls<T>(
  { windows }: Desktop,
  window: WindowInfo,
  work: ControlWork<T>,
): Promise<T> {
  const driver = await (process.platform === "win32"
    ? import("./win32/controls.ts")
    : import("./atspi.ts"));
  return driver.withControls(windows, window, work);
}
