import type { Battery } from "../machine.ts";
import { onBus } from "./bus.ts";

const destination = "org.freedesktop.UPower";
const daemon = { destination, path: "/org/freedesktop/UPower", interface: destination };
/** All the batteries, or the UPS, as one. */
const combined = {
  destination,
  path: `${daemon.path}/devices/DisplayDevice`,
  interface: `${destination}.Device`,
};

export function battery(): Promise<Battery | undefined> {
  return onBus("system", "UPower could not be asked", async (bus) => {
    if (!(await bus.property(combined, "IsPresent"))) return undefined;
    const percent = Number(await bus.property(combined, "Percentage"));
    return { percent, inUse: (await bus.property(daemon, "OnBattery")) === true };
  });
}
