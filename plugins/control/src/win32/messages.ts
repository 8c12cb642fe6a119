// The standard controls, which answer window messages from any process.
import type { Control } from "@errand/lib-desktop";
import { postMessage, user } from "@errand/lib-desktop/win32/api";
import { styleOf } from "@errand/lib-desktop/win32/roles";
import { textIn, wide } from "@errand/lib-win32";
import { isSwitch, type LiveControl, MIXED, notAnswering } from "../control.ts";

const sendMessage = user<[number, number, number, Buffer | bigint, number, number, Buffer]>(
  "intptr_t",
  "SendMessageTimeoutW(intptr_t, uint32_t, intptr_t, void *, uint32_t, uint32_t, void *)",
);
const parentOf = user<[number]>("intptr_t", "GetParent(intptr_t)");
const idOf = user<[number]>("int", "GetDlgCtrlID(intptr_t)");
const isEnabled = user<[number]>("int", "IsWindowEnabled(intptr_t)");

const WM = { setText: 0xc, getText: 0xd, textLength: 0xe, command: 0x111 };
const BUTTON = { getCheck: 0xf0, click: 0xf5, clicked: 0 };
const FIELD = { select: 0xb1, replace: 0xc2, password: 0x20, readOnly: 0x800 };
const COMBO = { find: 0x158, choose: 0x14e, changed: [9, 1], edited: 5, listOnly: 3 };
// biome-ignore format: a table
const LIST = {
  find: 0x1a2, choose: 0x186, mark: 0x185, isMarked: 0x187, count: 0x18b, text: 0x189,
  textLength: 0x18a, changed: 1, several: 0x808,
};
const [CHILD_STYLE, ABORT_IF_HUNG, PATIENCE] = [0x40000000, 2, 10_000];

/** From another thread, so that a hung program holds nothing up here. */
export async function send(window: number, message: number, first = 0, second?: Buffer | number) {
  const result = Buffer.alloc(8);
  const data = second instanceof Buffer ? second : BigInt.asUintN(64, BigInt(Number(second ?? 0)));
  if (await sendMessage.later(window, message, first, data, ABORT_IF_HUNG, PATIENCE, result))
    return result.readInt32LE();
  throw notAnswering();
}

/** Tells the control's owner, as the control would. It is posted, since it may open a dialog. */
const notify = (window: number, code: number) =>
  Boolean(
    postMessage(parentOf(window), WM.command, code * 0x10000 + (idOf(window) & 0xffff), window),
  );

async function textOf(window: number): Promise<string> {
  const length = (await send(window, WM.textLength)) + 1;
  const buffer = Buffer.alloc(2 * length);
  await send(window, WM.getText, length, buffer);
  return textIn(buffer);
}

async function chosenInList(window: number): Promise<string> {
  const chosen: string[] = [];
  for (let at = 0, count = await send(window, LIST.count); at < count; at++) {
    if ((await send(window, LIST.isMarked, at)) <= 0) continue;
    // The message takes no size, so there is room for an item that has just changed.
    const buffer = Buffer.alloc(2 * (await send(window, LIST.textLength, at)) + 65_536);
    await send(window, LIST.text, at, buffer);
    chosen.push(textIn(buffer));
  }
  return chosen.join("\n");
}

const writers: Record<string, (window: number, text: string) => Promise<boolean>> = {
  async field(window, text) {
    if (styleOf(window) & FIELD.readOnly) return false;
    // Unlike setting the text, this counts as an edit, and keeps to the field's length.
    await send(window, FIELD.select, 0, -1);
    await send(window, FIELD.replace, 1, wide(text.replace(/\r?\n/g, "\r\n")));
    return true;
  },
  async combo(window, text) {
    const at = await send(window, COMBO.find, -1, wide(text));
    if (at >= 0) {
      await send(window, COMBO.choose, at);
      return COMBO.changed.every((code) => notify(window, code));
    }
    if ((styleOf(window) & COMBO.listOnly) === COMBO.listOnly) return false;
    await send(window, WM.setText, 0, wide(text));
    return notify(window, COMBO.edited);
  },
  async list(window, text) {
    const at = await send(window, LIST.find, -1, wide(text));
    if (at < 0) return false;
    if (styleOf(window) & LIST.several) {
      await send(window, LIST.mark, 0, -1);
      await send(window, LIST.mark, 1, at);
    } else await send(window, LIST.choose, at);
    return notify(window, LIST.changed);
  },
};

/** A window that waits on a dialog is disabled, and so is all that it holds. */
export function takesInput(window: number): boolean {
  if (!isEnabled(window)) return false;
  return !(styleOf(window) & CHILD_STYLE) || takesInput(parentOf(window));
}

export function standardControl(
  window: number,
  role: string,
  name: string,
  found: Control,
): LiveControl {
  return {
    name,
    role,
    class: found.class,
    enabled: takesInput(window),
    isSecret: role === "field" && (styleOf(window) & FIELD.password) !== 0,
    async read() {
      if (isSwitch(role)) return [false, true, MIXED][await send(window, BUTTON.getCheck)] ?? false;
      if (role === "list") return chosenInList(window);
      const text = (await textOf(window)).replaceAll("\r\n", "\n");
      return role === "button" || role === "group" ? text.replace(/&(.)/g, "$1") : text;
    },
    write: async (text) => (await writers[role]?.(window, text)) ?? false,
    async click() {
      // The message that clicks is unreliable for a push button in a window that is not active.
      if (role === "button") return notify(window, BUTTON.clicked);
      return isSwitch(role) && Boolean(postMessage(window, BUTTON.click, 0, 0));
    },
  };
}
