import { codeOf, ErrandError } from "@errand/sdk";
import type { Pixels, Screen } from "../desktop.ts";
import { overlap, type Rect } from "../geometry.ts";
import type { Connection } from "./connection.ts";
import { settle } from "./settle.ts";
import { refuseWayland } from "./wayland.ts";
import { innerBounds, outerBounds, outermost } from "./window-info.ts";

const Z_PIXMAP = 2;
const ALL_PLANES = 0xffff_ffff;
const AUTOMATICALLY = 0;

/** Widens pixels whose red, green and blue have these numbers of bits to a byte each. */
function widen(data: Buffer, { width, height }: Rect, bits: [number, number, number]): Buffer {
  const [red, green, blue] = bits;
  const size = red + green + blue > 16 ? 4 : 2;
  const stride = data.length / height;
  const wide = Buffer.alloc(width * height * 4);
  const part = (pixel: number, shift: number, count: number) =>
    Math.round((((pixel >>> shift) & (2 ** count - 1)) * 255) / (2 ** count - 1));
  for (let at = 0; at < width * height; at++) {
    const pixel = data.readUIntLE(Math.floor(at / width) * stride + (at % width) * size, size);
    wide[at * 4] = part(pixel, 0, blue);
    wide[at * 4 + 1] = part(pixel, blue, green);
    wide[at * 4 + 2] = part(pixel, blue + green, red);
  }
  return wide;
}

async function imageOf(x: Connection, drawable: number, region: Rect): Promise<Pixels> {
  const { width, height } = region;
  const area = [region.x, region.y, width, height] as const;
  const { depth, data } = await x.call("GetImage", Z_PIXMAP, drawable, ...area, ALL_PLANES);
  if (depth === 24 || depth === 32) return { width, height, data };
  if (depth === 16) return { width, height, data: widen(data, region, [5, 6, 5]) };
  if (depth === 30) return { width, height, data: widen(data, region, [10, 10, 10]) };
  throw new ErrandError("unsupported", `a display with ${depth}-bit colour cannot be captured`);
}

/** A redirected window is drawn off the screen, whole, for as long as the connection lasts. */
async function captureWindow(x: Connection, handle: number): Promise<Pixels> {
  const [composite, frame] = await Promise.all([x.extension("composite"), outermost(x, handle)]);
  composite.RedirectWindow(frame, AUTOMATICALLY);
  // The first wait lets the program hear of what it must draw, and the second lets it draw.
  await settle(x, handle);
  await settle(x, handle);
  const [outer, window] = await Promise.all([innerBounds(x, frame), outerBounds(x, handle)]);
  const region = overlap(outer, window) ?? outer;
  const pixmap = x.client.AllocID();
  composite.NameWindowPixmap(frame, pixmap);
  const { borderWidth } = await x.call("GetGeometry", frame);
  const corner = { x: region.x - outer.x + borderWidth, y: region.y - outer.y + borderWidth };
  return imageOf(x, pixmap, { ...region, ...corner });
}

export function screenOf(x: Connection): Screen {
  return {
    async monitors() {
      const monitors = await x.extension("xinerama").then(
        (xinerama) => x.ask<Rect[]>((done) => xinerama.QueryScreens(done)),
        (error: unknown) => (codeOf(error) === "unsupported" ? [] : Promise.reject(error)),
      );
      return monitors.length > 0 ? monitors : [await innerBounds(x, x.root)];
    },
    async idleTime() {
      refuseWayland();
      const saver = await x.extension("screen-saver");
      return (await x.ask<{ idle: number }>((done) => saver.QueryInfo(x.root, done))).idle;
    },
    capture: (region) => imageOf(x, x.root, region),
    captureWindow: (handle) => x.briefly((own) => captureWindow(own, handle)),
  };
}
