import { messageOf, type ServiceContext, service } from "@errand/sdk";
import type { Settings } from "./settings.ts";
import { minimizeStudio, restoreStudio } from "./studio.ts";
import { type ShownIcon, showTrayIcon } from "./tray-icon.ts";

export const hostIcon = service({
  title: "The host's tray icon, and the studio's window",
  when: { desktop: true },
  async start(context: ServiceContext<Settings>) {
    const { host, log, settings, health } = context;
    const attempt = (work: Promise<unknown>) =>
      work.catch((error: unknown) => log.warning(messageOf(error)));
    let { automation } = await host.call("host.status", {});
    let icon: ShownIcon | undefined;

    const unsubscribe = await host.subscribe(["host.window", "host.automation"], (event) => {
      if (event.type === "host.window")
        attempt(event.command === "minimize" ? minimizeStudio() : restoreStudio(context));
      if (event.type !== "host.automation") return;
      automation = event.on;
      icon?.menuChanged();
    });

    const items = (): [string, () => Promise<unknown>][] => [
      ["Open the studio", () => restoreStudio(context)],
      [
        `Switch automation ${automation ? "off" : "on"}`,
        () => host.call("host.automation", { on: !automation }),
      ],
      ["Quit Errand", () => host.call("host.quit", {})],
    ];
    const noIcon = (lack?: unknown) => lack && log.info(`no tray icon: ${messageOf(lack)}`);
    if (settings.hostIcon) {
      icon = await showTrayIcon({
        tooltip: "Errand",
        menu: () => items().map(([label]) => label),
        chosen: (at = 0) => attempt(Promise.resolve(items()[at]?.[1]())),
        showing: noIcon,
        failed: health.fail,
      }).catch((error: unknown) => void noIcon(error));
    }
    return () => {
      unsubscribe();
      icon?.close();
    };
  },
});
