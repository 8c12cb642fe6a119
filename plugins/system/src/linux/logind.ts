import { spawn } from "node:child_process";
import { setTimeout as pause } from "node:timers/promises";
import type { Bus } from "@errand/lib-desktop/bus";
import { codeOf, ErrandError, messageOf, type RunContext, type ServiceContext } from "@errand/sdk";
import type { Notices, PowerCommand, Watch } from "../machine.ts";
import { onBus, watching } from "./bus.ts";

const destination = "org.freedesktop.login1";
const manager = {
  destination,
  path: "/org/freedesktop/login1",
  interface: `${destination}.Manager`,
};
const sessionAt = (path: string) => ({ destination, path, interface: `${destination}.Session` });
/** This process's own session, or else its user's graphical one. */
const ownSession = sessionAt("/org/freedesktop/login1/session/auto");

const methods = {
  shutdown: "PowerOff",
  poweroff: "PowerOff",
  restart: "Reboot",
  suspend: "Suspend",
  hibernate: "Hibernate",
};

function inSession<T>(attempt: string, work: (bus: Bus) => Promise<T>): Promise<T> {
  return onBus("system", attempt, work).catch((error: unknown) => {
    if (codeOf(error) !== "not_found") throw error;
    throw new ErrandError("not_found", `${attempt}: this user has no session`);
  });
}

export async function command(name: PowerCommand): Promise<void> {
  if (name === "logoff")
    await inSession("logind could not log off", (bus) => bus.call(ownSession, "Terminate"));
  else
    await onBus("system", `logind could not ${name}`, (bus) =>
      bus.call(manager, methods[name], "b", false),
    );
}

/** logind only passes the wish on to the desktop, so whether anything locked is looked at afterwards. */
export function lock({ log, signal }: RunContext): Promise<void> {
  return inSession("logind could not lock the screen", async (bus) => {
    await bus.call(ownSession, "Lock");
    for (let looks = 0; looks < 30; looks++) {
      if (await bus.property(ownSession, "LockedHint")) return;
      await pause(100, undefined, { signal });
    }
    log.warning(
      "the desktop has not said that it is locked; it may have no screen locker that listens to logind",
    );
  });
}

export const resume: Watch = async (context, heard) => {
  const { on } = await watching("system", manager, context);
  await on("PrepareForSleep", async ([sleeping]) => sleeping || heard());
};

/**
 * Has a shutdown wait until the returned function is called. The lock is a file descriptor, which Node
 * cannot receive, so a program holds it; that ends when its input closes, also if this process dies.
 */
function delayShutdown({ log }: ServiceContext): () => void {
  const args = [
    "--what=shutdown",
    "--mode=delay",
    "--who=Errand",
    "--why=A task runs at shutdown",
    "cat",
  ];
  const holder = spawn("systemd-inhibit", args, { stdio: ["pipe", "ignore", "ignore"] });
  const warn = (cause: string) => log.warning(`a shutdown will not wait for the task: ${cause}`);
  holder.on("error", (error) => warn(messageOf(error)));
  holder.on("exit", (code) => code && warn(`systemd-inhibit ended with ${code}`));
  return () => void holder.stdin.destroy();
}

/** Scheduled jobs and remote logins have sessions too, as does the login screen. */
async function isPerson(bus: Bus, path: unknown): Promise<boolean> {
  const session = sessionAt(String(path));
  try {
    const [kind, seat] = await Promise.all([
      bus.property(session, "Class"),
      bus.property(session, "Seat"),
    ]);
    return kind === "user" && Array.isArray(seat) && seat[0] !== "";
  } catch {
    // It is over already.
    return false;
  }
}

export const ending: Notices["ending"] = async (context, heard) => {
  const { bus, on } = await watching("system", manager, context);
  const people = new Map<unknown, Promise<boolean>>();
  let shuttingDown = false;
  let release = delayShutdown(context);
  context.signal.addEventListener("abort", () => release());
  await on("PrepareForShutdown", async ([begins]) => {
    shuttingDown = begins === true;
    const held = release;
    if (!shuttingDown) release = delayShutdown(context);
    await (shuttingDown ? heard("shutdown") : Promise.resolve()).finally(held);
  });
  await on("SessionNew", async ([, path]) => people.set(path, isPerson(bus, path)));
  await on("SessionRemoved", async ([, path]) => {
    const wasPerson = people.get(path);
    people.delete(path);
    if ((await wasPerson) && !shuttingDown) await heard("logoff");
  });
  const [sessions] = await bus.call(manager, "ListSessions");
  for (const [, , , , path] of Array.isArray(sessions) ? sessions : [])
    people.set(path, isPerson(bus, path));
  await Promise.all(people.values());
};
