import { ErrandError } from "@errand/sdk";
import type { Desktop } from "../desktop.ts";
import { textFrom, useRealPixels, user } from "./api.ts";
import { clipboard } from "./clipboard.ts";
import { keyboard } from "./keyboard.ts";
import { mouse } from "./mouse.ts";
import { programOf } from "./programs.ts";
import { record } from "./record.ts";
import { screen } from "./screen.ts";
import { windows } from "./windows.ts";

const windowStation = user<[]>("intptr_t", "GetProcessWindowStation()");
const openInputDesktop = user<[number, number, number]>(
  "intptr_t",
  "OpenInputDesktop(uint32_t, int, uint32_t)",
);
const closeDesktop = user<[number]>("int", "CloseDesktop(intptr_t)");
const objectInformation = user<[number, number, Buffer, number, null]>(
  "int",
  "GetUserObjectInformationW(intptr_t, int, void *, uint32_t, void *)",
);
const NAME = 2;
const READ_OBJECTS = 1;

const nameOf = (object: number) =>
  textFrom((buffer) => objectInformation(object, NAME, buffer, buffer.length, null)).toLowerCase();

/** Logon, the screen saver and elevation prompts each take the input to a desktop of their own. */
async function isLocked(): Promise<boolean> {
  const desktop = openInputDesktop(0, 0, READ_OBJECTS);
  const name = desktop && nameOf(desktop);
  if (desktop) closeDesktop(desktop);
  if (!desktop || name === "winlogon" || name === "screen-saver") return true;
  // The picture that covers the logon screen is an ordinary program.
  const active = await windows.active();
  const front = active === undefined ? undefined : await windows.get(active);
  return front?.class === "Windows.UI.Core.CoreWindow" && programOf(front.handle) === "lockapp.exe";
}

export function openWin32(): Desktop {
  if (nameOf(windowStation()) !== "winsta0") {
    throw new ErrandError(
      "unsupported",
      "there is no desktop: a Windows service cannot reach one; start Errand at logon " +
        "with errand autostart on",
    );
  }
  useRealPixels();
  return { name: "Windows", windows, keyboard, mouse, clipboard, screen, record, isLocked };
}
