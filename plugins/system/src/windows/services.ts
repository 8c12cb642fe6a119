import { setTimeout as pause } from "node:timers/promises";
import { bind, type Handle, lastError, textIn, windowsError } from "@errand/lib-win32";
import { ErrandError } from "@errand/sdk";
import { type ServiceName, type ServiceState, type Services, serviceStates } from "../machine.ts";

const advapi = <Args extends unknown[], Result = number>(result: string, call: string) =>
  bind<Args, Result>("advapi32.dll", `${result} __stdcall ${call}`);

const openManager = advapi<[string | null, null, number], Handle>(
  "intptr_t",
  "OpenSCManagerW(str16, void *, uint32_t)",
);
const openService = advapi<[Handle, string, number], Handle>(
  "intptr_t",
  "OpenServiceW(intptr_t, str16, uint32_t)",
);
const keyName = advapi<[Handle, string, Buffer, Uint32Array]>(
  "int",
  "GetServiceKeyNameW(intptr_t, str16, void *, void *)",
);
const queryStatus = advapi<[Handle, Uint32Array]>("int", "QueryServiceStatus(intptr_t, void *)");
const startService = advapi<[Handle, number, string[] | null]>(
  "int",
  "StartServiceW(intptr_t, uint32_t, const char16_t **)",
);
const control = advapi<[Handle, number, Uint32Array]>(
  "int",
  "ControlService(intptr_t, uint32_t, void *)",
);
const close = advapi<[Handle]>("int", "CloseServiceHandle(intptr_t)");

const CONNECT = 1;
const rights = { query: 0x4, start: 0x10, stop: 0x20 };
const controls = { stop: 1 };
const errors = { running: 1056, notActive: 1062, ownCode: 1066 };

interface Opened {
  handle: Handle;
  /** As messages name it. */
  title: string;
}

function open({ service, computer, scope }: ServiceName, right: number): Opened {
  if (scope === "user") throw new ErrandError("unsupported", "scope: user is for systemd");
  const title = `the service ${service}${computer ? ` on ${computer}` : ""}`;
  const manager = openManager(computer ?? null, null, CONNECT);
  if (!manager) throw windowsError(title);
  try {
    const direct = openService(manager, service, rights.query | right);
    if (direct) return { handle: direct, title };
    const [error, key] = [lastError(), Buffer.alloc(1024)];
    if (!keyName(manager, service, key, Uint32Array.of(key.length / 2)))
      throw windowsError(title, error);
    const handle = openService(manager, textIn(key), rights.query | right);
    if (handle) return { handle, title };
    throw windowsError(title);
  } finally {
    close(manager);
  }
}

async function using<T>(
  name: ServiceName,
  right: number,
  work: (opened: Opened) => Promise<T>,
): Promise<T> {
  const opened = open(name, right);
  return work(opened).finally(() => close(opened.handle));
}

function statusOf({ handle, title }: Opened): {
  state: ServiceState;
  exitCode: number;
  ownCode: number;
} {
  const status = new Uint32Array(7);
  if (!queryStatus(handle, status)) throw windowsError(title);
  const [, state = 1, , exitCode = 0, ownCode = 0] = status;
  return { state: serviceStates[state - 1] ?? "stopped", exitCode, ownCode };
}

/** Waits out a change that is under way, during which a service takes no orders. */
async function settled(opened: Opened, signal: AbortSignal) {
  for (;;) {
    const status = statusOf(opened);
    if (["stopped", "running", "paused"].includes(status.state)) return status;
    await pause(100, undefined, { signal });
  }
}

export const services: Services = {
  status: (name) => using(name, 0, async (opened) => statusOf(opened).state),

  start: (name, args, signal) =>
    using(name, rights.start, async (opened) => {
      const { handle, title } = opened;
      await settled(opened, signal);
      const error = startService(handle, args.length, args.length > 0 ? args : null)
        ? 0
        : lastError();
      if (error && error !== errors.running) throw windowsError(title, error);
      const { state, exitCode, ownCode } = await settled(opened, signal);
      if (state === "paused") throw new ErrandError("busy", `${title} is paused; stop it first`);
      // One that has done its work and stopped without a fault did start.
      if (state === "running" || exitCode === 0) return;
      if (exitCode !== errors.ownCode) throw windowsError(`${title} stopped again`, exitCode);
      throw new ErrandError("failed", `${title} stopped again, with its own error ${ownCode}`);
    }),

  stop: (name, signal) =>
    using(name, rights.stop, async (opened) => {
      if ((await settled(opened, signal)).state === "stopped") return;
      const error = control(opened.handle, controls.stop, new Uint32Array(7)) ? 0 : lastError();
      if (error && error !== errors.notActive) throw windowsError(opened.title, error);
      while (statusOf(opened).state !== "stopped") await pause(100, undefined, { signal });
    }),
};
