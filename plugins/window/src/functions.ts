import {
  activeWindow,
  bestMatch,
  matches,
  openWholeDesktop,
  type WindowInfo,
  windowByHandle,
} from "@errand/lib-desktop";
import { func, p } from "@errand/sdk";

const titleParam = { title: p.text("A part of the window's title").min(1, "it is empty") };

const ofActive = (name: string, field: "title" | "class" | "handle") =>
  func({
    title: `The ${field} of the active window`,
    example: `{${name}}`,
    async run() {
      const window = await activeWindow((await openWholeDesktop()).windows);
      return window?.[field] ?? (field === "handle" ? 0 : "");
    },
  });

const ofHandle = (name: string, field: "title" | "class") =>
  func({
    title: `The ${field} of the window with this handle`,
    example: `{${name}({CurrentWindowHandle})}`,
    params: { handle: p.integer("The window's handle") },
    run: async ({ handle }) =>
      (await windowByHandle((await openWholeDesktop()).windows, handle))[field],
  });

/** Programs keep hidden windows named like their main one, so a visible one comes first. */
const asking = (name: string, state: string, holds: (window: WindowInfo) => boolean) =>
  func({
    title: `Whether a window with this in its title ${state}`,
    example: `{${name}(Notepad)}`,
    params: titleParam,
    async run(filter) {
      const { windows } = await openWholeDesktop();
      const window =
        bestMatch(await windows.list(), filter) ??
        bestMatch(await windows.list({ hidden: true }), filter);
      return window !== undefined && holds(window);
    },
  });

export const functions = {
  CurrentWindowCaption: ofActive("CurrentWindowCaption", "title"),
  CurrentWindowClass: ofActive("CurrentWindowClass", "class"),
  CurrentWindowHandle: ofActive("CurrentWindowHandle", "handle"),
  WindowCaption: ofHandle("WindowCaption", "title"),
  WindowClass: ofHandle("WindowClass", "class"),
  WindowExists: asking("WindowExists", "exists, hidden or not", () => true),
  IsWindowVisible: asking("IsWindowVisible", "is visible", ({ visible }) => visible),
  IsWindowHidden: asking("IsWindowHidden", "is hidden", ({ visible }) => !visible),
  IsWindowMinimized: asking("IsWindowMinimized", "is minimized", ({ minimized }) => minimized),
  IsWindowMaximized: asking("IsWindowMaximized", "is maximized", ({ maximized }) => maximized),
  IsWindowActive: func({
    title: "Whether the active window has this in its title",
    example: "{IsWindowActive(Notepad)}",
    params: titleParam,
    async run(filter) {
      const window = await activeWindow((await openWholeDesktop()).windows);
      return window !== undefined && matches(window, filter);
    },
  }),
};
