import { buttons, type Failed, type InputEvent, type Listening } from "../desktop.ts";
import type { Point } from "../geometry.ts";
import { type Key, keyNamed, modifiers, namedKeys } from "../keys.ts";
import type { Connection } from "./connection.ts";
import { CAPS_MASK, characterOf, Layout, modifierKeysyms, SHIFT_MASK } from "./layout.ts";
import { buttonNumbers } from "./mouse.ts";

const [KEY_PRESS, KEY_RELEASE, BUTTON_PRESS, MOTION] = [2, 3, 4, 6];
const ALL_CLIENTS = 3;
const START_OF_DATA = 4;
const EVENT_SIZE = 32;
const ALT_GR_MASK = 0x80;
const SECOND_GROUP = 0x2000;

/** The keypad without Num Lock, from 0xff95 on. */
const keypad = [
  "HOME",
  "LEFT",
  "UP",
  "RIGHT",
  "DOWN",
  "PGUP",
  "PGDN",
  "END",
  "",
  "INSERT",
  "DELETE",
];
const names = new Map<number, Key>([
  ...[...namedKeys].map(([name, { keysym }]): [number, Key] => [keysym, name]),
  ...modifiers.flatMap((key) => modifierKeysyms[key].map((one): [number, Key] => [one, key])),
  ...keypad.map((name, at): [number, Key] => [0xff95 + at, name]),
  [0xff8d, "ENTER"],
]);

/** The combining accents of the dead keys, from 0xfe50 on. */
const accents = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327\u0328";

function readKey(layout: Layout, keycode: number, state: number) {
  const row = layout.keys.get(keycode) ?? [];
  const [base = 0, second = 0] = row;
  const isKeypad = base >= 0xff95 && base <= 0xff9f;
  const named = names.get(isKeypad && state & layout.maskOf("NUMLOCK") ? second : base);
  if (named) return { key: named, text: named === "SPACE" ? " " : undefined };
  const column = state & ALT_GR_MASK ? 4 : state & SECOND_GROUP ? 2 : 0;
  const keysym = row[column + (state & SHIFT_MASK)] || row[column] || base;
  const typed = accents[keysym - 0xfe50] ?? characterOf(keysym);
  const swapped = typed === typed?.toLowerCase() ? typed?.toUpperCase() : typed?.toLowerCase();
  const text = state & CAPS_MASK && swapped?.length === typed?.length ? swapped : typed;
  const key = keyNamed(characterOf(base) ?? text ?? "");
  return key === undefined ? undefined : { key, text };
}

function readButton(number: number, down: boolean, at: Point, time: number): InputEvent[] {
  const button = buttons.find((name) => buttonNumbers[name] === number);
  if (button) return [{ kind: "button", button, down, at, time }];
  if (!down || number > 7) return [];
  return [{ kind: "scroll", notches: number % 2 ? 1 : -1, sideways: number > 5, at, time }];
}

/** RECORD takes two connections: one gives the orders, and the other does nothing but receive. */
export function record(
  shared: Connection,
  listener: (event: InputEvent) => void,
  failed: Failed,
): Promise<Listening> {
  return shared.another(failed, async (x) => {
    const recorder = await x.extension("record");
    const context = x.client.AllocID();
    const deviceEvents = { first: KEY_PRESS, last: MOTION };
    recorder.CreateContext(context, 0, [ALL_CLIENTS], [{ deviceEvents }]);
    const { rootX, rootY } = await x.call("QueryPointer", x.root);
    let at = { x: rootX, y: rootY };
    let layout = Layout.read(x);
    let delivered: Promise<unknown> = layout;
    x.onEvent(({ name }) => {
      if (name !== "MappingNotify") return;
      layout = Layout.read(x);
      delivered = Promise.all([delivered, layout]).catch(failed);
    });

    const deliver = async (event: Buffer) => {
      const [type = 0, detail = 0] = event;
      const time = event.readUInt32LE(4);
      if (type === MOTION) at = { x: event.readInt16LE(20), y: event.readInt16LE(22) };
      else if (type > KEY_RELEASE)
        for (const each of readButton(detail, type === BUTTON_PRESS, at, time)) listener(each);
      else {
        const key = readKey(await layout, detail, event.readUInt16LE(28));
        if (key) listener({ kind: "key", down: type === KEY_PRESS, time, ...key });
      }
    };

    return x.another(undefined, async (stream) => {
      const receiver = await stream.extension("record");
      let finish = () => {};
      const finished = new Promise<void>((resolve) => {
        finish = resolve;
      });
      stream.client.stream.on("close", finish);
      await stream.ask<undefined>((started) => {
        const receive = ({ category, data }: { category: number; data: Buffer }) => {
          if (category === START_OF_DATA) started(undefined, undefined);
          for (let start = 0; start < data.length; start += EVENT_SIZE) {
            const event = data.subarray(start, start + EVENT_SIZE);
            delivered = delivered.then(() => deliver(event)).catch(failed);
          }
        };
        receiver.EnableContext(context, receive, (error) => {
          finish();
          return error ? started(error, undefined) : true;
        });
      });
      return {
        async close() {
          if (!x.ended) recorder.DisableContext(context);
          await finished;
          await delivered;
          stream.close();
          x.close();
        },
      };
    });
  });
}
