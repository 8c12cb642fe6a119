/** One of `namedKeys`, or one character, which stands for the key that carries it. */
export type Key = string;

export const modifiers = ["CTRL", "ALT", "SHIFT", "WIN"] as const;
export type Modifier = (typeof modifiers)[number];

export const isModifier = (key: Key): key is Modifier => modifiers.some((each) => each === key);

export interface KeyCodes {
  /** Its virtual-key code on Windows. */
  virtual: number;
  /** Its keysym on X11. */
  keysym: number;
}

type Row = [name: Key, virtual: number, keysym: number];

const numbered = (count: number, row: (at: number) => Row) =>
  Array.from({ length: count }, (_, at) => row(at));

const rows: Row[] = [
  ["CTRL", 0xa2, 0xffe3],
  ["ALT", 0xa4, 0xffe9],
  ["SHIFT", 0xa0, 0xffe1],
  ["WIN", 0x5b, 0xffeb],
  ["ENTER", 0x0d, 0xff0d],
  ["TAB", 0x09, 0xff09],
  ["ESC", 0x1b, 0xff1b],
  ["SPACE", 0x20, 0x20],
  ["BACKSPACE", 0x08, 0xff08],
  ["DELETE", 0x2e, 0xffff],
  ["INSERT", 0x2d, 0xff63],
  ["HOME", 0x24, 0xff50],
  ["END", 0x23, 0xff57],
  ["PGUP", 0x21, 0xff55],
  ["PGDN", 0x22, 0xff56],
  ["LEFT", 0x25, 0xff51],
  ["UP", 0x26, 0xff52],
  ["RIGHT", 0x27, 0xff53],
  ["DOWN", 0x28, 0xff54],
  ["CAPSLOCK", 0x14, 0xffe5],
  ["NUMLOCK", 0x90, 0xff7f],
  ["SCROLLLOCK", 0x91, 0xff14],
  ["PRTSC", 0x2c, 0xff61],
  ["PAUSE", 0x13, 0xff13],
  ["MENU", 0x5d, 0xff67],
  ["MULTIPLY", 0x6a, 0xffaa],
  ["ADD", 0x6b, 0xffab],
  ["SUBTRACT", 0x6d, 0xffad],
  ["DECIMAL", 0x6e, 0xffae],
  ["DIVIDE", 0x6f, 0xffaf],
  ["MUTE", 0xad, 0x1008ff12],
  ["VOLUMEDOWN", 0xae, 0x1008ff11],
  ["VOLUMEUP", 0xaf, 0x1008ff13],
  ["NEXTTRACK", 0xb0, 0x1008ff17],
  ["PREVTRACK", 0xb1, 0x1008ff16],
  ["PLAYPAUSE", 0xb3, 0x1008ff14],
  ...numbered(24, (at) => [`F${at + 1}`, 0x70 + at, 0xffbe + at]),
  ...numbered(10, (at) => [`NUMPAD${at}`, 0x60 + at, 0xffb0 + at]),
];

export const namedKeys: ReadonlyMap<Key, KeyCodes> = new Map(
  rows.map(([name, virtual, keysym]) => [name, { virtual, keysym }]),
);

const otherNames = new Map(
  Object.entries({
    CONTROL: "CTRL",
    SUPER: "WIN",
    META: "WIN",
    RETURN: "ENTER",
    ESCAPE: "ESC",
    BS: "BACKSPACE",
    BKSP: "BACKSPACE",
    DEL: "DELETE",
    INS: "INSERT",
    PAGEUP: "PGUP",
    PAGEDOWN: "PGDN",
    PRINTSCREEN: "PRTSC",
    BREAK: "PAUSE",
    APPS: "MENU",
    PLUS: "+",
  }),
);

/** The key that a name or character stands for, in any case. */
export function keyNamed(name: string): Key | undefined {
  if (name === " ") return "SPACE";
  if ([...name].length === 1) {
    const lower = name.toLowerCase();
    return [...lower].length === 1 ? lower : name;
  }
  const upper = name.toUpperCase();
  return namedKeys.has(upper) ? upper : otherNames.get(upper);
}
