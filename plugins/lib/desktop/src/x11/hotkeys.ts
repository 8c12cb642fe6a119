import { codeOf, ErrandError } from "@errand/sdk";
import type { Failed, Hotkey, Listening } from "../desktop.ts";
import { eventually } from "../waiting.ts";
import type { Connection } from "./connection.ts";
import { CAPS_MASK, isDigitKey, keysDown, Layout, SHIFT_MASK } from "./layout.ts";

const ASYNCHRONOUS = 1;
const ANY_KEY = 0;
const ANY_MODIFIER = 0x8000;

/** A grab is for one exact state, so it takes one for each state of the lock keys. */
async function placeOf(x: Connection, { key, modifiers }: Hotkey) {
  const layout = await Layout.read(x);
  const place = layout.find(key) ?? layout.find(key, 1);
  if (!place) throw new ErrandError("unsupported", `the keyboard layout has no key for ${key}`);
  const needsShift = place.shifted && !isDigitKey(key);
  let states = [
    modifiers.reduce((all, one) => all | layout.maskOf(one), needsShift ? SHIFT_MASK : 0),
  ];
  for (const lock of [CAPS_MASK, layout.maskOf("NUMLOCK"), layout.maskOf("SCROLLLOCK")])
    states = [...new Set(states.flatMap((state) => [state, state | lock]))];
  return { keycode: place.keycode, states };
}

export async function listenForHotkey(
  x: Connection,
  hotkey: Hotkey,
  pressed: () => void,
  failed: Failed,
): Promise<Listening | undefined> {
  let grabbed = "";
  let held = false;

  const grab = async () => {
    const { keycode, states } = await placeOf(x, hotkey);
    if (grabbed === `${keycode} ${states}`) return;
    grabbed = `${keycode} ${states}`;
    await Promise.all([
      x.call("UngrabKey", x.root, ANY_KEY, ANY_MODIFIER),
      ...states.map((state) =>
        x.call("GrabKey", x.root, 0, state, keycode, ASYNCHRONOUS, ASYNCHRONOUS),
      ),
    ]);
  };

  const press = async (keycode: number) => {
    // Until the key is let go the grab would swallow all keys, also those that the task types.
    const released = x.call("UngrabKeyboard", 0);
    if (held) return released;
    held = true;
    pressed();
    await released;
    await eventually(async () => !(await keysDown(x))(keycode), Number.POSITIVE_INFINITY);
    held = false;
  };

  const report = (error: unknown) => x.ended || failed(error);
  x.onEvent(({ name, keycode = 0 }) => {
    if (name === "KeyPress") press(keycode).catch(report);
    if (name === "MappingNotify") grab().catch(report);
  });
  try {
    await grab();
    return { close: () => x.close() };
  } catch (error) {
    if (codeOf(error) !== "denied") throw error;
    x.close();
    return undefined;
  }
}
