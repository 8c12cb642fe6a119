import { windowsError } from "@errand/lib-win32";
import type { Button, Mouse } from "../desktop.ts";
import type { Point } from "../geometry.ts";
import { pointIn, systemMetric, user } from "./api.ts";
import { mouseInput, requireReachable, sendInput } from "./input.ts";
import { windows } from "./windows.ts";

const cursorPosition = user<[Buffer]>("int", "GetCursorPos(void *)");
const setCursorPosition = user<[number, number]>("int", "SetCursorPos(int, int)");

const ARE_SWAPPED = 23;
const MOVE = 1;
const [WHEEL, SIDEWAYS_WHEEL] = [0x800, 0x1000];
export const NOTCH = 120;
/** The flag for going up is the next bit. */
const downFlags: Record<Button, number> = { left: 0x2, right: 0x8, middle: 0x20 };
const swapped: Record<Button, Button> = { left: "right", right: "left", middle: "middle" };

export function pointerPosition(): Point {
  const point = Buffer.alloc(8);
  if (!cursorPosition(point)) throw windowsError("the pointer's position");
  return pointIn(point);
}

export const mouse: Mouse = {
  position: async () => pointerPosition(),
  async move({ x, y }) {
    if (!setCursorPosition(x, y)) throw windowsError("moving the pointer");
    // Setting the position is exact, but is no input, and some programs follow only input.
    sendInput([mouseInput(MOVE)]);
  },
  async button(button, down) {
    if (down) requireReachable(await windows.at(pointerPosition()));
    const flag = downFlags[systemMetric(ARE_SWAPPED) ? swapped[button] : button];
    sendInput([mouseInput(down ? flag : flag << 1)]);
  },
  async scroll(notches, sideways) {
    requireReachable(await windows.at(pointerPosition()));
    const amount = Math.sign(notches) * (sideways ? NOTCH : -NOTCH);
    const notch = mouseInput(sideways ? SIDEWAYS_WHEEL : WHEEL, amount);
    sendInput(Array.from({ length: Math.abs(notches) }, () => notch));
  },
};
