import type { Rect } from "@errand/lib-desktop/geometry";
import { createWindow, gdi, makeHiddenWindow, rectIn, user } from "@errand/lib-desktop/win32/api";
import { pumpMessages } from "@errand/lib-desktop/win32/messages";
import { boundsOf } from "@errand/lib-desktop/win32/windows";
import { windowsError } from "@errand/lib-win32";
import { type Notice, POPUP_PADDING, POPUP_TITLE, placePopup, popupSigns } from "../notice.ts";
import { shellIcon } from "./shell-icon.ts";

const systemParameter = user<[number, number, Buffer, number]>(
  "int",
  "SystemParametersInfoW(uint32_t, uint32_t, void *, uint32_t)",
);
const findWindow = user<[number, number, null, string]>(
  "intptr_t",
  "FindWindowExW(intptr_t, intptr_t, void *, str16)",
);
const showWindow = user<number[]>("int", "ShowWindow(intptr_t, int)");
const sendMessage = user<number[]>(
  "intptr_t",
  "SendMessageW(intptr_t, uint32_t, uintptr_t, intptr_t)",
);
const stockObject = gdi<[number]>("intptr_t", "GetStockObject(int)");

const WORK_AREA = 0x30;
const DIALOG_CLASS = "#32770";
const TOPMOST_AND_NEVER_ACTIVE = 0x800_0088;
const [BORDERED_POPUP, PLAIN_LABEL] = [0x8080_0000, 0x5000_2080];
const [WITHOUT_FOCUS, GUI_FONT, WM_SETFONT, LEFT_BUTTON_DOWN] = [4, 17, 0x30, 0x201];
const balloonIcons: Record<Notice["icon"], number> = {
  none: 0,
  information: 1,
  exclamation: 2,
  error: 3,
};

function otherPopups(after = 0): Rect[] {
  const next = findWindow(0, after, null, POPUP_TITLE);
  return next ? [boundsOf(next), ...otherPopups(next)] : [];
}

function showPopup(notice: Notice): void {
  const area = Buffer.alloc(16);
  systemParameter(WORK_AREA, 0, area, 0);
  const { x, y, width, height } = placePopup(notice, rectIn(area), otherPopups());
  const frame = [x, y, width, height, 0, 0, 0, 0];
  const popup = createWindow(
    TOPMOST_AND_NEVER_ACTIVE,
    DIALOG_CLASS,
    POPUP_TITLE,
    BORDERED_POPUP,
    ...frame,
  );
  if (!popup) throw windowsError("the pop-up");
  const text = `${popupSigns[notice.icon]}${notice.title}\n${notice.text}`;
  const inner = [width, height].map((length) => length - 2 * POPUP_PADDING);
  const inside = [POPUP_PADDING, POPUP_PADDING, ...inner, popup, 0, 0, 0];
  sendMessage(
    createWindow(0, "STATIC", text, PLAIN_LABEL, ...inside),
    WM_SETFONT,
    stockObject(GUI_FONT),
    0,
  );
  showWindow(popup, WITHOUT_FOCUS);
}

/** A balloon belongs to an icon, so one is shown for as long. Gives false if there is no taskbar. */
function showBalloon({ title, text, icon, closeAfter }: Notice): boolean {
  const shown = shellIcon(makeHiddenWindow(), title);
  process.on("exit", shown.remove);
  return shown.show() && shown.balloon(title, text, balloonIcons[icon], closeAfter);
}

/** Shows the notice until its time is up or it is clicked, and then ends the process. */
export function showNotice(notice: Notice): void {
  if (notice.style === "popup" || !showBalloon(notice)) showPopup(notice);
  const end = () => process.exit();
  pumpMessages(end, (message) => message === LEFT_BUTTON_DOWN && end());
  setTimeout(end, notice.closeAfter);
}
