import path from "node:path";
import { ErrandError, type ErrorCode } from "@errand/sdk/base";
import {
  bind,
  closeHandle,
  type Handle,
  isInvalid,
  koffi,
  lastError,
  textIn,
  wide,
  windowsError,
} from "./index.ts";

export const attributeBits = { archive: 0x20, hidden: 0x2, readOnly: 0x1, system: 0x4 };

const getFileAttributes = bind<[string]>(
  "kernel32.dll",
  "uint32_t __stdcall GetFileAttributesW(str16)",
);
const setFileAttributes = bind<[string, number]>(
  "kernel32.dll",
  "int __stdcall SetFileAttributesW(str16, uint32_t)",
);

export function attributesOf(file: string): number {
  const bits = getFileAttributes(path.toNamespacedPath(file));
  if (bits === 0xffffffff) throw windowsError(file);
  return bits;
}

export function setAttributes(file: string, bits: number): void {
  const NORMAL = 0x80;
  if (!setFileAttributes(path.toNamespacedPath(file), bits & ~NORMAL || NORMAL))
    throw windowsError(file);
}

export const GENERIC_READ = 0x80000000;
export const OPEN_EXISTING = 3;

/** The name, access, sharing, security attributes, disposition, flags and template. */
export const createFile = bind<[string, number, number, Buffer | null, number, number, 0], Handle>(
  "kernel32.dll",
  "intptr_t __stdcall CreateFileW(str16, uint32_t, uint32_t, void *, uint32_t, uint32_t, intptr_t)",
);

/** Whether anything has the file open, which shows in that it cannot be opened exclusively. */
export function isOpenElsewhere(file: string): boolean {
  const handle = createFile(
    path.toNamespacedPath(file),
    GENERIC_READ,
    0,
    null,
    OPEN_EXISTING,
    0,
    0,
  );
  if (!isInvalid(handle)) {
    closeHandle(handle);
    return false;
  }
  const error = windowsError(file, lastError());
  if (error.code === "busy") return true;
  throw error;
}

const getVolumePathName = bind<[string, Buffer, number]>(
  "kernel32.dll",
  "int __stdcall GetVolumePathNameW(str16, void *, uint32_t)",
);
const getVolumeInformation = bind<[string, Buffer, number, null, null, null, null, 0]>(
  "kernel32.dll",
  "int __stdcall GetVolumeInformationW(str16, void *, uint32_t, void *, void *, void *, void *, uint32_t)",
);
export const driveType = bind<[string]>("kernel32.dll", "uint32_t __stdcall GetDriveTypeW(str16)");

function volumeOf(file: string): string {
  const buffer = Buffer.alloc(2048);
  if (!getVolumePathName(file, buffer, buffer.length / 2)) throw windowsError(file);
  return textIn(buffer);
}

export function volumeLabel(file: string): string {
  const buffer = Buffer.alloc(1024);
  if (getVolumeInformation(volumeOf(file), buffer, buffer.length / 2, null, null, null, null, 0))
    return textIn(buffer);
  throw windowsError(file);
}

const fileOperation = bind<[Buffer]>("shell32.dll", "int __stdcall SHFileOperationW(void *)");

const FIXED_DRIVE = 3;
const DELETE = 3;
const SILENT = 0x4;
const NO_CONFIRMATION = 0x10;
const ALLOW_UNDO = 0x40;
const NO_ERROR_DIALOG = 0x400;
/** Without this, a file that the bin cannot take is deleted for good without a word. */
const ASK_BEFORE_DESTROYING = 0x4000;

/** `SHFileOperation` has codes of its own from 0x71 to 0xB7, which mean other things elsewhere. */
const shellErrors = new Map<number, [ErrorCode, string]>([
  [0x74, ["refused", "it is the root of a drive"]],
  [0x75, ["refused", "it was cancelled"]],
  [0x78, ["denied", "access is denied"]],
  [0x79, ["limit", "its path is too long"]],
  [0x7c, ["not_found", "its path is not valid"]],
  [0x81, ["limit", "its name is too long"]],
  [0x85, ["limit", "it is too large"]],
  [0x86, ["denied", "it is on a disc that cannot be written"]],
  [0xb7, ["limit", "its path is too long"]],
  [0x402, ["not_found", "its path is not valid"]],
]);

function shellError(subject: string, result: number): ErrandError {
  const known = shellErrors.get(result);
  if (known) return new ErrandError(known[0], `${subject}: ${known[1]}`);
  if (result < 0x71 || (result > 0x88 && result < 0x10000)) return windowsError(subject, result);
  return new ErrandError("failed", `${subject} (shell error 0x${result.toString(16)})`);
}

/** Moves a file or folder to the recycle bin. */
export async function recycle(file: string): Promise<void> {
  if (driveType(volumeOf(file)) !== FIXED_DRIVE) {
    throw new ErrandError(
      "unsupported",
      `${file} is on a drive without a recycle bin, so it was kept`,
    );
  }
  const names = wide(`${file}\0`);
  const operation = Buffer.alloc(56);
  operation.writeUInt32LE(DELETE, 8);
  operation.writeBigUInt64LE(koffi().address(names), 16);
  operation.writeUInt16LE(
    SILENT | NO_CONFIRMATION | ALLOW_UNDO | NO_ERROR_DIALOG | ASK_BEFORE_DESTROYING,
    32,
  );
  const result = await fileOperation.later(operation);
  // Reading the names here keeps them from being collected during the call.
  const subject = `${textIn(names)} could not be moved to the recycle bin`;
  if (result !== 0) throw shellError(subject, result);
  if (operation.readInt32LE(36) !== 0) throw new ErrandError("refused", subject);
}
