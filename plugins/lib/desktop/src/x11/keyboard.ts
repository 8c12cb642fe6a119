import { createServer } from "node:net";
import { codeOf } from "@errand/sdk";
import type { Keyboard, Stroke } from "../desktop.ts";
import { isModifier, type Key, modifiers, namedKeys } from "../keys.ts";
import type { Connection } from "./connection.ts";
import { listenForHotkey } from "./hotkeys.ts";
import {
  CAPS_MASK,
  CORE_KEYBOARD,
  isDigitKey,
  keysDown,
  Layout,
  modifierKeysyms,
} from "./layout.ts";
import { settle } from "./settle.ts";
import { fillSpares } from "./spares.ts";

const KEY_PRESS = 2;
const KEY_RELEASE = 3;
const SCROLL_LED = 4;
const LOOK_AHEAD = 2000;

const keyOf = (stroke: Stroke): Key => (stroke.kind === "type" ? stroke.character : stroke.key);

async function lockState(x: Connection) {
  const xkb = await x.extension("xkb");
  return x.ask<{ lockedMods: number; lockedGroup: number }>((done) =>
    xkb.GetState(CORE_KEYBOARD, done),
  );
}

/** Does `work` in the first layout with Caps Lock off and the locks of `on` on, then restores. */
async function withPlainState(x: Connection, on: number, work: () => void): Promise<void> {
  const xkb = await x.extension("xkb");
  const { lockedMods, lockedGroup } = await lockState(x);
  const affected = CAPS_MASK | on;
  const set = (locks: number, group: number) =>
    xkb.LatchLockState(CORE_KEYBOARD, affected, locks, true, group, 0, 0, false, 0);
  const differs = (lockedMods & affected) !== on || lockedGroup !== 0;
  if (differs) set(on, 0);
  work();
  if (differs) set(lockedMods & affected, lockedGroup);
}

async function send(x: Connection, strokes: Stroke[], before?: (stroke: Stroke) => Promise<void>) {
  const [xtest, layout] = await Promise.all([x.extension("xtest"), Layout.read(x)]);
  const fake = (type: number, keycode: number) => xtest.FakeInput(type, keycode, 0, x.root, 0, 0);
  const shiftKeys = layout.keycodesOf(modifierKeysyms.SHIFT);

  for (const [at, stroke] of strokes.entries()) {
    const key = keyOf(stroke);
    if (!layout.find(key))
      await fillSpares(x, layout, strokes.slice(at, at + LOOK_AHEAD).map(keyOf));
    await before?.(stroke);
    const { keycode = 0, shifted = false } = layout.find(key) ?? {};
    const isDown = await keysDown(x);
    if (stroke.kind === "down") fake(KEY_PRESS, keycode);
    else if (stroke.kind === "up") {
      const both = isModifier(key) ? layout.keycodesOf(modifierKeysyms[key]) : [keycode];
      for (const each of both.filter(isDown)) fake(KEY_RELEASE, each);
    } else {
      const needsShift = shifted && (stroke.kind === "type" || !isDigitKey(key));
      const shift = needsShift && !shiftKeys.some(isDown) ? shiftKeys.slice(0, 1) : [];
      const tap = () => {
        for (const each of [...shift, keycode]) fake(KEY_PRESS, each);
        for (const each of [keycode, ...shift]) fake(KEY_RELEASE, each);
      };
      if (!namedKeys.has(key)) await withPlainState(x, 0, tap);
      else if (isDigitKey(key)) await withPlainState(x, layout.maskOf("NUMLOCK"), tap);
      else tap();
    }
  }
  await x.sync();
}

/** A name in the abstract socket space is given back however its thread or process ends. */
function reserve(display: string): Promise<(() => void) | undefined> {
  return new Promise((resolve, reject) => {
    const server = createServer((socket) => socket.destroy()).unref();
    server.on("error", (error) =>
      codeOf(error) === "EADDRINUSE" ? resolve(undefined) : reject(error),
    );
    const name = `\0errand-input-${display.replace(/\.\d+$/, "")}`;
    server.listen(name, () => resolve(() => server.close()));
  });
}

export function keyboardOf(x: Connection): Keyboard {
  return {
    send: (strokes, before) => send(x, strokes, before),
    async modifiers() {
      const [layout, isDown] = await Promise.all([Layout.read(x), keysDown(x)]);
      return modifiers.filter((key) => layout.keycodesOf(modifierKeysyms[key]).some(isDown));
    },
    async locks() {
      const [layout, { lockedMods }] = await Promise.all([Layout.read(x), lockState(x)]);
      const { ledMask } = await x.call("GetKeyboardControl");
      return {
        caps: Boolean(lockedMods & CAPS_MASK),
        num: Boolean(lockedMods & layout.maskOf("NUMLOCK")),
        scroll: Boolean(ledMask & SCROLL_LED),
      };
    },
    settle: () => settle(x),
    reserve: () => reserve(x.name),
    listen: (hotkey, pressed, failed) =>
      x.another(failed, (own) => listenForHotkey(own, hotkey, pressed, failed)),
  };
}
