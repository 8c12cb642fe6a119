import { textIn, windowsError } from "@errand/lib-win32";
import type { Button, Failed, InputEvent, Listening } from "../desktop.ts";
import { type Key, keyNamed, modifiers, namedKeys } from "../keys.ts";
import { callback, kernel, memoryAt, pointIn, user } from "./api.ts";
import { activeLayout, CAPS_LOCK, isOn, modifierKeys } from "./keyboard.ts";
import { pumpMessages } from "./messages.ts";
import { NOTCH } from "./mouse.ts";

const setHook = user<[number, bigint, number, number]>(
  "intptr_t",
  "SetWindowsHookExW(int, void *, intptr_t, uint32_t)",
);
const unhook = user<[number]>("int", "UnhookWindowsHookEx(intptr_t)");
const nextHook = user<number[]>("intptr_t", "CallNextHookEx(intptr_t, int, uintptr_t, intptr_t)");
const toUnicode = user<[number, number, Buffer, Buffer, number, number, number]>(
  "int",
  "ToUnicodeEx(uint32_t, uint32_t, void *, void *, int, uint32_t, intptr_t)",
);
const thisModule = kernel<[null]>("intptr_t", "GetModuleHandleW(void *)");

const [KEYBOARD_HOOK, MOUSE_HOOK] = [13, 14];
const IS_UP = 0x80;
const PACKET = 0xe7;
const [ANY_SHIFT, ANY_CTRL, ANY_ALT, RIGHT_ALT] = [0x10, 0x11, 0x12, 0xa5];
/** In the scan code of the Ctrl that Windows presses along with AltGr. */
const MADE_UP = 0x200;
const KEEP_DEAD_KEYS = 4;
const [WM_WHEEL, WM_SIDEWAYS_WHEEL] = [0x20a, 0x20e];
/** The message for going up is the next. */
const buttonMessages = new Map<number, Button>([
  [0x201, "left"],
  [0x204, "right"],
  [0x207, "middle"],
]);
const names = new Map<number, Key>([
  ...[...namedKeys].map(([name, { virtual }]): [number, Key] => [virtual, name]),
  ...modifiers.flatMap((key) => modifierKeys[key].map((one): [number, Key] => [one, key])),
  [ANY_SHIFT, "SHIFT"],
  [ANY_CTRL, "CTRL"],
  [ANY_ALT, "ALT"],
]);
const accents = new Map(
  Object.entries({ "`": "\u0300", "´": "\u0301", "^": "\u0302", "~": "\u0303", "¨": "\u0308" }),
);

function typedBy(virtual: number, scan: number, state: Buffer): string | undefined {
  const text = Buffer.alloc(32);
  const count = toUnicode(virtual, scan, state, text, 15, KEEP_DEAD_KEYS, activeLayout());
  if (count < 0) return accents.get(textIn(text).charAt(0));
  // The layout may have joined it to a waiting dead key, whose accent has been reported already.
  return count > 0 ? textIn(text).slice(0, count) : undefined;
}

/** Follows Shift, AltGr and Caps Lock itself, since a hook sees a key before the system does. */
function keyReader(): (data: Buffer) => InputEvent | undefined {
  const state = Buffer.alloc(256);
  state[CAPS_LOCK] = Number(isOn(CAPS_LOCK));
  let altGrFollows = false;
  return (data) => {
    const [virtual, scan] = [data.readUInt32LE(0), data.readUInt32LE(4)];
    const down = !(data.readUInt32LE(8) & IS_UP);
    const event = { kind: "key", down, time: data.readUInt32LE(12) } as const;
    const named = names.get(virtual);
    if (named === "CTRL" && scan & MADE_UP) {
      altGrFollows ||= down;
      return undefined;
    }
    if (virtual === RIGHT_ALT && altGrFollows) {
      state.fill(down ? 0x80 : 0, ANY_CTRL, ANY_ALT + 1);
      altGrFollows = down;
      return undefined;
    }
    if (named === "SHIFT") state[ANY_SHIFT] = down ? 0x80 : 0;
    if (virtual === CAPS_LOCK && down) state[CAPS_LOCK] = Number(!state[CAPS_LOCK]);
    if (named) return { ...event, key: named, text: named === "SPACE" ? " " : undefined };
    const text = virtual === PACKET ? String.fromCharCode(scan) : typedBy(virtual, scan, state);
    const latin = /[A-Z\d]/.exec(String.fromCharCode(virtual))?.[0];
    const key = keyNamed(latin ?? typedBy(virtual, scan, Buffer.alloc(256)) ?? text ?? "");
    return key === undefined ? undefined : { ...event, key, text };
  };
}

function mouseReader(): (data: Buffer, message: number) => InputEvent | undefined {
  // A touchpad scrolls in fractions of a notch.
  let turned = 0;
  return (data, message) => {
    const common = { at: pointIn(data), time: data.readUInt32LE(16) };
    const button = buttonMessages.get(message) ?? buttonMessages.get(message - 1);
    if (button) return { kind: "button", button, down: buttonMessages.has(message), ...common };
    if (message !== WM_WHEEL && message !== WM_SIDEWAYS_WHEEL) return undefined;
    const sideways = message === WM_SIDEWAYS_WHEEL;
    turned += data.readInt16LE(10) * (sideways ? 1 : -1);
    const notches = Math.trunc(turned / NOTCH);
    turned %= NOTCH;
    return notches ? { kind: "scroll", notches, sideways, ...common } : undefined;
  };
}

export async function record(
  listener: (event: InputEvent) => void,
  failed: Failed,
): Promise<Listening> {
  const undo = [pumpMessages(failed)];
  const close = () => {
    for (const step of undo.splice(0).reverse()) step();
  };
  const hook = (kind: number, read: ReturnType<typeof mouseReader>) => {
    const { address, free } = callback(3, (code = 0, message = 0, data = 0) => {
      const event = (code | 0) < 0 ? undefined : read(memoryAt(data, 20), message);
      // All input waits for a hook, so the listener's work comes afterwards.
      if (event) queueMicrotask(() => listener(event));
      return nextHook(0, code | 0, message, data);
    });
    const handle = setHook(kind, address, thisModule(null), 0);
    const error = handle ? undefined : windowsError("recording");
    undo.push(free, () => unhook(handle));
    if (!error) return;
    close();
    throw error;
  };
  hook(KEYBOARD_HOOK, keyReader());
  hook(MOUSE_HOOK, mouseReader());
  return { close };
}
