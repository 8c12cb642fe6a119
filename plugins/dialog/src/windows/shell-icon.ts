import { sized, user } from "@errand/lib-desktop/win32/api";
import { bind } from "@errand/lib-win32";
import { ErrandError } from "@errand/sdk";

const notifyIcon = bind<[number, Buffer]>(
  "shell32.dll",
  "int __stdcall Shell_NotifyIconW(uint32_t, void *)",
);
const extractIcons = bind<[string, number, null, Buffer, number]>(
  "shell32.dll",
  "uint32_t __stdcall ExtractIconExW(str16, int, void *, void *, uint32_t)",
);
const loadIcon = user<[number, number]>("intptr_t", "LoadIconW(intptr_t, intptr_t)");
const destroyIcon = user<[number]>("int", "DestroyIcon(intptr_t)");

const [ADD, MODIFY, DELETE] = [0, 1, 2];
const [WITH_MESSAGE_ICON_AND_TIP, WITH_BALLOON] = [0x7, 0x10];
const APPLICATION = 32_512;
/** What the icon's window gets when the mouse does something to the icon. */
export const ICON_MESSAGE = 0x8001;

function pictureIn(file: string, index: number): number {
  const handle = Buffer.alloc(8);
  extractIcons(file, index, null, handle, 1);
  if (handle.readUInt32LE()) return Number(handle.readBigInt64LE());
  const kinds = "it must be an .ico, .exe or .dll";
  throw new ErrandError("invalid_data", `${file} has no icon ${index + 1}; ${kinds}`);
}

/** An icon in the notification area, owned by a window. */
export function shellIcon(window: number, tooltip: string, file?: string, index = 0) {
  const picture = file ? pictureIn(file, index) : loadIcon(0, APPLICATION);
  const data = sized(976);
  const write = (text: string, offset: number, letters: number) =>
    data.write(text.slice(0, letters - 1), offset, "utf16le");
  data.writeBigInt64LE(BigInt(window), 8);
  data.writeUInt32LE(WITH_MESSAGE_ICON_AND_TIP, 20);
  data.writeUInt32LE(ICON_MESSAGE, 24);
  data.writeBigInt64LE(BigInt(picture), 32);
  write(tooltip, 40, 128);

  return {
    /** Gives false if there is no taskbar to take it. */
    show: () => Boolean(notifyIcon(ADD, data) || notifyIcon(MODIFY, data)),
    balloon(title: string, text: string, iconFlag: number, milliseconds: number): boolean {
      data.writeUInt32LE(WITH_BALLOON, 20);
      // An empty text would mean that the balloon is to go.
      write(text || " ", 304, 256);
      data.writeUInt32LE(milliseconds, 816);
      write(title, 820, 64);
      data.writeUInt32LE(iconFlag, 948);
      return Boolean(notifyIcon(MODIFY, data));
    },
    remove() {
      notifyIcon(DELETE, data);
      if (file) destroyIcon(picture);
    },
  };
}
