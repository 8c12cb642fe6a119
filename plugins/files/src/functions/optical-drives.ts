import { existsSync, readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { driveIdentity, driveProfiles, opticalLetters } from "@errand/lib-win32/optical";
import { ErrandError } from "@errand/sdk";

export interface OpticalDrive {
  /** A letter, or a device such as /dev/sr0. */
  name: string;
  identity(): { vendor: string; model: string };
  writes(): boolean;
  /** Such as CD-RW; empty without a disc. */
  medium(): string;
  /** Where the disc's files are; undefined if it is not mounted. */
  folder(): string | undefined;
}

/** The kinds of disc, by their MMC profile number and by udev's name for them. */
const media: [number, string, string][] = [
  [0x09, "CD_R", "CD-R"],
  [0x0a, "CD_RW", "CD-RW"],
  [0x08, "CD", "CD-ROM"],
  [0x12, "DVD_RAM", "DVD-RAM"],
  [0x13, "DVD_RW_RO", "DVD-RW"],
  [0x14, "DVD_RW_SEQ", "DVD-RW"],
  [0x15, "DVD_R_DL_SEQ", "DVD-R DL"],
  [0x16, "DVD_R_DL_JR", "DVD-R DL"],
  [0x11, "DVD_R", "DVD-R"],
  [0x1a, "DVD_PLUS_RW", "DVD+RW"],
  [0x1b, "DVD_PLUS_R", "DVD+R"],
  [0x2b, "DVD_PLUS_R_DL", "DVD+R DL"],
  [0x10, "DVD", "DVD-ROM"],
  [0x41, "BD_R", "BD-R"],
  [0x42, "BD_R", "BD-R"],
  [0x43, "BD_RE", "BD-RE"],
  [0x40, "BD", "BD-ROM"],
];

function windowsDrive(letter: string): OpticalDrive {
  const named = (profile: number) => media.find(([number]) => number === profile)?.[2] ?? "";
  return {
    name: letter,
    identity: () => driveIdentity(letter),
    writes: () =>
      driveProfiles(letter).supported.some((profile) => /^(?!.*ROM)./.test(named(profile))),
    medium: () => named(driveProfiles(letter).current),
    folder: () => `${letter}:\\`,
  };
}

/** The drives that Linux describes below `root`. */
export function linuxDrives(root = "/"): OpticalDrive[] {
  const read = (...parts: string[]) => readFileSync(path.join(root, ...parts), "utf8").trim();
  const blocks = path.join(root, "sys/block");
  const devices = existsSync(blocks)
    ? readdirSync(blocks).filter((name) => /^sr\d+$/.test(name))
    : [];
  return devices.map((device) => {
    const own = (file: string) => read("sys/block", device, file);
    const properties = () => read("run/udev/data", `b${own("dev")}`);
    return {
      name: `/dev/${device}`,
      identity: () => ({ vendor: own("device/vendor"), model: own("device/model") }),
      writes: () => /^E:ID_CDROM_(CD|DVD|BD)_(PLUS_)?R\w*=1$/m.test(properties()),
      medium() {
        const known = properties();
        return media.find(([, name]) => known.includes(`E:ID_CDROM_MEDIA_${name}=1`))?.[2] ?? "";
      },
      folder() {
        const mounts = read("proc/mounts")
          .split("\n")
          .map((line) => line.split(" "));
        return mounts
          .find(([source]) => source === `/dev/${device}`)?.[1]
          ?.replaceAll("\\040", " ");
      },
    };
  });
}

export function opticalDrives(): OpticalDrive[] {
  if (process.platform === "win32") return opticalLetters().map(windowsDrive);
  if (process.platform === "linux") return linuxDrives();
  throw new ErrandError("unsupported", "CD drives are known only on Windows and Linux");
}
