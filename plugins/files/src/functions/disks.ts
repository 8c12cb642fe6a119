import { readdirSync, statfsSync, statSync } from "node:fs";
import path from "node:path";
import { volumeLabel } from "@errand/lib-win32/files";
import { ErrandError, func, p, pathExists, resolvePath, type Value } from "@errand/sdk";

function ofDisk(title: string, read: (place: string) => Value) {
  return func({
    title,
    params: {
      disk: p.text("A drive, or any path on the disk; by default the current folder").default("."),
    },
    run({ disk }, { run }) {
      const isLetter =
        /^[a-z]:$/i.test(disk) || (process.platform === "win32" && /^[a-z]$/i.test(disk));
      return read(resolvePath(isLetter ? `${disk.charAt(0)}:\\` : disk, run.folder));
    },
  });
}

export function freeSpace(place: string): number {
  const { bavail, bsize } = statfsSync(place);
  return bavail * bsize;
}

function totalSpace(place: string): number {
  const { blocks, bsize } = statfsSync(place);
  return blocks * bsize;
}

/** As `df` counts it: the space reserved for root is neither used nor free. */
function load(place: string): number {
  const { blocks, bfree, bavail } = statfsSync(place);
  const used = blocks - bfree;
  return used === 0 ? 0 : Math.round((100 * used) / (used + bavail));
}

function labelOf(place: string): string {
  if (process.platform === "win32") return volumeLabel(place);
  if (process.platform !== "linux") {
    throw new ErrandError("unsupported", "labels are read only on Windows and Linux");
  }
  const { dev } = statSync(place);
  const labels = "/dev/disk/by-label";
  const names = pathExists(labels) ? readdirSync(labels) : [];
  const found = names.find((name) => statSync(path.join(labels, name)).rdev === dev) ?? "";
  return found.replace(/\\x(\w\w)/g, (_, hex: string) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
}

export const diskFunctions = {
  FreeDiskSpace: ofDisk("A disk's free space in bytes", freeSpace),
  TotalDiskSpace: ofDisk("A disk's size in bytes", totalSpace),
  DiskLoad: ofDisk("How full a disk is, in whole percent", load),
  VolumeLabel: ofDisk("A disk's label; empty if it has none", labelOf),
};
