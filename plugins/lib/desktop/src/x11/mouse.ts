import type { Button, Mouse } from "../desktop.ts";
import type { Connection } from "./connection.ts";

const BUTTON_PRESS = 4;
const BUTTON_RELEASE = 5;
const MOTION = 6;

export const buttonNumbers: Record<Button, number> = { left: 1, middle: 2, right: 3 };

export function mouseOf(x: Connection): Mouse {
  const fake = async (events: [type: number, detail: number][], to = { x: 0, y: 0 }) => {
    const xtest = await x.extension("xtest");
    for (const [type, detail] of events) xtest.FakeInput(type, detail, 0, x.root, to.x, to.y);
    await x.sync();
  };
  /** A left-handed mouse has its buttons swapped; "left" is the main one all the same. */
  const physical = async (button: number) =>
    (await x.call("GetPointerMapping")).indexOf(button) + 1 || button;

  return {
    async position() {
      const { rootX, rootY } = await x.call("QueryPointer", x.root);
      return { x: rootX, y: rootY };
    },
    move: (to) => fake([[MOTION, 0]], to),
    async button(button, down) {
      await fake([[down ? BUTTON_PRESS : BUTTON_RELEASE, await physical(buttonNumbers[button])]]);
    },
    async scroll(notches, sideways) {
      // The wheel's four directions are the buttons from 4 on.
      const button = await physical(4 + Number(notches > 0) + 2 * Number(sideways));
      for (let left = Math.abs(notches); left > 0; left--) {
        await fake([
          [BUTTON_PRESS, button],
          [BUTTON_RELEASE, button],
        ]);
      }
    },
  };
}
