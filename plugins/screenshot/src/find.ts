import { readFile } from "node:fs/promises";
import { eventually } from "@errand/lib-desktop";
import { action, ErrandError, explain, p } from "@errand/sdk";
import { captureScreen, screenParams } from "./capture.ts";
import { toleranceParam } from "./colors.ts";
import { decode } from "./formats.ts";
import { isInvisible, search } from "./search.ts";

export const find = action({
  title: "Find a picture on the screen",
  description: "It must appear at the same size. Its transparent parts match anything.",
  example: `- screenshot.find: { image: ok-button.png, wait: 10s }
  as: Button
- if: "{Button.found}"
  then:
    - log: "It is at {Button.x}, {Button.y}"`,
  params: {
    image: p.path("A PNG, BMP, GIF or JPEG of what to look for"),
    tolerance: toleranceParam,
    ...screenParams,
    wait: p.duration("How long to keep looking").default(0),
  },
  result: p.record("Its first appearance, in reading order", {
    found: p.boolean("Whether it is there"),
    x: p.integer("Its middle, from the left of the screen").optional(),
    y: p.integer("Its middle, from the top of the screen").optional(),
    left: p.integer("Its left edge").optional(),
    top: p.integer("Its top edge").optional(),
  }),
  readOnly: true,
  async run({ image, tolerance, wait, ...part }, { signal }) {
    const bytes = await readFile(image).catch((error: unknown) => {
      throw explain(error, image);
    });
    const picture = await decode(bytes, image);
    if (isInvisible(picture))
      throw new ErrandError("invalid_data", `${image} is transparent all over`);
    const look = async () => {
      const screen = await captureScreen(part);
      const corner = await search(screen, picture, tolerance, signal);
      return corner && { left: screen.x + corner.x, top: screen.y + corner.y };
    };
    const place = await eventually(look, wait, signal);
    if (!place) return { found: false };
    const [x, y] = [place.left + (picture.width >> 1), place.top + (picture.height >> 1)];
    return { found: true, x, y, ...place };
  },
});
