import { bind, koffi, textIn } from "@errand/lib-win32";
import type { Point, Rect } from "../geometry.ts";

/** Declares a function of user32.dll. Handles fit in 32 bits there, so they arrive as numbers. */
export const user = <Args extends unknown[]>(result: string, call: string) =>
  bind<Args>("user32.dll", `${result} __stdcall ${call}`);

export const gdi = <Args extends unknown[]>(result: string, call: string) =>
  bind<Args>("gdi32.dll", `${result} __stdcall ${call}`);

export const kernel = <Args extends unknown[]>(result: string, call: string) =>
  bind<Args>("kernel32.dll", `${result} __stdcall ${call}`);

export const foregroundWindow = user<[]>("intptr_t", "GetForegroundWindow()");
export const setForeground = user<[number]>("int", "SetForegroundWindow(intptr_t)");
export const threadOf = user<[number, null]>(
  "uint32_t",
  "GetWindowThreadProcessId(intptr_t, void *)",
);
export const systemMetric = user<[number]>("int", "GetSystemMetrics(int)");
export const postMessage = user<[number, number, number, number]>(
  "int",
  "PostMessageW(intptr_t, uint32_t, uintptr_t, intptr_t)",
);
export const destroyWindow = user<[number]>("int", "DestroyWindow(intptr_t)");

const sendMessageTimeout = user<[number, number, number, Buffer | null, number, number, Buffer]>(
  "intptr_t",
  "SendMessageTimeoutW(intptr_t, uint32_t, uintptr_t, void *, uint32_t, uint32_t, void *)",
);
const ABORT_IF_HUNG = 2;

/** Sends a message from another thread, so that a hung program holds nothing up here. */
export async function tell(
  window: number,
  message: number,
  limit: number,
  data: Buffer | null = null,
): Promise<boolean> {
  const size = (data?.length ?? 0) / 2;
  const result = Buffer.alloc(8);
  return Boolean(
    await sendMessageTimeout.later(window, message, size, data, ABORT_IF_HUNG, limit, result),
  );
}

export const createWindow = user<[number, string, string, number, ...number[]]>(
  "intptr_t",
  "CreateWindowExW(uint32_t, str16, str16, uint32_t, int, int, int, int, " +
    "intptr_t, intptr_t, intptr_t, intptr_t)",
);

/** Makes a window that is never shown. */
export const makeHiddenWindow = (): number =>
  createWindow(0, "STATIC", "", 0, 0, 0, 0, 0, 0, 0, 0, 0);

/** Makes a function that Windows can call. Its arguments and result are all pointer-sized. */
export function callback(count: number, code: (...args: number[]) => number) {
  const { pointer, proto, register, unregister } = koffi();
  const type = proto("__stdcall", null, "intptr_t", Array(count).fill("intptr_t"));
  const address = register((...args: unknown[]) => code(...args.map(Number)), pointer(type));
  return { address, free: () => unregister(address) };
}

/** Gives a function that collects what an `Enum…` function hands to its callback. */
export function collector(count: number): (enumerate: (address: bigint) => void) => number[] {
  let found: number[] = [];
  let address: bigint | undefined;
  return (enumerate) => {
    address ??= callback(count, (handle = 0) => found.push(handle)).address;
    found = [];
    enumerate(address);
    return found;
  };
}

/** A copy of the memory that Windows points to. */
export function memoryAt(address: number | bigint, length: number): Buffer {
  return Buffer.from(new Uint8Array(koffi().view(BigInt(address), length)));
}

/** The text that a function writes into a buffer whose size it is given in characters. */
export function textFrom(fill: (buffer: Buffer, size: number) => unknown, size = 1024): string {
  const buffer = Buffer.alloc(size * 2);
  fill(buffer, size);
  return textIn(buffer);
}

/** A structure whose first field is its size. */
export function sized(size: number): Buffer {
  const structure = Buffer.alloc(size);
  structure.writeUInt32LE(size);
  return structure;
}

export function pointIn(buffer: Buffer, start = 0): Point {
  return { x: buffer.readInt32LE(start), y: buffer.readInt32LE(start + 4) };
}

export function rectIn(buffer: Buffer, start = 0): Rect {
  const [corner, end] = [pointIn(buffer, start), pointIn(buffer, start + 8)];
  return { ...corner, width: end.x - corner.x, height: end.y - corner.y };
}

const setDpiAwareness = user<[number]>("intptr_t", "SetThreadDpiAwarenessContext(intptr_t)");
const awareness = { system: -2, monitor: -3 };

/**
 * Without this, Windows gives a thread made-up coordinates on a scaled display. Dialogs take
 * `system`, under which they are sharp and Windows still sizes them for other monitors.
 */
export function useRealPixels(of: keyof typeof awareness = "monitor"): void {
  setDpiAwareness(awareness[of]);
}
