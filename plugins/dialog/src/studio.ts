import { spawn } from "node:child_process";
import { once } from "node:events";
import { focusWindow, isStudio, openWholeDesktop } from "@errand/lib-desktop";
import { type Context, ErrandError, toText } from "@errand/sdk";

async function studioWindows() {
  const { windows } = await openWholeDesktop();
  return { windows, found: (await windows.list()).filter(isStudio) };
}

export async function minimizeStudio(): Promise<void> {
  const { windows, found } = await studioWindows();
  for (const { handle } of found) await windows.command(handle, "minimize");
}

/** Brings the studio to the front, or opens it in the browser. */
export async function restoreStudio({ host, signal }: Context): Promise<void> {
  // On Wayland no window can be found, but a new one can be opened.
  const { windows, found: [window] = [] } = (await studioWindows().catch(() => undefined)) ?? {};
  if (windows && window) return focusWindow(windows, window, signal);
  const { url } = await host.call("state.read", { plugin: "server", scope: "", key: "url" });
  if (!url) throw new ErrandError("not_found", "no studio is served; see: errand plugin add ui");
  const opener = process.platform === "win32" ? "explorer.exe" : "xdg-open";
  const child = spawn(opener, [toText(url)], { detached: true, stdio: "ignore" });
  child.unref();
  await once(child, "spawn");
}
