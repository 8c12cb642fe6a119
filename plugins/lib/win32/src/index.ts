import { createRequire } from "node:module";
import { ErrandError, type ErrorCode } from "@errand/sdk/base";

type Koffi = typeof import("koffi");

/** A handle or other pointer. Declare it as `intptr_t`; 0 is none. */
export type Handle = number | bigint;

/** What Windows gives for a file or snapshot that it could not open. */
export const isInvalid = (handle: Handle): boolean => Number(handle) === -1 || !handle;

let loaded: Koffi | undefined;

/** Loaded on first use, so that a plugin costs nothing for it on other systems. */
export function koffi(): Koffi {
  if (process.platform !== "win32") throw new ErrandError("unsupported", "this needs Windows");
  const library: Koffi = loaded ?? createRequire(import.meta.url)("koffi");
  loaded = library;
  return library;
}

const libraries = new Map<string, ReturnType<Koffi["load"]>>();

export interface Binding<Args extends unknown[], Result> {
  (...args: Args): Result;
  /** Calls it on another thread, for what may take long. `lastError` does not see that thread. */
  later(...args: Args): Promise<Result>;
}

/** Declares a function of a DLL by its C prototype. The DLL is loaded at the first call. */
export function bind<Args extends unknown[], Result = number>(
  dll: string,
  prototype: string,
): Binding<Args, Result> {
  let bound: ReturnType<ReturnType<Koffi["load"]>["func"]> | undefined;
  const resolve = () => {
    if (bound) return bound;
    const library = libraries.get(dll) ?? koffi().load(dll);
    libraries.set(dll, library);
    bound = library.func(prototype);
    return bound;
  };
  const later = (...args: Args) =>
    new Promise<Result>((done, fail) => {
      resolve().async(...args, (error: unknown, result: Result) =>
        error ? fail(error) : done(result),
      );
    });
  return Object.assign((...args: Args): Result => resolve()(...args), { later });
}

/** Text as Windows takes it inside a structure: UTF-16 with a closing zero. */
export const wide = (text: string): Buffer => Buffer.from(`${text}\0`, "utf16le");

/** The UTF-16 text in a buffer, up to its first zero. */
export function textIn(buffer: Buffer, start = 0): string {
  return buffer.toString("utf16le", start).split("\0", 1)[0] ?? "";
}

/** The error of this thread's latest call; koffi keeps it from being overwritten by Node. */
export const lastError = bind<[]>("kernel32.dll", "uint32_t __stdcall GetLastError()");

export const closeHandle = bind<[Handle]>("kernel32.dll", "int __stdcall CloseHandle(intptr_t)");

const formatMessage = bind<[number, null, number, number, Buffer, number, null]>(
  "kernel32.dll",
  "uint32_t __stdcall FormatMessageW(uint32_t, void *, uint32_t, uint32_t, void *, uint32_t, void *)",
);
const FROM_SYSTEM_WITHOUT_INSERTS = 0x1200;

const errorCodes: [ErrorCode, number[]][] = [
  ["not_found", [2, 3, 15, 53, 267, 1060, 1155]],
  ["denied", [5, 19, 740, 1314]],
  ["busy", [32, 33]],
  ["disk_full", [39, 112]],
  ["exists", [80, 183]],
  ["unsupported", [50, 120]],
  ["authentication", [86, 1326, 1327, 1330, 1331, 1385, 1909]],
];

/** Turns a Windows error number, by default the latest, into an error that names `subject`. */
export function windowsError(subject: string, number = lastError()): ErrandError {
  const buffer = Buffer.alloc(2048);
  formatMessage(FROM_SYSTEM_WITHOUT_INSERTS, null, number, 0, buffer, buffer.length / 2, null);
  const cause = textIn(buffer).trim().replace(/\.$/, "") || "it failed";
  const [code = "failed"] = errorCodes.find(([, numbers]) => numbers.includes(number)) ?? [];
  return new ErrandError(code, `${subject}: ${cause} (Windows error ${number})`);
}
