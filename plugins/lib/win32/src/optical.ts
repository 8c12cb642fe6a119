import { createFile, driveType, GENERIC_READ, OPEN_EXISTING } from "./files.ts";
import { bind, closeHandle, type Handle, isInvalid, windowsError } from "./index.ts";

const deviceIoControl = bind<[Handle, number, Buffer, number, Buffer, number, Buffer, null]>(
  "kernel32.dll",
  "int __stdcall DeviceIoControl(intptr_t, uint32_t, void *, uint32_t, void *, uint32_t, void *, void *)",
);

const CD_DRIVE = 5;
const SHARE_READ_AND_WRITE = 3;
const STORAGE_QUERY_PROPERTY = 0x2d1400;
const CDROM_GET_CONFIGURATION = 0x24058;

export function opticalLetters(): string[] {
  return [..."ABCDEFGHIJKLMNOPQRSTUVWXYZ"].filter(
    (letter) => driveType(`${letter}:\\`) === CD_DRIVE,
  );
}

function ask(letter: string, code: number, question: Buffer): Buffer {
  const drive = createFile(
    `\\\\.\\${letter}:`,
    GENERIC_READ,
    SHARE_READ_AND_WRITE,
    null,
    OPEN_EXISTING,
    0,
    0,
  );
  if (isInvalid(drive)) throw windowsError(`drive ${letter}`);
  try {
    const answer = Buffer.alloc(1024);
    const length = Buffer.alloc(4);
    if (
      deviceIoControl(drive, code, question, question.length, answer, answer.length, length, null)
    )
      return answer;
    throw windowsError(`drive ${letter}`);
  } finally {
    closeHandle(drive);
  }
}

export function driveIdentity(letter: string): { vendor: string; model: string } {
  const answer = ask(letter, STORAGE_QUERY_PROPERTY, Buffer.alloc(12));
  const textAt = (field: number) => {
    const start = answer.readUInt32LE(field);
    return start ? answer.toString("latin1", start, answer.indexOf(0, start)).trim() : "";
  };
  return { vendor: textAt(12), model: textAt(16) };
}

/** The MMC profile of the disc in a drive (0 without one), and those that the drive supports. */
export function driveProfiles(letter: string): { current: number; supported: number[] } {
  const oneFeature = Buffer.alloc(24);
  oneFeature.writeUInt32LE(2, 4);
  const answer = ask(letter, CDROM_GET_CONFIGURATION, oneFeature);
  const supported = Array.from({ length: answer.readUInt8(11) >> 2 }, (_, at) =>
    answer.readUInt16BE(12 + at * 4),
  );
  return { current: answer.readUInt16BE(6), supported };
}
