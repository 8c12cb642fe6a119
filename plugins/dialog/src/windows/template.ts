import { wide } from "@errand/lib-win32";

/** In dialog units, which follow the font and so the display's scale. */
type Place = [x: number, y: number, width: number, height: number];

export interface Item {
  kind: keyof typeof classes;
  id: number;
  style: number;
  place: Place;
  text?: string;
}

const classes = { button: 0x80, edit: 0x81, label: 0x82, list: 0x83 };
/** A centred pop-up with a title, a close button and its own font, that comes to the front. */
const DIALOG_STYLE = 0x80c8_0ac0;
const TOPMOST_ON_THE_TASKBAR = 0x4_0008;
const VISIBLE_CHILD = 0x5000_0000;

const words = (...values: number[]) => Buffer.from(Uint16Array.from(values).buffer);
const longs = (...values: number[]) => Buffer.from(Uint32Array.from(values).buffer);

function aligned(...parts: Buffer[]): Buffer {
  const joined = Buffer.concat(parts);
  return Buffer.concat([joined, Buffer.alloc(joined.length % 4)]);
}

/** A DLGTEMPLATE with its items, as a program would have it among its resources. */
export function dialogTemplate(title: string, width: number, height: number, items: Item[]) {
  const header = aligned(
    longs(DIALOG_STYLE, TOPMOST_ON_THE_TASKBAR),
    words(items.length, 0, 0, width, height, 0, 0),
    wide(title),
    words(9),
    wide("Segoe UI"),
  );
  const bodies = items.map(({ kind, id, style, place, text = "" }) =>
    aligned(
      longs(VISIBLE_CHILD | style, 0),
      words(...place, id, 0xffff, classes[kind]),
      wide(text),
      words(0),
    ),
  );
  return Buffer.concat([header, ...bodies]);
}
