import { ErrandError } from "@errand/sdk";
import type { Desktop } from "../desktop.ts";
import { clipboardOf } from "./clipboard.ts";
import { Connection } from "./connection.ts";
import { keyboardOf } from "./keyboard.ts";
import { isLocked } from "./lock.ts";
import { mouseOf } from "./mouse.ts";
import { record } from "./record.ts";
import { screenOf } from "./screen.ts";
import { windowsOf } from "./windows.ts";

const desktops = new Map<string, Promise<Desktop>>();

async function connect(name: string): Promise<Desktop> {
  const x = await Connection.open(name, () => desktops.delete(name));
  // It must not keep a command from ending; a request that is under way has a timer for that.
  x.client.stream.unref();
  return {
    name: `X11 on ${name}`,
    windows: windowsOf(x),
    keyboard: keyboardOf(x),
    mouse: mouseOf(x),
    clipboard: clipboardOf(x),
    screen: screenOf(x),
    record: (listener, failed) => record(x, listener, failed),
    isLocked,
  };
}

export function openX11(): Promise<Desktop> {
  const name = process.env.DISPLAY;
  if (!name) {
    const advice = "run Errand inside a desktop session";
    throw new ErrandError("unsupported", `there is no desktop: DISPLAY is not set; ${advice}`);
  }
  const desktop =
    desktops.get(name) ??
    connect(name).catch((error: unknown) => {
      desktops.delete(name);
      throw error;
    });
  desktops.set(name, desktop);
  return desktop;
}
