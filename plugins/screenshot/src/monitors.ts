import { openDesktop, type Rect } from "@errand/lib-desktop";
import { ErrandError, func, p } from "@errand/sdk";

/** `first` is the number of the main monitor. */
export function monitorNumbered(monitors: Rect[], number: number, first: 0 | 1): Rect {
  const monitor = monitors[number - first];
  if (monitor) return monitor;
  const range = monitors.length === 1 ? first : `${first} to ${first + monitors.length - 1}`;
  throw new ErrandError("not_found", `there is no monitor ${number}, only ${range}`);
}

const listMonitors = async () => (await openDesktop()).screen.monitors();

const measure = (name: string, what: string, of: (monitor: Rect) => number) =>
  func({
    title: `The ${what} of a monitor`,
    example: `{${name}(0)}`,
    params: { monitor: p.integer("Which one, from 0 for the main one").default(0) },
    run: async ({ monitor }) => of(monitorNumbered(await listMonitors(), monitor, 0)),
  });

export const functions = {
  MonitorCount: func({
    title: "How many monitors there are",
    example: "{MonitorCount}",
    run: async () => (await listMonitors()).length,
  }),
  ScreenLeft: measure("ScreenLeft", "left edge", ({ x }) => x),
  ScreenTop: measure("ScreenTop", "top edge", ({ y }) => y),
  ScreenRight: measure("ScreenRight", "right edge", ({ x, width }) => x + width),
  ScreenBottom: measure("ScreenBottom", "bottom edge", ({ y, height }) => y + height),
  ScreenWidth: measure("ScreenWidth", "width", ({ width }) => width),
  ScreenHeight: measure("ScreenHeight", "height", ({ height }) => height),
  ScreenW: measure("ScreenW", "width", ({ width }) => width),
  ScreenH: measure("ScreenH", "height", ({ height }) => height),
};
