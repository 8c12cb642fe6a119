import { setTimeout as pause } from "node:timers/promises";
import { lastError, windowsError } from "@errand/lib-win32";
import { ErrandError } from "@errand/sdk";
import type { Keyboard, Stroke } from "../desktop.ts";
import { isModifier, type Key, type Modifier, modifiers, namedKeys } from "../keys.ts";
import { foregroundWindow, kernel, tell, threadOf, user } from "./api.ts";
import { keyInput, requireReachable, sendInput } from "./input.ts";
import { pumpMessages } from "./messages.ts";

const layoutOf = user<[number]>("intptr_t", "GetKeyboardLayout(uint32_t)");
const scanCharacter = user<[number, number]>("int16_t", "VkKeyScanExW(uint16_t, intptr_t)");
const mapKey = user<[number, number]>("uint32_t", "MapVirtualKeyW(uint32_t, uint32_t)");
const liveState = user<[number]>("int16_t", "GetAsyncKeyState(int)");
const keyState = user<[number]>("int16_t", "GetKeyState(int)");
const registerHotKey = user<number[]>("int", "RegisterHotKey(intptr_t, int, uint32_t, uint32_t)");
const unregisterHotKey = user<number[]>("int", "UnregisterHotKey(intptr_t, int)");
const createMutex = kernel<[null, number, string]>("intptr_t", "CreateMutexW(void *, int, str16)");
const waitFor = kernel<[number, number]>("uint32_t", "WaitForSingleObject(intptr_t, uint32_t)");
const releaseMutex = kernel<[number]>("int", "ReleaseMutex(intptr_t)");

const [EXTENDED, KEY_UP, UNICODE] = [1, 2, 4];
const SHIFT = 0xa0;
export const CAPS_LOCK = 0x14;
const NUM_LOCK = 0x90;
const SCROLL_LOCK = 0x91;
const TIMED_OUT = 0x102;
const WM_NULL = 0;
const WM_HOTKEY = 0x312;
const NO_REPEAT = 0x4000;
const ALREADY_REGISTERED = 1409;
/** A key that has no meaning. */
const UNASSIGNED = 0xe8;

/** The left and right keys of each. */
export const modifierKeys: Record<Modifier, number[]> = {
  SHIFT: [0xa0, 0xa1],
  CTRL: [0xa2, 0xa3],
  ALT: [0xa4, 0xa5],
  WIN: [0x5b, 0x5c],
};
const hotkeyFlags: Record<Modifier, number> = { ALT: 1, CTRL: 2, SHIFT: 4, WIN: 8 };

/** Without the flag, these would count as their twins on the keypad or the left. */
const isExtended = (key: number) =>
  (key >= 0x21 && key <= 0x2e) ||
  (key >= 0xad && key <= 0xb3) ||
  [0x5b, 0x5c, 0x5d, 0x6f, 0x90, 0xa3, 0xa5].includes(key);

const isDown = (key: number) => liveState(key) < 0;
export const isOn = (key: number): boolean => Boolean(keyState(key) & 1);
export const activeLayout = (): number => layoutOf(threadOf(foregroundWindow(), null));

function press(key: number, down: boolean): Buffer {
  return keyInput(key, mapKey(key, 0), (isExtended(key) ? EXTENDED : 0) | (down ? 0 : KEY_UP));
}

/** The key that carries a character in the front window's layout. */
function placeOf(key: Key): { virtual: number; shifted: boolean } | undefined {
  const named = namedKeys.get(key);
  if (named) return { virtual: named.virtual, shifted: false };
  // Shortcuts go by Latin letters and digits on every layout.
  if (/^[a-z\d]$/.test(key)) return { virtual: key.toUpperCase().charCodeAt(0), shifted: false };
  const found = key.length === 1 ? scanCharacter(key.charCodeAt(0), activeLayout()) : -1;
  return found >> 8 === 0 || found >> 8 === 1
    ? { virtual: found & 0xff, shifted: found > 0xff }
    : undefined;
}

function tap(virtual: number, shifted: boolean): Buffer[] {
  const keys = shifted && !modifierKeys.SHIFT.some(isDown) ? [SHIFT, virtual] : [virtual];
  return [
    ...keys.map((key) => press(key, true)),
    ...keys.toReversed().map((key) => press(key, false)),
  ];
}

/** Letters and digits go as real keys where that is sure to give them, since menus need keys. */
function type(character: string): Buffer[] {
  const isPlain = /^[a-z\d ]$/i.test(character) && !isOn(CAPS_LOCK);
  const key = isPlain ? scanCharacter(character.charCodeAt(0), activeLayout()) : -1;
  if (key >> 8 === 0 || key >> 8 === 1) return tap(key & 0xff, key > 0xff);
  return character
    .split("")
    .flatMap((unit) => [0, KEY_UP].map((up) => keyInput(0, unit.charCodeAt(0), UNICODE | up)));
}

function inputsOf(stroke: Stroke): Buffer[] {
  if (stroke.kind === "type") return type(stroke.character);
  const { kind, key } = stroke;
  const place = placeOf(key);
  if (!place) throw new ErrandError("unsupported", `the keyboard layout has no key for ${key}`);
  if (kind === "tap") return tap(place.virtual, place.shifted);
  if (kind === "down" || !isModifier(key)) return [press(place.virtual, kind === "down")];
  const down = modifierKeys[key].filter((each) => each === place.virtual || isDown(each));
  // Alt or Win going up with no key since it went down would open a menu.
  const guard = key === "ALT" || key === "WIN" ? tap(UNASSIGNED, false) : [];
  return [...guard, ...down.map((each) => press(each, false))];
}

let mutex: number | undefined;
let lastHotkey = 0;

export const keyboard: Keyboard = {
  async send(strokes, before) {
    for (const stroke of strokes) {
      await before?.(stroke);
      if (stroke.kind !== "up") requireReachable(foregroundWindow());
      sendInput(inputsOf(stroke));
    }
  },
  modifiers: async () => modifiers.filter((key) => modifierKeys[key].some(isDown)),
  locks: async () => ({ caps: isOn(CAPS_LOCK), num: isOn(NUM_LOCK), scroll: isOn(SCROLL_LOCK) }),
  async settle() {
    // A sent message overtakes input, so an answer says only that the program is taking events.
    await tell(foregroundWindow(), WM_NULL, 3000);
    await pause(100);
    await tell(foregroundWindow(), WM_NULL, 3000);
  },
  async reserve() {
    mutex ||= createMutex(null, 0, "Local\\errand-input");
    const handle = mutex;
    if (!handle) throw windowsError("reserving the keyboard");
    return waitFor(handle, 0) === TIMED_OUT ? undefined : () => releaseMutex(handle);
  },
  async listen({ key, modifiers: held }, pressed, failed) {
    const place = placeOf(key);
    if (!place) throw new ErrandError("unsupported", `the keyboard layout has no key for ${key}`);
    const shift = place.shifted ? hotkeyFlags.SHIFT : 0;
    const flags = held.reduce((all, one) => all | hotkeyFlags[one], NO_REPEAT | shift);
    lastHotkey = (lastHotkey % 0xbfff) + 1;
    const id = lastHotkey;
    const stop = pumpMessages(failed, (message, first) => {
      if (message === WM_HOTKEY && first === id) pressed();
    });
    if (!registerHotKey(0, id, flags, place.virtual)) {
      const error = lastError();
      stop();
      if (error === ALREADY_REGISTERED) return undefined;
      throw windowsError("the hot key", error);
    }
    return {
      close() {
        stop();
        unregisterHotKey(0, id);
      },
    };
  },
};
