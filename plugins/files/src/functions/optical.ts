import { ErrandError, func, p, type Value } from "@errand/sdk";
import { freeSpace } from "./disks.ts";
import { type OpticalDrive, opticalDrives } from "./optical-drives.ts";

function findDrive(wanted: string): OpticalDrive {
  const drives = opticalDrives();
  const name = wanted.replace(/:\\?$/, "").toLowerCase();
  const found = drives.find((drive, at) => [String(at), drive.name.toLowerCase()].includes(name));
  if (found) return found;
  const present = drives.map((drive) => drive.name).join(", ") || "none";
  throw new ErrandError(
    "not_found",
    `there is no CD drive ${wanted}; this computer has ${present}`,
  );
}

function ofDrive(title: string, read: (drive: OpticalDrive) => Value) {
  return func({
    title,
    params: { drive: p.text("Its number from 0, its letter, or its device").default("0") },
    run: ({ drive }) => read(findDrive(drive)),
  });
}

function spaceOn(drive: OpticalDrive): number {
  const folder = drive.folder();
  if (folder !== undefined) return freeSpace(folder);
  throw new ErrandError(
    "unsupported",
    `${drive.name} has no mounted disc, so its space is unknown`,
  );
}

export const opticalFunctions = {
  CDDriveCount: func({ title: "How many CD drives there are", run: () => opticalDrives().length }),
  CDDriveLeter: ofDrive("A CD drive's letter, or on Linux its device", ({ name }) => name),
  CDDriveVendor: ofDrive("Who made a CD drive", (drive) => drive.identity().vendor),
  CDDriveModel: ofDrive("A CD drive's model", (drive) => drive.identity().model),
  IsDriveWriter: ofDrive("Whether a CD drive can write", (drive) => drive.writes()),
  CDMediaType: ofDrive("The kind of disc in a drive, such as CD-RW; empty without one", (drive) =>
    drive.medium(),
  ),
  CDDiskSpace: ofDrive("The free space in bytes of the mounted disc in a drive", spaceOn),
};
