import { ErrandError } from "@errand/sdk";

/** On Wayland the X server sees only some programs, so a step would miss the others unnoticed. */
export function refuseWayland(): void {
  const { WAYLAND_DISPLAY, XDG_SESSION_TYPE } = process.env;
  if (process.platform === "win32" || !(WAYLAND_DISPLAY || XDG_SESSION_TYPE === "wayland")) return;
  throw new ErrandError(
    "unsupported",
    "this is a Wayland session, where a program may not see or control others; " +
      "log in to an X11 session, or unset WAYLAND_DISPLAY and XDG_SESSION_TYPE to reach " +
      "just the programs that run under XWayland",
  );
}
