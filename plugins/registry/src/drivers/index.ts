import { koffi } from "@errand/lib-win32";
import { type Context, ErrandError, messageOf, type Params, p } from "@errand/sdk";
import type { Driver } from "./driver.ts";
import { nativeDriver } from "./native.ts";
import { regeditDriver } from "./regedit.ts";

export const settings = {
  driver: p
    .choice(
      "How to reach the registry: native calls Windows, regedit runs scripts, and auto takes native if it loads",
      ["auto", "native", "regedit"],
    )
    .default("auto"),
};
export type Settings = Params<typeof settings>;

export function driverFor({ settings: { driver }, log }: Context<Settings>): Driver {
  if (driver === "regedit") return regeditDriver;
  if (process.platform !== "win32") {
    throw new ErrandError("unsupported", "only Windows has a registry");
  }
  try {
    koffi();
    return nativeDriver;
  } catch (error) {
    const message = `the native driver cannot be loaded: ${messageOf(error).split("\n")[0]}`;
    if (driver === "native") throw new ErrandError("plugin", message);
    log.warning(`${message}; the regedit driver is used`);
    return regeditDriver;
  }
}
