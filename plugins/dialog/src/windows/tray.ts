import {
  callback,
  destroyWindow,
  makeHiddenWindow,
  postMessage,
  setForeground,
  user,
} from "@errand/lib-desktop/win32/api";
import { pumpMessages } from "@errand/lib-desktop/win32/messages";
import { pointerPosition } from "@errand/lib-desktop/win32/mouse";
import type { ShownIcon, TrayIcon } from "../tray-icon.ts";
import { ICON_MESSAGE, shellIcon } from "./shell-icon.ts";

const setProcedure = user<[number, number, bigint]>(
  "intptr_t",
  "SetWindowLongPtrW(intptr_t, int, void *)",
);
const usualProcedure = user<number[]>(
  "intptr_t",
  "DefWindowProcW(intptr_t, uint32_t, uintptr_t, intptr_t)",
);
const messageNamed = user<[string]>("uint32_t", "RegisterWindowMessageW(str16)");
const createMenu = user<[]>("intptr_t", "CreatePopupMenu()");
const appendItem = user<[number, number, number, string]>(
  "int",
  "AppendMenuW(intptr_t, uint32_t, uintptr_t, str16)",
);
const trackMenu = user<number[]>(
  "int",
  "TrackPopupMenuEx(intptr_t, uint32_t, int, int, intptr_t, intptr_t)",
);
const destroyMenu = user<[number]>("int", "DestroyMenu(intptr_t)");
const endMenu = user<[]>("int", "EndMenu()");
const setTimer = user<number[]>("uintptr_t", "SetTimer(intptr_t, uintptr_t, uint32_t, intptr_t)");
const killTimer = user<number[]>("int", "KillTimer(intptr_t, uintptr_t)");

const PROCEDURE = -4;
const [WM_NULL, WM_TIMER, DOUBLE_CLICK, RIGHT_BUTTON_UP] = [0, 0x113, 0x203, 0x205];
const RETURN_THE_ITEM = 0x182;
/** An open menu holds the thread, which the host ends if it stays silent for much longer. */
const MENU_LIMIT = 15_000;
const NO_TASKBAR = "there is no taskbar to show the icon";

/** Gives the position of the item chosen, from 1; 0 for none. */
function showMenu(window: number, labels: string[]): number {
  const menu = createMenu();
  for (const [at, label] of labels.entries())
    appendItem(menu, 0, at + 1, label.replaceAll("&", "&&"));
  const { x, y } = pointerPosition();
  // Only a menu whose window is in front closes at a click elsewhere.
  setForeground(window);
  setTimer(window, 1, MENU_LIMIT, 0);
  const chosen = trackMenu(menu, RETURN_THE_ITEM, x, y, window, 0);
  killTimer(window, 1);
  postMessage(window, WM_NULL, 0, 0);
  destroyMenu(menu);
  return chosen;
}

export function showShellIcon(icon: TrayIcon): ShownIcon {
  const window = makeHiddenWindow();
  const undo: (() => unknown)[] = [() => destroyWindow(window)];
  const close = () => {
    for (const step of undo.splice(0)) step();
  };
  try {
    const shown = shellIcon(window, icon.tooltip, icon.file, icon.index);
    const show = () => icon.showing(shown.show() ? undefined : NO_TASKBAR);
    const openMenu = () => {
      const item = undo.length > 0 && icon.menu().length > 0 && showMenu(window, icon.menu());
      if (item) icon.chosen(item - 1);
    };
    const taskbarCreated = messageNamed("TaskbarCreated");
    const procedure = callback(4, (handle = 0, wide = 0, first = 0, second = 0) => {
      const message = wide >>> 0;
      // The taskbar may be waiting for an answer, so the work comes afterwards.
      if (message === ICON_MESSAGE && second === DOUBLE_CLICK) setImmediate(() => icon.chosen());
      if (message === ICON_MESSAGE && second === RIGHT_BUTTON_UP) setImmediate(openMenu);
      if (message === taskbarCreated) setImmediate(show);
      if (message === WM_TIMER) endMenu();
      return usualProcedure(handle, message, first, second);
    });
    setProcedure(window, PROCEDURE, procedure.address);
    undo.unshift(shown.remove, pumpMessages(icon.failed));
    undo.push(procedure.free);
    show();
    return { close, menuChanged() {} };
  } catch (error) {
    close();
    throw error;
  }
}
