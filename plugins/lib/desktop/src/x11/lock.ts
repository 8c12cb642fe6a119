import { existsSync } from "node:fs";

const REMEMBERED = 500;
const session = {
  destination: "org.freedesktop.login1",
  path: "/org/freedesktop/login1/session/auto",
  interface: "org.freedesktop.login1.Session",
};

let latest: { at: number; locked: Promise<boolean> } | undefined;

async function askLogind(): Promise<boolean> {
  if (!process.env.DBUS_SYSTEM_BUS_ADDRESS && !existsSync("/run/systemd/seats")) return false;
  const { Bus } = await import("../bus.ts");
  const hint = Bus.system().then((bus) => bus.once(() => bus.property(session, "LockedHint")));
  // A display outside any logind session, such as Xvfb, has no lock screen that reports there.
  return (await hint.catch(() => false)) === true;
}

/** X11 has no notion of a lock screen, but the desktops tell logind of theirs. */
export function isLocked(): Promise<boolean> {
  if (!latest || performance.now() - latest.at > REMEMBERED)
    latest = { at: performance.now(), locked: askLogind() };
  return latest.locked;
}
