import { ErrandError, type ErrorCode } from "@errand/sdk/base";
import { bind, koffi, windowsError } from "../index.ts";

/** The address of a COM interface or other memory; 0 is none. */
export type Pointer = bigint;
type Argument = Pointer | Buffer | number | null;

export const ole = <Args extends unknown[]>(call: string) =>
  bind<Args>("ole32.dll", `int32_t __stdcall ${call}`);

const initialize = ole<[null, number]>("CoInitializeEx(void *, uint32_t)");
const uninitialize = bind<[], void>("ole32.dll", "void __stdcall CoUninitialize()");
const createInstance = ole<[Buffer, null, number, Buffer, Buffer]>(
  "CoCreateInstance(void *, void *, uint32_t, void *, void *)",
);
const allocateString = bind<[Buffer, number], number | bigint>(
  "oleaut32.dll",
  "uintptr_t __stdcall SysAllocStringLen(void *, uint32_t)",
);
const stringLength = bind<[Pointer]>("oleaut32.dll", "uint32_t __stdcall SysStringLen(void *)");
const freeString = bind<[Pointer]>("oleaut32.dll", "void __stdcall SysFreeString(void *)");
const peekMessage = bind<[Buffer, 0, 0, 0, number]>(
  "user32.dll",
  "int __stdcall PeekMessageW(void *, intptr_t, uint32_t, uint32_t, uint32_t)",
);
const dispatchMessage = bind<[Buffer]>("user32.dll", "intptr_t __stdcall DispatchMessageW(void *)");

export function guid(text: string): Buffer {
  const bytes = Buffer.from(text.replace(/[{}-]/g, ""), "hex");
  bytes.subarray(0, 4).reverse();
  bytes.subarray(4, 6).reverse();
  bytes.subarray(6, 8).reverse();
  return bytes;
}

export const IID_UNKNOWN = guid("00000000-0000-0000-c000-000000000046");
export const IID_DISPATCH = guid("00020400-0000-0000-c000-000000000046");

/** The memory itself, not a copy. */
export const memory = (address: Pointer, length: number): Buffer =>
  Buffer.from(koffi().view(address, length));

export const addressOf = (buffer: Buffer): Pointer => BigInt(koffi().address(buffer));

/** Makes this thread a single-threaded apartment, which is what automation objects expect. */
export function enterApartment(): boolean {
  const SINGLE_THREADED = 2;
  return initialize(null, SINGLE_THREADED) >= 0;
}

/** Undoes one `enterApartment` that gave true. */
export function leaveApartment(): void {
  uninitialize();
}

/** An apartment gets its calls as window messages. */
export function pumpMessages(): void {
  const [message, REMOVE] = [Buffer.alloc(48), 1];
  while (peekMessage(message, 0, 0, 0, REMOVE)) dispatchMessage(message);
}

const prototypes = new Map<string, ReturnType<ReturnType<typeof koffi>["proto"]>>();

/** Calls a method by its place in the interface, and gives its status. Numbers are 32-bit. */
export function callMethod(object: Pointer, slot: number, ...args: Argument[]): number {
  const types = [object, ...args].map((each) => (typeof each === "number" ? "int32_t" : "void *"));
  const prototype =
    prototypes.get(types.join()) ?? koffi().proto("__stdcall", null, "int32_t", types);
  prototypes.set(types.join(), prototype);
  const table = memory(object, 8).readBigUInt64LE();
  const method = memory(table + BigInt(8 * slot), 8).readBigUInt64LE();
  return koffi().call(method, prototype, object, ...args);
}

export const retain = (object: Pointer): void => void callMethod(object, 1);
export const release = (object: Pointer): void => void callMethod(object, 2);

/** Undefined if the object lacks that interface. The caller releases it. */
export function queryInterface(object: Pointer, id: Buffer): Pointer | undefined {
  const found = Buffer.alloc(8);
  return callMethod(object, 0, id, found) < 0 ? undefined : found.readBigUInt64LE();
}

const GONE = "its program has ended";
const statuses = new Map<number, [ErrorCode, string]>([
  [0x80004001, ["unsupported", "it is not implemented"]],
  [0x80004002, ["unsupported", "it is not an automation object"]],
  [0x80010108, ["crashed", GONE]],
  [0x800706ba, ["crashed", `${GONE}, or cannot be reached`]],
  [0x800706be, ["crashed", GONE]],
  [0x80020003, ["not_found", "it cannot be used in this way"]],
  [0x80020005, ["invalid_value", "an argument is of the wrong type"]],
  [0x80020006, ["not_found", "there is no such member or argument"]],
  [0x8002000b, ["not_found", "there is no such item"]],
  [0x8002000e, ["invalid_value", "it takes another number of arguments"]],
  [0x8002000f, ["missing_value", "an argument is missing"]],
  [0x80040154, ["not_found", "it is not installed for 64-bit programs"]],
  [0x800401e3, ["not_found", "it is not running"]],
  [0x800401f3, ["not_found", "no object of that name is installed"]],
  [0x80041003, ["denied", "access is denied"]],
  [0x8004100e, ["not_found", "there is no such namespace"]],
  [0x80041010, ["not_found", "there is no such class"]],
  [0x80041017, ["invalid_value", "the query is not valid"]],
  [0x80080005, ["failed", "its program did not start"]],
  [0x800a0035, ["not_found", "there is no such file"]],
  [0x800a0046, ["denied", "access is denied"]],
  [0x800a004c, ["not_found", "there is no such folder"]],
]);

/** `description` is what the object itself said, if anything. */
export function comError(subject: string, status: number, description = ""): ErrandError {
  const number = status >>> 0;
  const known = statuses.get(number);
  const isWindowsError = number >>> 16 === 0x8007;
  if (isWindowsError && !known && !description) return windowsError(subject, number & 0xffff);
  const [code, cause] = known ?? ["failed", "it failed"];
  return new ErrandError(code, `${subject}: ${description || cause} (0x${number.toString(16)})`);
}

/** Makes a call that gives a pointer through its last argument. */
export function obtain(subject: string, call: (result: Buffer) => number): Pointer {
  const result = Buffer.alloc(8);
  const status = call(result);
  if (status < 0) throw comError(subject, status);
  return result.readBigUInt64LE();
}

export function createClass(subject: string, classId: Buffer, interfaceId: Buffer): Pointer {
  const ANY_LOCAL_SERVER = 0x5;
  return obtain(subject, (out) =>
    createInstance(classId, null, ANY_LOCAL_SERVER, interfaceId, out),
  );
}

/** A `BSTR`, which whoever gets it must free. */
export const newString = (text: string): Pointer =>
  BigInt(allocateString(Buffer.from(`${text}\0`, "utf16le"), text.length));

export function stringAt(address: Pointer): string {
  const length = address ? stringLength(address) : 0;
  return length > 0 ? memory(address, 2 * length).toString("utf16le") : "";
}

/** Reads a `BSTR`, and frees it. */
export function takeString(address: Pointer): string {
  const text = stringAt(address);
  if (address) freeString(address);
  return text;
}
