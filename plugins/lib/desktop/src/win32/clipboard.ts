import { koffi, textIn, wide, windowsError } from "@errand/lib-win32";
import { ErrandError } from "@errand/sdk";
import type { Clipboard, ClipboardCommand } from "../desktop.ts";
import { eventually } from "../waiting.ts";
import { destroyWindow, kernel, makeHiddenWindow, memoryAt, sized, tell, user } from "./api.ts";

const openClipboard = user<[number]>("int", "OpenClipboard(intptr_t)");
const closeClipboard = user<[]>("int", "CloseClipboard()");
const emptyClipboard = user<[]>("int", "EmptyClipboard()");
const isAvailable = user<[number]>("int", "IsClipboardFormatAvailable(uint32_t)");
const getData = user<[number]>("intptr_t", "GetClipboardData(uint32_t)");
const setData = user<[number, number]>("intptr_t", "SetClipboardData(uint32_t, intptr_t)");
const sequenceNumber = user<[]>("uint32_t", "GetClipboardSequenceNumber()");
const threadInfo = user<[number, Buffer]>("int", "GetGUIThreadInfo(uint32_t, void *)");
const allocate = kernel<[number, number]>("intptr_t", "GlobalAlloc(uint32_t, size_t)");
const free = kernel<[number]>("intptr_t", "GlobalFree(intptr_t)");
const lock = kernel<[number]>("intptr_t", "GlobalLock(intptr_t)");
const unlock = kernel<[number]>("int", "GlobalUnlock(intptr_t)");
const sizeOf = kernel<[number]>("size_t", "GlobalSize(intptr_t)");

const UNICODE_TEXT = 13;
const MOVEABLE = 2;
const OPEN_LIMIT = 5000;
const messages: Record<ClipboardCommand, number> = { cut: 0x300, copy: 0x301, paste: 0x302 };

/** One program at a time may have the clipboard open, and many look at it after each change. */
async function withClipboard<T>(work: () => T): Promise<T> {
  const attempt = () => {
    const owner = makeHiddenWindow();
    const opened = openClipboard(owner);
    try {
      return opened ? { result: work() } : undefined;
    } finally {
      if (opened) closeClipboard();
      destroyWindow(owner);
    }
  };
  const done = await eventually(attempt, OPEN_LIMIT);
  if (done) return done.result;
  throw new ErrandError(
    "busy",
    "the clipboard is held by another program, or the desktop is locked",
  );
}

function read(): string {
  if (!isAvailable(UNICODE_TEXT)) return "";
  const memory = getData(UNICODE_TEXT);
  const address = memory && lock(memory);
  if (!address) throw windowsError("reading the clipboard");
  const text = textIn(memoryAt(address, sizeOf(memory)));
  unlock(memory);
  return text;
}

function clear(): void {
  if (!emptyClipboard()) throw windowsError("emptying the clipboard");
}

function write(text: string): void {
  const bytes = wide(text);
  const memory = allocate(MOVEABLE, bytes.length);
  if (!memory) throw windowsError("writing the clipboard");
  new Uint8Array(koffi().view(BigInt(lock(memory)), bytes.length)).set(bytes);
  unlock(memory);
  if (emptyClipboard() && setData(UNICODE_TEXT, memory)) return;
  const error = windowsError("writing the clipboard");
  free(memory);
  throw error;
}

export const clipboard: Clipboard = {
  read: () => withClipboard(read),
  clear: () => withClipboard(clear),
  async write(text) {
    if (text.includes("\0"))
      throw new ErrandError("invalid_value", "the clipboard would end the text at its zero byte");
    await withClipboard(() => write(text));
  },
  async watch() {
    const before = sequenceNumber();
    return { changed: () => sequenceNumber() !== before, close() {} };
  },
  async message(command) {
    const info = sized(72);
    const focused = threadInfo(0, info) && info.readUInt32LE(16);
    if (!focused) throw new ErrandError("not_found", "no control has the focus");
    if (!(await tell(focused, messages[command], 5000)))
      throw new ErrandError("denied", "the focused control did not take the message");
  },
};
