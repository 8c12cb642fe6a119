import { readdir, readFile } from "node:fs/promises";
import path from "node:path";
import { poll } from "@errand/sdk";
import type { DeviceChange, Notices } from "../machine.ts";

const PORT = /^(tty(S|USB|ACM)|rfcomm|lp|parport)\d+$/;

/** Where disks are mounted, apart from the images that software packages come in. */
async function volumes(root: string): Promise<string[]> {
  const lines = (await readFile(path.join(root, "proc/self/mounts"), "utf8")).split("\n");
  return lines.flatMap((line) => {
    const [source = "", folder = "", type] = line.split(" ");
    if (!source.startsWith("/dev/") || type === "squashfs") return [];
    return folder.replace(/\\([0-7]{3})/g, (_all, octal: string) =>
      String.fromCharCode(Number.parseInt(octal, 8)),
    );
  });
}

async function devicesIn(root: string): Promise<Map<string, DeviceChange["kind"]>> {
  const found = new Map<string, DeviceChange["kind"]>();
  for (const folder of await volumes(root)) found.set(folder, "volume");
  for (const name of await readdir(path.join(root, "dev")))
    if (PORT.test(name)) found.set(`/dev/${name}`, "port");
  return found;
}

/** udev tells of a disk before it is mounted, when a task could not use it yet, so the outcome is watched. */
export function watchDevices(root: string): Notices["device"] {
  return async (context, heard) => {
    const known = await devicesIn(root);
    poll(context, 1000, async () => {
      const now = await devicesIn(root);
      for (const [device, kind] of [...known].filter(([name]) => !now.has(name))) {
        await heard({ device, kind, event: "removal" });
        known.delete(device);
      }
      for (const [device, kind] of [...now].filter(([name]) => !known.has(name))) {
        await heard({ device, kind, event: "arrival" });
        known.set(device, kind);
      }
    });
  };
}
