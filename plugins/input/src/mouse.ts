import { setTimeout as pause } from "node:timers/promises";
import {
  buttons,
  contains,
  type Desktop,
  describeRect,
  type Point,
  withInput,
} from "@errand/lib-desktop";
import { action, ErrandError, p } from "@errand/sdk";

/** Between the halves of a click. Some programs overlook one that takes no time. */
const PRESS = 10;
const DRAG_STEPS = 4;

export const position = p.record("Where the pointer is now", {
  x: p.integer("From the left of the screen"),
  y: p.integer("From the top of the screen"),
});

/** A place off the screen is refused: the pointer would stop at the edge, and a click go astray. */
export async function movePointer({ mouse, screen }: Desktop, to: Point, isDragging: boolean) {
  const monitors = await screen.monitors();
  if (!monitors.some((monitor) => contains(monitor, to))) {
    const sizes = monitors.map(describeRect).join(" and ");
    throw new ErrandError("invalid_value", `${to.x}, ${to.y} is off the screen, which is ${sizes}`);
  }
  // Programs start a drag at one movement and follow it at the next.
  const from = isDragging ? await mouse.position() : to;
  for (let step = 1; isDragging && step < DRAG_STEPS; step++) {
    const part = (axis: keyof Point) =>
      Math.round(from[axis] + ((to[axis] - from[axis]) * step) / DRAG_STEPS);
    await mouse.move({ x: part("x"), y: part("y") });
    await pause(PRESS);
  }
  await mouse.move(to);
  return to;
}

export const isDragging = (held: ReadonlyMap<string, unknown>) =>
  buttons.some((button) => held.has(button));

export const move = action({
  title: "Move the mouse pointer",
  description: "What is left out stays as it is, so with neither it tells where the pointer is.",
  example: "- mouse.move: { x: 200, y: 120 }",
  params: {
    x: p.integer("Pixels from the left").optional(),
    y: p.integer("Pixels from the top").optional(),
    relative: p.boolean("Count from where the pointer is").default(false),
  },
  result: position,
  dryRun: ({ x, y, relative }) =>
    `move the pointer ${relative ? "by" : "to"} ${x ?? ""}, ${y ?? ""}`,
  run: ({ x, y, relative }, context) =>
    withInput(context, async (desktop, held) => {
      const now = await desktop.mouse.position();
      const to = relative
        ? { x: now.x + (x ?? 0), y: now.y + (y ?? 0) }
        : { x: x ?? now.x, y: y ?? now.y };
      return movePointer(desktop, to, isDragging(held));
    }),
});

export const click = action({
  title: "Click where the pointer is",
  description: "A button that a run still holds down is let go when it ends.",
  example: "- mouse.click: { button: left, how: double }",
  params: {
    button: p.choice("Which button; left is the main one", buttons).default("left"),
    how: p.choice("What to do with it", ["click", "double", "down", "up"]).default("click"),
  },
  dryRun: ({ button, how }) => `mouse button ${button}: ${how}`,
  run: ({ button, how }, context) =>
    withInput(context, async ({ mouse }, held) => {
      const states = { down: [true], up: [false], click: [true, false] };
      for (const down of how === "double" ? [...states.click, ...states.click] : states[how]) {
        await mouse.button(button, down);
        if (down) held.set(button, () => mouse.button(button, false));
        else held.delete(button);
        await pause(PRESS);
      }
    }),
});

export const scroll = action({
  title: "Turn the mouse wheel",
  example: "- mouse.scroll: 3",
  params: {
    lines: p.integer("Notches of the wheel: down if positive, up if negative").min(-1000).max(1000),
    sideways: p.boolean("Scroll right and left instead").default(false),
  },
  dryRun: ({ lines }) => `scroll by ${lines}`,
  run: ({ lines, sideways }, context) =>
    withInput(context, ({ mouse }) => mouse.scroll(lines, sideways)),
});
