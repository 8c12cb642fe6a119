import { windowsError } from "@errand/lib-win32";
import { ErrandError } from "@errand/sdk";
import type { Pixels, Screen } from "../desktop.ts";
import type { Rect } from "../geometry.ts";
import { collector, gdi, kernel, rectIn, sized, tell, user } from "./api.ts";
import { boundsOf } from "./windows.ts";

const enumMonitors = user<[number, null, bigint, number]>(
  "int",
  "EnumDisplayMonitors(intptr_t, void *, void *, intptr_t)",
);
const monitorInfo = user<[number, Buffer]>("int", "GetMonitorInfoW(intptr_t, void *)");
const lastInput = user<[Buffer]>("int", "GetLastInputInfo(void *)");
const tickCount = kernel<[]>("uint32_t", "GetTickCount()");
const getContext = user<[number]>("intptr_t", "GetDC(intptr_t)");
const releaseContext = user<number[]>("int", "ReleaseDC(intptr_t, intptr_t)");
const printWindow = user<number[]>("int", "PrintWindow(intptr_t, intptr_t, uint32_t)");
const createContext = gdi<[number]>("intptr_t", "CreateCompatibleDC(intptr_t)");
const deleteContext = gdi<[number]>("int", "DeleteDC(intptr_t)");
const createBitmap = gdi<number[]>("intptr_t", "CreateCompatibleBitmap(intptr_t, int, int)");
const selectObject = gdi<number[]>("intptr_t", "SelectObject(intptr_t, intptr_t)");
const deleteObject = gdi<[number]>("int", "DeleteObject(intptr_t)");
const copyBits = gdi<number[]>(
  "int",
  "BitBlt(intptr_t, int, int, int, int, intptr_t, int, int, uint32_t)",
);
const readBits = gdi<[number, number, number, number, Buffer, Buffer, number]>(
  "int",
  "GetDIBits(intptr_t, intptr_t, uint32_t, uint32_t, void *, void *, uint32_t)",
);

const COPY_WITH_LAYERED_WINDOWS = 0x40cc_0020;
const FULL_CONTENT = 2;
const IS_PRIMARY = 1;
const WM_NULL = 0;

const collect = collector(4);

/** The pixels that `draw` puts on a bitmap. */
function picture({ width, height }: Rect, draw: (onto: number, screen: number) => number): Pixels {
  const screen = getContext(0);
  const context = createContext(screen);
  const bitmap = createBitmap(screen, width, height);
  try {
    const previous = selectObject(context, bitmap);
    const error = draw(context, screen) ? undefined : windowsError("capturing the screen");
    selectObject(context, previous);
    if (error) throw error;
    const header = sized(40);
    header.writeInt32LE(width, 4);
    // A negative height puts the top row first.
    header.writeInt32LE(-height, 8);
    header.writeUInt16LE(1, 12);
    header.writeUInt16LE(32, 14);
    const data = Buffer.alloc(width * height * 4);
    if (!readBits(screen, bitmap, 0, height, data, header, 0))
      throw windowsError("capturing the screen");
    return { width, height, data };
  } finally {
    deleteObject(bitmap);
    deleteContext(context);
    releaseContext(0, screen);
  }
}

export const screen: Screen = {
  async monitors() {
    const found = collect((each) => enumMonitors(0, null, each, 0)).flatMap((monitor) => {
      const info = sized(40);
      return monitorInfo(monitor, info) ? [info] : [];
    });
    const rank = (info: Buffer) => info.readUInt32LE(36) & IS_PRIMARY;
    return found.sort((a, b) => rank(b) - rank(a)).map((info) => rectIn(info, 4));
  },
  async idleTime() {
    const info = sized(8);
    if (!lastInput(info)) throw windowsError("the idle time");
    // Both counts wrap round after 49 days.
    return (tickCount() - info.readUInt32LE(4)) >>> 0;
  },
  async capture(region) {
    const { x, y, width, height } = region;
    return picture(region, (onto, from) =>
      copyBits(onto, 0, 0, width, height, from, x, y, COPY_WITH_LAYERED_WINDOWS),
    );
  },
  async captureWindow(handle) {
    if (!(await tell(handle, WM_NULL, 3000)))
      throw new ErrandError("timeout", "the window's program is not responding");
    const pixels = picture(boundsOf(handle), (onto) => printWindow(handle, onto, FULL_CONTENT));
    // A program that cannot draw itself for this leaves the picture black, and reports no error.
    if (pixels.data.some((value, at) => value > 0 && at % 4 < 3)) return pixels;
    const advice = "bring it to the front and onto the screen first";
    throw new ErrandError("unsupported", `the window gives no picture while covered; ${advice}`);
  },
};
