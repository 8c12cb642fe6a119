import { type Pixels, windowParams } from "@errand/lib-desktop";
import { action, ErrandError, p } from "@errand/sdk";
import { captureScreen, captureWindow } from "./capture.ts";

const color = p.text("The colour, as $RRGGBB");
const ONE_PIXEL = { width: 1, height: 1 };

const colorOf = ({ data }: Pixels) =>
  `$${data.readUIntLE(0, 3).toString(16).toUpperCase().padStart(6, "0")}`;

/** Its red, green and blue. */
function readColor(text: string): number[] {
  const short = /^#([\da-f]{3})$/i.exec(text.trim())?.[1]?.replace(/./g, "$&$&");
  const hex = short ?? /^(?:\$|#|0x)([\da-f]{1,8})$/i.exec(text.trim())?.[1];
  const value = hex ? Number.parseInt(hex, 16) : /^\s*\d+\s*$/.test(text) ? Number(text) : -1;
  if (value >= 0 && value <= 0xff_ffff) return [value >> 16, (value >> 8) & 0xff, value & 0xff];
  throw new ErrandError("invalid_value", `"${text}" is not a colour, such as $FF8000 or 16744448`);
}

export const toleranceParam = p
  .integer("By how much red, green and blue may each differ, from 0 to 255")
  .min(0)
  .max(255)
  .default(16);

export const pixel = action({
  title: "Get the colour of a point on the screen",
  example: "- screenshot.pixel: { x: 10, y: 20 }\n  as: Color",
  params: { x: p.integer("From the left"), y: p.integer("From the top") },
  result: color,
  readOnly: true,
  run: async (point) => colorOf(await captureScreen({ region: { ...point, ...ONE_PIXEL } })),
});

export const windowPixel = action({
  title: "Get the colour of a point in a window",
  example: "- screenshot.windowPixel: { title: Notepad, x: 10, y: 60 }\n  as: Color",
  params: {
    ...windowParams,
    x: p.integer("From the left edge of its frame"),
    y: p.integer("From the top edge of its frame"),
  },
  result: color,
  readOnly: true,
  run: async ({ x, y, ...choice }, { signal }) =>
    colorOf(await captureWindow(choice, { x, y, ...ONE_PIXEL }, signal)),
});

export const compareColors = action({
  title: "Compare two colours",
  example: '- screenshot.compareColors: { color: "{Color}", with: $FF0000 }\n  as: IsRed',
  params: {
    color: p.text("A colour: $RRGGBB, #RRGGBB, or the same as a decimal number"),
    with: p.text("The other colour"),
    tolerance: toleranceParam,
  },
  result: p.boolean("Whether they are alike"),
  readOnly: true,
  run({ color: one, with: other, tolerance }) {
    const parts = readColor(other);
    return readColor(one).every((part, at) => Math.abs(part - (parts[at] ?? 0)) <= tolerance);
  },
});
