import { setImmediate as nextTurn } from "node:timers/promises";
import type { Pixels, Point } from "@errand/lib-desktop";
import type { Picture } from "./formats.ts";

const OPAQUE_ENOUGH = 128;
const SLICE = 20;

/**
 * The picture's visible pixels as offset on the screen, red, green and blue. Those of its rarest
 * colours come first, since they rule out a wrong place soonest.
 */
function probesOf({ width, data }: Picture, screenWidth: number): Int32Array {
  const byColor = new Map<number, number[]>();
  for (let at = 0; at < data.length; at += 4) {
    const [red = 0, green = 0, blue = 0, opacity = 0] = data.subarray(at, at + 4);
    if (opacity < OPAQUE_ENOUGH) continue;
    const offset = (Math.floor(at / 4 / width) * screenWidth + ((at / 4) % width)) * 4;
    const shade = ((red >> 5) << 6) | ((green >> 5) << 3) | (blue >> 5);
    const probes = byColor.get(shade) ?? [];
    probes.push(offset, red, green, blue);
    byColor.set(shade, probes);
  }
  const groups = [...byColor.values()].sort((a, b) => a.length - b.length);
  // One of each colour leads, so that a plain stretch of any colour fails at once.
  const leaders = groups.flatMap((group) => group.slice(0, 4));
  return Int32Array.from([...leaders, ...groups.flatMap((group) => group.slice(4))]);
}

function fitsAt(screen: Buffer, start: number, probes: Int32Array, tolerance: number): boolean {
  for (let probe = 0; probe < probes.length; probe += 4) {
    const at = start + (probes[probe] ?? 0);
    for (let part = 0; part < 3; part++) {
      const difference = (screen[at + 2 - part] ?? 0) - (probes[probe + 1 + part] ?? 0);
      if (Math.abs(difference) > tolerance) return false;
    }
  }
  return true;
}

export const isInvisible = ({ data }: Picture): boolean =>
  !data.some((value, at) => at % 4 === 3 && value >= OPAQUE_ENOUGH);

/** The top left corner of the picture's first appearance, in reading order. */
export async function search(
  screen: Pixels,
  picture: Picture,
  tolerance: number,
  signal?: AbortSignal,
): Promise<Point | undefined> {
  const probes = probesOf(picture, screen.width);
  let rested = performance.now();
  for (let y = 0; y <= screen.height - picture.height; y++) {
    for (let x = 0; x <= screen.width - picture.width; x++) {
      if (fitsAt(screen.data, (y * screen.width + x) * 4, probes, tolerance)) return { x, y };
    }
    if (performance.now() - rested < SLICE) continue;
    await nextTurn();
    signal?.throwIfAborted();
    rested = performance.now();
  }
  return undefined;
}
