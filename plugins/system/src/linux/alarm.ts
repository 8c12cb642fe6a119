import { createRequire } from "node:module";
import { constants } from "node:os";
import { ErrandError } from "@errand/sdk";

const [CLOCK_REALTIME_ALARM, CLOSE_ON_EXEC, ABSOLUTE] = [8, 0o2000000, 1];

function bindings() {
  const koffi: typeof import("koffi") = createRequire(import.meta.url)("koffi");
  const libc = koffi.load("libc.so.6");
  const time = koffi.struct({ seconds: "long", nanoseconds: "long" });
  const timer = koffi.pointer(koffi.struct({ interval: time, first: time }));
  return {
    errno: () => koffi.errno(),
    create: libc.func("int timerfd_create(int, int)"),
    set: libc.func("timerfd_settime", "int", ["int", "int", timer, "void *"]),
    close: libc.func("int close(int)"),
  };
}

let libc: ReturnType<typeof bindings> | undefined;

function refusal(errno: number): ErrandError {
  if (errno !== constants.errno.EPERM) {
    return new ErrandError(
      "unsupported",
      `this computer has no clock that can wake it (error ${errno})`,
    );
  }
  const advice = "give its systemd service AmbientCapabilities=CAP_WAKE_ALARM";
  return new ErrandError("denied", `Errand may not wake the computer; ${advice}`);
}

/** The kernel sets the hardware clock's alarm from such timers, so other programs' alarms stay as they are. */
export function setAlarm(time: number): () => void {
  libc ??= bindings();
  const { create, set, close, errno } = libc;
  const timer: number = create(CLOCK_REALTIME_ALARM, CLOSE_ON_EXEC);
  if (timer < 0) throw refusal(errno());
  const first = { seconds: Math.ceil(time / 1000), nanoseconds: 0 };
  if (set(timer, ABSOLUTE, { interval: { seconds: 0, nanoseconds: 0 }, first }, null) === 0)
    return () => close(timer);
  const error = refusal(errno());
  close(timer);
  throw error;
}
