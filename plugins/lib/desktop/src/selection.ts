import { ErrandError, type Params, p } from "@errand/sdk";
import type { WindowInfo, WindowScope, Windows } from "./desktop.ts";
import { eventually } from "./waiting.ts";

/** An empty variable would otherwise match every window. */
export const notEmpty = (description: string) =>
  p.text(description).min(1, "it is empty").optional();

export const filterParams = {
  title: notEmpty("A part of the window's title, in any case"),
  class: notEmpty("A part of the window's class, in any case"),
  exact: p.boolean("The whole title must match").default(false),
  exactClass: p.boolean("The whole class must match; by default as `exact` says").optional(),
};

export const waitParam = p.duration("How long the window may take to appear").default(2000);

/** The parameters that choose one window. With none of them it is the active one. */
export const windowParams = {
  ...filterParams,
  handle: p.integer("The window's handle, instead of its title and class").optional(),
  wait: waitParam,
};

export type WindowFilter = Partial<Params<typeof filterParams>>;
export type WindowChoice = Partial<Params<typeof windowParams>>;

export function textMatches(text: string, wanted: string | undefined, exact: boolean): boolean {
  if (wanted === undefined) return true;
  const [whole, part] = [text.toLowerCase(), wanted.toLowerCase()];
  return exact ? whole === part : whole.includes(part);
}

export function matches(window: WindowInfo, filter: WindowFilter): boolean {
  const { exact = false, exactClass = exact } = filter;
  return (
    textMatches(window.title, filter.title, exact) &&
    textMatches(window.class, filter.class, exactClass)
  );
}

/** As in `no window with "Notes" in its title`. */
export function describeFilter(filter: WindowFilter): string {
  const { exact = false, exactClass = exact } = filter;
  const say = (field: string, text: string | undefined, whole: boolean) =>
    text === undefined ? [] : whole ? `the ${field} "${text}"` : `"${text}" in its ${field}`;
  const parts = [say("title", filter.title, exact), say("class", filter.class, exactClass)].flat();
  return parts.length > 0 ? `window with ${parts.join(" and ")}` : "window";
}

export const describeWindow = ({ title, handle }: WindowInfo): string =>
  title ? `the window "${title}"` : `the window ${handle}`;

/** A browser's window is named after the page in front, and the studio's pages end so. */
export const isStudio = ({ title }: WindowInfo): boolean => /· Errand( [–—-] |$)/.test(title);

/** Of several that match: the one with just that title, else the one in front. */
export function bestMatch(windows: WindowInfo[], filter: WindowFilter): WindowInfo | undefined {
  const found = windows.filter((window) => matches(window, filter));
  return found.find(({ title }) => textMatches(title, filter.title, true)) ?? found[0];
}

export async function activeWindow(windows: Windows): Promise<WindowInfo | undefined> {
  const handle = await windows.active();
  return handle === undefined ? undefined : windows.get(handle);
}

export async function windowByHandle(windows: Windows, handle: number): Promise<WindowInfo> {
  const window = handle > 0 && handle < 2 ** 32 ? await windows.get(handle) : undefined;
  if (window) return window;
  throw new ErrandError("not_found", `there is no window ${handle}; it may have been closed`);
}

export const namesWindow = (choice: WindowChoice): boolean =>
  (choice.handle ?? choice.title ?? choice.class) !== undefined;

/** The window that a step means. `prefer` says which to take if some are hidden and some not. */
export async function chooseWindow(
  windows: Windows,
  choice: WindowChoice,
  signal: AbortSignal,
  { hidden, prefer }: WindowScope & { prefer?: "hidden" } = {},
): Promise<WindowInfo> {
  if (choice.handle !== undefined) return windowByHandle(windows, choice.handle);
  const find = async () => {
    if (!namesWindow(choice)) return activeWindow(windows);
    const all = await windows.list({ hidden });
    const preferred = all.filter(({ visible }) => visible === (prefer !== "hidden"));
    return bestMatch(preferred, choice) ?? bestMatch(all, choice);
  };
  const window = await eventually(find, choice.wait ?? 0, signal);
  if (window) return window;
  const cause = namesWindow(choice) ? describeFilter(choice) : "active window";
  throw new ErrandError("not_found", `there is no ${cause}`);
}

const FOCUS_LIMIT = 5000;

/** Makes a window the active one, or fails. */
export async function focusWindow(
  windows: Windows,
  window: WindowInfo,
  signal: AbortSignal,
): Promise<void> {
  const isActive = async () =>
    (await windows.active()) === window.handle &&
    !(await windowByHandle(windows, window.handle)).minimized;
  if (await isActive()) return;
  await windows.command(window.handle, "focus");
  if (await eventually(isActive, FOCUS_LIMIT, signal)) return;
  await windowByHandle(windows, window.handle);
  throw new ErrandError(
    "denied",
    `${describeWindow(window)} did not come to the front; it may be waiting on a dialog`,
  );
}
