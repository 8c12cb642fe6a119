import { bind, type Handle, koffi, wide, windowsError } from "@errand/lib-win32";
import { ErrandError } from "@errand/sdk/base";

const dispatch = bind<[Buffer]>(
  "advapi32.dll",
  "int __stdcall StartServiceCtrlDispatcherW(void *)",
);
const registerHandler = bind<[string, unknown], Handle>(
  "advapi32.dll",
  "intptr_t __stdcall RegisterServiceCtrlHandlerW(str16, void *)",
);
const setStatus = bind<[Handle, Uint32Array]>(
  "advapi32.dll",
  "int __stdcall SetServiceStatus(intptr_t, void *)",
);

const OWN_PROCESS = 0x10;
const STATE = { stopped: 1, starting: 2, stopping: 3, running: 4 };
/** Stop, and the notice before a shutdown, which allows more time than the shutdown itself. */
const CONTROLS = { accepted: 0x1 | 0x100, ending: [0x1, 0xf] };
const SERVICE_SPECIFIC_ERROR = 1066;
const REPORT_INTERVAL = 2000;

export interface Hosted {
  /** Resolves when the service is told to stop. */
  stop: Promise<void>;
  onReady(): void;
}

function callback(prototype: string, code: (first: number) => void): unknown {
  return koffi().register(code, koffi().pointer(koffi().proto(prototype)));
}

/** Runs the host as a Windows service: connects to the service manager, and keeps it informed. */
export async function runAsService(
  name: string,
  host: (hosted: Hosted) => Promise<void>,
): Promise<void> {
  let handle: Handle = 0;
  let state = STATE.starting;
  let checkpoint = 0;
  const report = (next = state, failed = false) => {
    state = next;
    const accepted = state === STATE.running ? CONTROLS.accepted : 0;
    const exit = failed ? [SERVICE_SPECIFIC_ERROR, 1] : [0, 0];
    setStatus(
      handle,
      Uint32Array.of(OWN_PROCESS, state, accepted, ...exit, ++checkpoint, 15 * REPORT_INTERVAL),
    );
  };
  let handler: unknown;
  const stop = new Promise<void>((resolve) => {
    handler = callback("void __stdcall Handler(uint32_t)", (control) => {
      if (!CONTROLS.ending.includes(control)) return;
      report(STATE.stopping);
      resolve();
    });
  });

  await new Promise<void>((connected, refused) => {
    const main = callback("void __stdcall ServiceMain(uint32_t, void *)", () => {
      handle = registerHandler(name, handler);
      if (handle) connected();
      else refused(windowsError(`the service ${name}`));
    });
    const nameText = koffi().alloc("uint8_t", wide(name).length);
    koffi().encode(nameText, "uint8_t", [...wide(name)], wide(name).length);
    // SERVICE_TABLE_ENTRY, and the empty one that ends the table.
    const table = Buffer.alloc(32);
    table.writeBigUInt64LE(BigInt(koffi().address(nameText)), 0);
    table.writeBigUInt64LE(BigInt(koffi().address(main)), 8);
    const byHand = new ErrandError(
      "unsupported",
      "only Windows runs this; use errand service start",
    );
    dispatch.later(table).then(() => refused(byHand), refused);
  });

  report();
  const progress = setInterval(() => state === STATE.running || report(), REPORT_INTERVAL);
  const [outcome] = await Promise.allSettled([
    host({ stop, onReady: () => report(STATE.running) }),
  ]);
  clearInterval(progress);
  report(STATE.stopped, outcome.status === "rejected");
  if (outcome.status === "rejected") throw outcome.reason;
}
