// Windows tells of system events by calling each top-level window, and may end the process as soon as the
// call about a log-off returns. So the window has a thread of its own, which can wait in that call.
import { parentPort, workerData } from "node:worker_threads";
import { bind, type Handle, koffi, windowsError } from "@errand/lib-win32";
import type { DeviceChange } from "../machine.ts";

export type WindowNotice =
  | { about: "ready" | "palette" | "display" | "resume" }
  | { about: "device"; change: DeviceChange }
  | { about: "ending"; reason: "logoff" | "shutdown" };

export interface WindowThreadData {
  /** The other thread counts here the endings that it has dealt with. */
  dealtWith: Int32Array;
}

const user = <Args extends unknown[], Result = number>(result: string, call: string) =>
  bind<Args, Result>("user32.dll", `${result} __stdcall ${call}`);

const createWindow = user<[number, string, string, ...number[]], Handle>(
  "intptr_t",
  "CreateWindowExW(uint32_t, str16, str16, uint32_t, int, int, int, int, intptr_t, intptr_t, intptr_t, intptr_t)",
);
const setProcedure = user<[Handle, number, unknown]>(
  "intptr_t",
  "SetWindowLongPtrW(intptr_t, int, void *)",
);
const defaultProcedure = user<Handle[], Handle>(
  "intptr_t",
  "DefWindowProcW(intptr_t, uint32_t, uintptr_t, intptr_t)",
);
const waitForMessage = user<number[]>(
  "uint32_t",
  "MsgWaitForMultipleObjects(uint32_t, intptr_t, int, uint32_t, uint32_t)",
);
const peekMessage = user<[Buffer, ...number[]]>(
  "int",
  "PeekMessageW(void *, intptr_t, uint32_t, uint32_t, uint32_t)",
);
const dispatchMessage = user<[Buffer]>("intptr_t", "DispatchMessageW(void *)");
const destroyWindow = user<[Handle]>("int", "DestroyWindow(intptr_t)");
const giveReason = user<[Handle, string]>("int", "ShutdownBlockReasonCreate(intptr_t, str16)");
const dropReason = user<[Handle]>("int", "ShutdownBlockReasonDestroy(intptr_t)");
const hearStandby = user<[Handle, number]>(
  "intptr_t",
  "RegisterSuspendResumeNotification(intptr_t, uint32_t)",
);
const hearSessions = bind<[Handle, number]>(
  "wtsapi32.dll",
  "int __stdcall WTSRegisterSessionNotification(intptr_t, uint32_t)",
);
const copyMemory = bind<[Buffer, Handle, number], void>(
  "ntdll.dll",
  "void __stdcall RtlMoveMemory(void *, intptr_t, size_t)",
);
const copyText = bind<[Buffer, Handle, number]>(
  "kernel32.dll",
  "intptr_t __stdcall lstrcpynW(void *, intptr_t, int)",
);

const messages = {
  systemColours: 0x15,
  endSession: 0x16,
  setting: 0x1a,
  display: 0x7e,
  power: 0x218,
  device: 0x219,
  session: 0x2b1,
  palette: 0x311,
  accent: 0x320,
};
const [ARRIVED, REMOVED, VOLUME, PORT] = [0x8000, 0x8004, 2, 3];
const [RESUMED, SESSION_LOGGED_OFF, ONLY_LOGOFF] = [0x12, 6, 0x8000_0000n];
const [PROCEDURE, ALL_SESSIONS, ANY_INPUT, REMOVE] = [-4, 1, 0x4ff, 1];
const LONGEST_DELAY = 20_000;

const { dealtWith }: WindowThreadData = workerData;
const tell = (notice: WindowNotice) => parentPort?.postMessage(notice);

function textAt(address: bigint): string {
  const text = Buffer.alloc(512);
  if (address) copyText(text, address, text.length / 2);
  return text.toString("utf16le").replace(/\0.*/s, "");
}

function tellOfDevice(event: DeviceChange["event"], address: bigint): void {
  const start = Buffer.alloc(16);
  copyMemory(start, address, 12);
  const type = start.readUInt32LE(4);
  if (type === PORT)
    tell({ about: "device", change: { device: textAt(address + 12n), kind: "port", event } });
  if (type !== VOLUME) return;
  copyMemory(start, address, 16);
  for (const [bit, letter] of [..."ABCDEFGHIJKLMNOPQRSTUVWXYZ"].entries()) {
    if (start.readUInt32LE(12) & (1 << bit))
      tell({ about: "device", change: { device: `${letter}:\\`, kind: "volume", event } });
  }
}

function holdUp(window: Handle, reason: "logoff" | "shutdown"): void {
  const before = Atomics.load(dealtWith, 0);
  giveReason(window, "Errand is running a task");
  tell({ about: "ending", reason });
  Atomics.wait(dealtWith, 0, before, LONGEST_DELAY);
  dropReason(window);
}

function hear(window: Handle, message: number, first: number, second: bigint): void {
  if (message === messages.display) tell({ about: "display" });
  else if (message === messages.power && first === RESUMED) tell({ about: "resume" });
  else if (message === messages.device && second && (first === ARRIVED || first === REMOVED)) {
    tellOfDevice(first === ARRIVED ? "arrival" : "removal", second);
  } else if (message === messages.endSession && first)
    holdUp(window, second & ONLY_LOGOFF ? "logoff" : "shutdown");
  else if (message === messages.session && first === SESSION_LOGGED_OFF)
    tell({ about: "ending", reason: "logoff" });
  else if ([messages.systemColours, messages.palette, messages.accent].includes(message))
    tell({ about: "palette" });
  else if (message === messages.setting && textAt(second) === "ImmersiveColorSet")
    tell({ about: "palette" });
}

const WM_CLOSE = 0x10;
const procedure = koffi().register(
  (window: Handle, message: number, first: Handle, second: Handle) => {
    hear(window, message, Number(first), BigInt(second));
    // A task that closes windows by a mask must not make the triggers deaf.
    return message === WM_CLOSE ? 0 : defaultProcedure(window, message, first, second);
  },
  koffi().pointer(
    koffi().proto("__stdcall", null, "intptr_t", ["intptr_t", "uint32_t", "uintptr_t", "intptr_t"]),
  ),
);

const window = createWindow(0, "STATIC", "Errand system events", 0, 0, 0, 0, 0, 0, 0, 0, 0);
if (!window) throw windowsError("the window for system events");
setProcedure(window, PROCEDURE, procedure);
hearSessions(window, ALL_SESSIONS);
// With Modern Standby, only those who ask are told of a resume.
hearStandby(window, 0);

const message = Buffer.alloc(48);
// In slices, because a thread that waits inside Windows cannot be ended.
const pump = setInterval(() => {
  waitForMessage(0, 0, 0, 250, ANY_INPUT);
  while (peekMessage(message, 0, 0, 0, REMOVE)) dispatchMessage(message);
});
parentPort?.once("message", () => {
  clearInterval(pump);
  destroyWindow(window);
  koffi().unregister(procedure);
});
tell({ about: "ready" });
