import { openDesktop } from "@errand/lib-desktop";
import { poll } from "@errand/sdk";
import type { Watch } from "../machine.ts";
import { watching } from "./bus.ts";

const portal = {
  destination: "org.freedesktop.portal.Desktop",
  path: "/org/freedesktop/portal/desktop",
  interface: "org.freedesktop.portal.Settings",
};

export const palette: Watch = async (context, heard) => {
  const { on } = await watching("user", portal, context);
  await on("SettingChanged", async ([group, key]) => {
    if (group === "org.freedesktop.appearance" && /color|contrast/.test(String(key))) await heard();
  });
};

export const display: Watch = async (context, heard) => {
  const layout = async () => JSON.stringify(await (await openDesktop()).screen.monitors());
  let before = await layout();
  poll(context, 1000, async () => {
    const now = await layout();
    if (now !== before) await heard();
    before = now;
  });
};
