import x11 from "x11";
import { type Key, type Modifier, namedKeys } from "../keys.ts";
import type { Connection } from "./connection.ts";

const UNICODE = 0x100_0000;
export const CORE_KEYBOARD = 0x100;
export const SHIFT_MASK = 1;
export const CAPS_MASK = 2;

/** The left and right keys of each modifier. Some layouts call Alt "Meta". */
export const modifierKeysyms: Record<Modifier, number[]> = {
  SHIFT: [0xffe1, 0xffe2],
  CTRL: [0xffe3, 0xffe4],
  ALT: [0xffe9, 0xffea, 0xffe7, 0xffe8],
  WIN: [0xffeb, 0xffec],
};

let olderKeysyms: Map<number, string> | undefined;

/** The character that a keysym types, if any. Most scripts have keysyms from before Unicode. */
export function characterOf(keysym: number): string | undefined {
  if (keysym >= 0x20 && keysym <= 0xff) return String.fromCodePoint(keysym);
  if (keysym >= UNICODE && keysym <= UNICODE + 0x10_ffff)
    return String.fromCodePoint(keysym - UNICODE);
  if (keysym < 0x100 || keysym > 0x20ff) return undefined;
  olderKeysyms ??= new Map(
    Object.values(x11.keySyms).flatMap(({ code, description }) => {
      const character = /^\((.)\)/u.exec(description ?? "")?.[1];
      return code && character ? [[code, character]] : [];
    }),
  );
  return olderKeysyms.get(keysym);
}

export function keysymOf(key: Key): number {
  const code = key.codePointAt(0) ?? 0;
  return namedKeys.get(key)?.keysym ?? (code <= 0xff ? code : UNICODE + code);
}

/** These name their key alone, even where it gives the digit only with Shift or Num Lock. */
export const isDigitKey = (key: Key): boolean => /^(\d|NUMPAD\d|DECIMAL)$/.test(key);

export interface Place {
  keycode: number;
  shifted: boolean;
}

/** Which keysyms each key carries. */
export class Layout {
  private constructor(
    /** By keycode: without and with Shift in the first group, then in the second, then AltGr. */
    readonly keys: Map<number, number[]>,
    private readonly modifierKeys: number[][],
  ) {}

  static async read(x: Connection): Promise<Layout> {
    const { min_keycode: first, max_keycode: last } = x.display;
    const [rows, modifierKeys] = await Promise.all([
      x.call("GetKeyboardMapping", first, last - first + 1),
      x.call("GetModifierMapping"),
    ]);
    return new Layout(new Map(rows.map((row, at) => [first + at, row])), modifierKeys);
  }

  /** Where a key or character is in a group, which is one of the layouts switched between. */
  find(key: Key, group = 0): Place | undefined {
    const wanted = keysymOf(key);
    const fits = (keysym = 0) =>
      keysym === wanted || (wanted > UNICODE && characterOf(keysym) === key);
    for (const shifted of [false, true]) {
      for (const [keycode, row] of this.keys) {
        if (fits(row[group * 2 + Number(shifted)])) return { keycode, shifted };
      }
    }
    return undefined;
  }

  keycodesOf(keysyms: number[]): number[] {
    return [...this.keys].filter(([, [first = 0]]) => keysyms.includes(first)).map(([at]) => at);
  }

  /** The bit that a key sets in the keyboard's state; 0 if it sets none. */
  maskOf(key: Key): number {
    const keycodes = this.keycodesOf([keysymOf(key)]);
    const bit = this.modifierKeys.findIndex((row) => row.some((one) => keycodes.includes(one)));
    return bit < 0 ? 0 : 1 << bit;
  }
}

export async function keysDown(x: Connection): Promise<(keycode: number) => boolean> {
  const bits = await x.call("QueryKeymap");
  return (keycode) => Boolean((bits[keycode >> 3] ?? 0) & (1 << (keycode & 7)));
}
