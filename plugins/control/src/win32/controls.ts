import { describeWindow, type WindowInfo, type Windows } from "@errand/lib-desktop";
import { user } from "@errand/lib-desktop/win32/api";
import { outranksErrand } from "@errand/lib-desktop/win32/programs";
import type { Pointer } from "@errand/lib-win32/com/base";
import { ErrandError } from "@errand/sdk";
import { type ControlWork, LABELLED, type LiveControl } from "../control.ts";
import { send, standardControl, takesInput } from "./messages.ts";
import { accessibleControls, releaseAll } from "./msaa.ts";

const isInside = user<[number, number]>("int", "IsChild(intptr_t, intptr_t)");

const WM_NULL = 0;

export async function withControls<T>(
  windows: Windows,
  window: WindowInfo,
  work: ControlWork<T>,
): Promise<T> {
  if (outranksErrand(window.handle)) {
    const cause = `${describeWindow(window)} runs as administrator, and Errand does not`;
    throw new ErrandError("denied", cause);
  }
  // MSAA has no time limit, so a hung program is found out first.
  await send(window.handle, WM_NULL);
  const held: Pointer[] = [];
  const described = (handle: number, className: string) =>
    accessibleControls(handle, { class: className, enabled: takesInput(handle) }, held);
  try {
    const controls: LiveControl[] = described(window.handle, window.class);
    let [label, combo] = ["", 0];
    for (const found of await windows.controls(window.handle)) {
      const { handle = 0, role, text } = found;
      if (combo && isInside(combo, handle)) continue;
      if (role === "combo") combo = handle;
      const inner = role ? [] : described(handle, found.class);
      const fallback = /button/i.test(found.class) ? "button" : "other";
      const name = LABELLED.includes(role ?? "") ? label : text;
      if (inner.length > 0) controls.push(...inner);
      else controls.push(standardControl(handle, role ?? fallback, name, found));
      label = role === "label" ? text : "";
    }
    return await work(controls);
  } finally {
    releaseAll(held);
  }
}
