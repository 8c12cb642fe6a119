import { Bus } from "@errand/lib-desktop/bus";
import type { Notice } from "../notice.ts";
import { escapeMarkup } from "./markup.ts";

const notifications = {
  destination: "org.freedesktop.Notifications",
  path: "/org/freedesktop/Notifications",
  interface: "org.freedesktop.Notifications",
};

const iconNames: Record<Notice["icon"], string> = {
  information: "dialog-information",
  exclamation: "dialog-warning",
  error: "dialog-error",
  none: "",
};

export async function sendNotification({ title, text, icon, closeAfter }: Notice): Promise<void> {
  await (await Bus.session()).once(async (bus) => {
    const [abilities] = await bus.call(notifications, "GetCapabilities");
    const readsMarkup = Array.isArray(abilities) && abilities.includes("body-markup");
    const body = readsMarkup ? escapeMarkup(text) : text;
    const fields = ["Errand", 0, iconNames[icon], title, body, [], {}, Math.round(closeAfter)];
    await bus.call(notifications, "Notify", "susssasa{sv}i", ...fields);
  });
}
