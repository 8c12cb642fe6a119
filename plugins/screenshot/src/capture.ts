import {
  around,
  chooseWindow,
  type Desktop,
  describeRect,
  describeWindow,
  encloses,
  openUnlockedDesktop,
  overlap,
  type Pixels,
  type Point,
  type Rect,
  type WindowChoice,
} from "@errand/lib-desktop";
import { ErrandError, p } from "@errand/sdk";
import { monitorNumbered } from "./monitors.ts";

export const regionParam = (of: string) =>
  p
    .record(`Only this part of ${of}`, {
      x: p.integer("Its left edge"),
      y: p.integer("Its top edge"),
      width: p.integer("Its width").min(1),
      height: p.integer("Its height").min(1),
    })
    .optional();

export const screenParams = {
  monitor: p.integer("Only this monitor, from 1 for the main one; by default all").optional(),
  region: regionParam("the screen, or of that monitor"),
};

function requireInside(whole: Rect, part: Rect, name: string): void {
  if (encloses(whole, part)) return;
  const place = part.width * part.height === 1 ? `${part.x}, ${part.y}` : describeRect(part);
  throw new ErrandError(
    "invalid_value",
    `${place} is not within ${name}, which is ${describeRect(whole)}`,
  );
}

const shifted = (rect: Rect, by: Point) => ({ ...rect, x: rect.x + by.x, y: rect.y + by.y });
const sizeOf = ({ width, height }: Pixels | Rect): Rect => ({ x: 0, y: 0, width, height });

/** The pixels, and where on the screen they begin. */
export async function captureScreen(part: { monitor?: number; region?: Rect }) {
  const { monitor, region } = part;
  const { screen } = await openUnlockedDesktop();
  const monitors = await screen.monitors();
  const one = monitor === undefined ? undefined : monitorNumbered(monitors, monitor, 1);
  const whole = one ?? around(monitors);
  if (region) requireInside(one ? sizeOf(one) : whole, region, one ? "the monitor" : "the screen");
  const area = region && one ? shifted(region, one) : (region ?? whole);
  return { x: area.x, y: area.y, ...(await screen.capture(area)) };
}

function crop(pixels: Pixels, { x, y, width, height }: Rect): Pixels {
  const rows = Array.from({ length: height }, (_, row) => {
    const start = ((y + row) * pixels.width + x) * 4;
    return pixels.data.subarray(start, start + width * 4);
  });
  return { width, height, data: Buffer.concat(rows) };
}

async function isInSight({ windows, screen }: Desktop, handle: number, area: Rect) {
  if (!(await screen.monitors()).some((monitor) => encloses(monitor, area))) return false;
  for (const other of await windows.list()) {
    if (other.handle === handle) break;
    // One that has closed meanwhile covers nothing.
    const bounds = await windows.bounds(other.handle).catch(() => undefined);
    if (bounds && !other.minimized && overlap(bounds, area)) return false;
  }
  return true;
}

export async function captureWindow(
  choice: WindowChoice,
  region: Rect | undefined,
  signal: AbortSignal,
): Promise<Pixels> {
  const desktop = await openUnlockedDesktop();
  const window = await chooseWindow(desktop.windows, choice, signal);
  const name = describeWindow(window);
  if (window.minimized || !window.visible) {
    const state = window.minimized ? "minimized" : "hidden";
    throw new ErrandError("unsupported", `${name} is ${state}, so it has no picture`);
  }
  const bounds = await desktop.windows.bounds(window.handle);
  if (region) requireInside(sizeOf(bounds), region, name);
  const area = shifted(region ?? sizeOf(bounds), bounds);
  if (await isInSight(desktop, window.handle, area)) return desktop.screen.capture(area);
  const whole = await desktop.screen.captureWindow(window.handle);
  if (region) requireInside(sizeOf(whole), region, name);
  return region ? crop(whole, region) : whole;
}
