import { setTimeout as pause } from "node:timers/promises";
import {
  chooseWindow,
  describeFilter,
  describeRect,
  describeWindow,
  eventually,
  focusWindow,
  namesWindow,
  openWholeDesktop,
  type Rect,
  type WindowChoice,
  type WindowCommand,
  type WindowInfo,
  type Windows,
  windowByHandle,
  windowCommands,
  windowParams,
} from "@errand/lib-desktop";
import { action, ErrandError, p, type RunContext } from "@errand/sdk";
import { resultOf, windowResult } from "./params.ts";

const CHANGE_LIMIT = 5000;
/** Shorter, since a program may rightly stay open to ask something, or keep to its own size. */
const GRACE = 1500;
const AT_REST = 150;

type StateCommand = Exclude<WindowCommand, "focus" | "close">;

const isDone: Record<StateCommand, (now: WindowInfo, before: WindowInfo) => boolean> = {
  minimize: (now) => now.minimized,
  maximize: (now) => now.maximized,
  restore: (now, before) => !now.minimized && (before.minimized || !now.maximized),
  hide: (now) => !now.visible,
  show: (now) => now.visible,
};

const same = (a: Rect, b: Rect) => describeRect(a) === describeRect(b);

/** A window is marked as maximized or restored before it has its new size. */
async function comeToRest(windows: Windows, handle: number, signal: AbortSignal): Promise<void> {
  const isStill = async () => {
    const before = await windows.bounds(handle);
    await pause(AT_REST);
    return same(before, await windows.bounds(handle));
  };
  await eventually(isStill, GRACE, signal);
}

async function change(
  windows: Windows,
  window: WindowInfo,
  name: StateCommand,
  signal: AbortSignal,
): Promise<void> {
  await windows.command(window.handle, name);
  const done = async () => isDone[name](await windowByHandle(windows, window.handle), window);
  if (await eventually(done, CHANGE_LIMIT, signal))
    return comeToRest(windows, window.handle, signal);
  const cause = "its program may be stuck, or not allow that";
  throw new ErrandError("failed", `${describeWindow(window)} did not ${name}; ${cause}`);
}

async function close(windows: Windows, window: WindowInfo, context: RunContext): Promise<void> {
  await windows.command(window.handle, "close");
  const gone = async () => !(await windows.get(window.handle))?.visible;
  if (await eventually(gone, GRACE, context.signal)) return;
  context.log.warning(`${describeWindow(window)} is still open; it may be asking something`);
}

function describeChoice(choice: WindowChoice): string {
  if (choice.handle !== undefined) return `the window ${choice.handle}`;
  return namesWindow(choice) ? `the ${describeFilter(choice)}` : "the active window";
}

export const command = action({
  title: "Focus, minimize, maximize, restore, close, hide or show a window",
  description: "With no title, class or handle, it is the active window.",
  example: "- window.command: { title: Notepad, command: maximize }",
  params: { ...windowParams, command: p.choice("What to do", windowCommands).default("focus") },
  result: windowResult,
  dryRun: (params) => `${params.command} ${describeChoice(params)}`,
  async run({ command: name, ...choice }, context) {
    const { windows } = await openWholeDesktop();
    const { signal } = context;
    const scope = name === "show" ? ({ hidden: true, prefer: "hidden" } as const) : {};
    const window = await chooseWindow(windows, choice, signal, scope);
    if (name === "focus") await focusWindow(windows, window, signal);
    else if (name === "close") await close(windows, window, context);
    else await change(windows, window, name, signal);
    return resultOf(window);
  },
});

const coordinate = (description: string) => p.integer(description).min(-32_000).max(32_000);
const length = (description: string) => p.integer(description).min(1).max(32_000);

export const move = action({
  title: "Move or resize a window",
  description:
    "What is left out stays as it is, so with nothing to change it just tells where the window is.",
  example: "- window.move: { title: Notepad, x: 0, y: 0, width: 800, height: 600 }",
  params: {
    ...windowParams,
    x: coordinate("Its left edge").optional(),
    y: coordinate("Its top edge").optional(),
    width: length("Its width, with the frame").optional(),
    height: length("Its height, with the frame").optional(),
  },
  result: p.record("The window, and where it is now", {
    handle: p.integer("Its handle"),
    x: p.integer("Its left edge"),
    y: p.integer("Its top edge"),
    width: p.integer("Its width"),
    height: p.integer("Its height"),
  }),
  readOnly: ({ x, y, width, height }) => (x ?? y ?? width ?? height) === undefined,
  dryRun: (params) => `move ${describeChoice(params)}`,
  async run({ x, y, width, height, ...choice }, { signal, log }) {
    const { windows } = await openWholeDesktop();
    let window = await chooseWindow(windows, choice, signal);
    const { handle } = window;
    if ((x ?? y ?? width ?? height) === undefined)
      return { handle, ...(await windows.bounds(handle)) };

    // A minimized window may come back maximized.
    while (window.minimized || window.maximized) {
      await change(windows, window, "restore", signal);
      window = await windowByHandle(windows, handle);
    }
    const before = await windows.bounds(handle);
    const wanted = {
      x: x ?? before.x,
      y: y ?? before.y,
      width: width ?? before.width,
      height: height ?? before.height,
    };
    const isThere = async () => same(await windows.bounds(handle), wanted);
    // A window that has just opened or been restored may undo the first move with one of its own.
    for (let tries = 0; tries < 2 && !(await isThere()); tries++) {
      await windows.move(handle, wanted);
      await eventually(isThere, GRACE, signal);
      await comeToRest(windows, handle, signal);
    }
    const now = await windows.bounds(handle);
    if (!same(now, wanted)) log.warning(`${describeWindow(window)} keeps to ${describeRect(now)}`);
    return { handle, ...now };
  },
});
