import { type Failed, openDesktop } from "@errand/lib-desktop";

export interface TrayIcon {
  tooltip: string;
  /** A picture file; by default the system's icon for a program. */
  file?: string | undefined;
  /** Which of the icons in a Windows program or library, from 0. */
  index?: number | undefined;
  menu(): string[];
  /** Gets an item's position from 0, or nothing for a click on the icon itself. */
  chosen(item?: number): void;
  /** Gets why the icon is not showing, or nothing once it is. */
  showing(lack?: string): void;
  failed: Failed;
}

export interface ShownIcon {
  menuChanged(): void;
  close(): void;
}

export async function showTrayIcon(icon: TrayIcon): Promise<ShownIcon> {
  if (process.platform === "linux") return (await import("./linux/tray.ts")).showStatusItem(icon);
  await openDesktop();
  return (await import("./windows/tray.ts")).showShellIcon(icon);
}
