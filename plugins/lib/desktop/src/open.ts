import { ErrandError } from "@errand/sdk";
import type { Desktop } from "./desktop.ts";
import { refuseWayland } from "./x11/wayland.ts";

/** The desktop that this process runs on, or an error that says why there is none. */
export async function openDesktop(): Promise<Desktop> {
  if (process.platform === "win32") return (await import("./win32/index.ts")).openWin32();
  if (process.platform === "darwin")
    throw new ErrandError("unsupported", "the desktop can be used on Windows and Linux only");
  return (await import("./x11/index.ts")).openX11();
}

/** The desktop, for work that must reach every program on it. */
export async function openWholeDesktop(): Promise<Desktop> {
  refuseWayland();
  return openDesktop();
}

/** The desktop, for work that would go to the lock screen if that were showing. */
export async function openUnlockedDesktop(): Promise<Desktop> {
  const desktop = await openWholeDesktop();
  if (await desktop.isLocked()) throw new ErrandError("denied", "the desktop is locked");
  return desktop;
}
