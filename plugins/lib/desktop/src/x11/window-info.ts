import { isUtf8 } from "node:buffer";
import type { WindowInfo, WindowScope } from "../desktop.ts";
import type { Rect } from "../geometry.ts";
import { type Connection, unlessGone } from "./connection.ts";

const VIEWABLE = 2;
const WITHDRAWN = 0;

async function textOf(x: Connection, window: number, name: string): Promise<string> {
  const { data } = await x.property(window, name);
  return data.toString(isUtf8(data) ? "utf8" : "latin1");
}

async function inspect(x: Connection, handle: number) {
  const [title, oldTitle, names, states = [], [managed = WITHDRAWN] = [], attributes, ...atoms] =
    await Promise.all([
      textOf(x, handle, "_NET_WM_NAME"),
      textOf(x, handle, "WM_NAME"),
      textOf(x, handle, "WM_CLASS"),
      x.numbers(handle, "_NET_WM_STATE"),
      x.numbers(handle, "WM_STATE"),
      x.call("GetWindowAttributes", handle),
      x.atom("_NET_WM_STATE_HIDDEN"),
      x.atom("_NET_WM_STATE_MAXIMIZED_VERT"),
      x.atom("_NET_WM_STATE_MAXIMIZED_HORZ"),
    ]);
  const [minimized = false, tall = false, wide = false] = atoms.map((one) => states.includes(one));
  const info: WindowInfo = {
    handle,
    title: title || oldTitle,
    class: names.split("\0")[1] ?? "",
    visible: managed !== WITHDRAWN || attributes.mapState === VIEWABLE,
    minimized,
    maximized: tall && wide && !minimized,
  };
  return { info, isPopup: Boolean(attributes.overrideRedirect) };
}

export async function infoOf(x: Connection, handle: number): Promise<WindowInfo | undefined> {
  return (await unlessGone(inspect(x, handle)))?.info;
}

async function inspectAll(x: Connection, handles: number[]) {
  const found = await Promise.all(handles.map((handle) => unlessGone(inspect(x, handle))));
  return found.filter((each) => each !== undefined);
}

/** From front to back. */
async function childrenOf(x: Connection, window: number): Promise<number[]> {
  return (await unlessGone(x.call("QueryTree", window)))?.children.reverse() ?? [];
}

export async function descendantsOf(x: Connection, window: number): Promise<WindowInfo[]> {
  const children = await inspectAll(x, await childrenOf(x, window));
  const families = children.map(async ({ info }) => [
    info,
    ...(await descendantsOf(x, info.handle)),
  ]);
  return (await Promise.all(families)).flat();
}

/** The windows that the window manager has, from front to back; undefined if there is none. */
export async function managedWindows(x: Connection): Promise<number[] | undefined> {
  return (await x.numbers(x.root, "_NET_CLIENT_LIST_STACKING"))?.reverse();
}

export async function listWindows(x: Connection, scope: WindowScope = {}): Promise<WindowInfo[]> {
  const managed = await managedWindows(x);
  const loose = !managed || scope.hidden ? await childrenOf(x, x.root) : [];
  const found = await inspectAll(x, [...new Set([...(managed ?? []), ...loose])]);
  // Frames have no names, and menus and tooltips bypass the window manager.
  const tops = found
    .filter(({ info, isPopup }) => managed?.includes(info.handle) || (!isPopup && info.title))
    .map(({ info }) => info);
  const families = tops.map(async (top) =>
    scope.children ? [top, ...(await descendantsOf(x, top.handle))] : [top],
  );
  return (await Promise.all(families)).flat().filter(({ visible }) => visible || scope.hidden);
}

/** Without its frame. */
export async function innerBounds(x: Connection, window: number): Promise<Rect> {
  const [{ width, height }, { destX, destY }] = await Promise.all([
    x.call("GetGeometry", window),
    x.call("TranslateCoordinates", window, x.root, 0, 0),
  ]);
  return { x: destX, y: destY, width, height };
}

/** What the frame adds at the left and top, and to the width and height. */
export async function frameOf(x: Connection, window: number): Promise<Rect> {
  const [left = 0, right = 0, top = 0, bottom = 0] =
    (await x.numbers(window, "_NET_FRAME_EXTENTS")) ?? [];
  return { x: left, y: top, width: left + right, height: top + bottom };
}

export async function outerBounds(x: Connection, window: number): Promise<Rect> {
  const [inner, frame] = await Promise.all([innerBounds(x, window), frameOf(x, window)]);
  return {
    x: inner.x - frame.x,
    y: inner.y - frame.y,
    width: inner.width + frame.width,
    height: inner.height + frame.height,
  };
}

/** The ancestor that is a child of the root: the window manager's frame, if there is one. */
export async function outermost(x: Connection, window: number): Promise<number> {
  const { parent } = await x.call("QueryTree", window);
  return parent === x.root || parent === 0 ? window : outermost(x, parent);
}

export async function activeHandle(x: Connection): Promise<number | undefined> {
  const named = await x.numbers(x.root, "_NET_ACTIVE_WINDOW");
  if (named) return named[0] || undefined;
  // 0 and 1 stand for none, and for whichever is under the pointer.
  const { focus } = await x.call("GetInputFocus");
  return focus > 1 && focus !== x.root ? unlessGone(outermost(x, focus)) : undefined;
}
