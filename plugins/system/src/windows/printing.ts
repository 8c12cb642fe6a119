import path from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import {
  bind,
  type Handle,
  isInvalid,
  koffi,
  lastError,
  textIn,
  wide,
  windowsError,
} from "@errand/lib-win32";
import { ProcessHandle } from "@errand/lib-win32/processes";
import { didYouMean, ErrandError, formatDuration } from "@errand/sdk";
import type { Printing, Queue } from "../machine.ts";

const spool = <Args extends unknown[], Result = number>(result: string, call: string) =>
  bind<Args, Result>("winspool.drv", `${result} __stdcall ${call}`);

const enumPrinters = spool<[number, null, number, Buffer, number, Uint32Array, Uint32Array]>(
  "int",
  "EnumPrintersW(uint32_t, void *, uint32_t, void *, uint32_t, void *, void *)",
);
const defaultPrinter = spool<[Buffer, Uint32Array]>("int", "GetDefaultPrinterW(void *, void *)");
const openPrinter = spool<[string, BigInt64Array, null]>(
  "int",
  "OpenPrinterW(str16, void *, void *)",
);
const closePrinter = spool<[Handle]>("int", "ClosePrinter(intptr_t)");
const firstChange = spool<[Handle, number, number, null], Handle>(
  "intptr_t",
  "FindFirstPrinterChangeNotification(intptr_t, uint32_t, uint32_t, void *)",
);
const nextChange = spool<[Handle, Uint32Array, null, null]>(
  "int",
  "FindNextPrinterChangeNotification(intptr_t, void *, void *, void *)",
);
const closeChange = spool<[Handle]>("int", "FindClosePrinterChangeNotification(intptr_t)");
const waitFor = bind<[Handle, number]>(
  "kernel32.dll",
  "uint32_t __stdcall WaitForSingleObject(intptr_t, uint32_t)",
);
const shellExecute = bind<[Buffer]>("shell32.dll", "int __stdcall ShellExecuteExW(void *)");
const terminate = bind<[Handle, number]>(
  "kernel32.dll",
  "int __stdcall TerminateProcess(intptr_t, uint32_t)",
);

const LOCAL_AND_CONNECTED = 6;
const BUFFER_TOO_SMALL = 122;
const [NO_ASSOCIATION, SHELL_NO_ASSOCIATION] = [1155, 31];
const JOB_ADDED_OR_DELETED = 0x500;
/** PRINTER_INFO_2W. */
const info = { size: 136, name: 8, jobs: 128 };

/** The number of jobs that each printer has. */
function listPrinters(): Map<string, number> {
  const [needed, count] = [new Uint32Array(1), new Uint32Array(1)];
  let list = Buffer.alloc(8192);
  while (!enumPrinters(LOCAL_AND_CONNECTED, null, 2, list, list.length, needed, count)) {
    if (lastError() !== BUFFER_TOO_SMALL) throw windowsError("the printers");
    list = Buffer.alloc(needed[0] ?? 0);
  }
  const printers = new Map<string, number>();
  for (let at = 0; at < info.size * (count[0] ?? 0); at += info.size) {
    const name = list.readBigUInt64LE(at + info.name) - koffi().address(list);
    printers.set(textIn(list, Number(name)), list.readUInt32LE(at + info.jobs));
  }
  return printers;
}

/** The program that prints would only show a dialog about a printer that is missing. */
function checkPrinter(printer: string | undefined): void {
  if (!printer) {
    if (defaultPrinter(Buffer.alloc(1024), Uint32Array.of(512))) return;
    throw new ErrandError("not_found", "there is no default printer");
  }
  const handle = new BigInt64Array(1);
  if (openPrinter(printer, handle, null)) return void closePrinter(handle[0] ?? 0);
  throw new ErrandError(
    "not_found",
    `there is no printer "${printer}"${didYouMean(printer, [...listPrinters().keys()])}`,
  );
}

/** Gives the process that prints, or 0 if a program that was running has taken the file. */
function startPrinting(file: string, printer: string | undefined): Handle {
  const [KEEP_PROCESS_WAIT_NO_DIALOG, MINIMIZED] = [0x540, 7];
  const texts = [
    printer ? "printto" : "print",
    file,
    printer ? `"${printer}"` : "",
    path.dirname(file),
  ].map(wide);
  const order = Buffer.alloc(112);
  order.writeUInt32LE(order.length);
  order.writeUInt32LE(KEEP_PROCESS_WAIT_NO_DIALOG, 4);
  for (const [at, text] of texts.entries())
    order.writeBigUInt64LE(koffi().address(text), 16 + 8 * at);
  order.writeInt32LE(MINIMIZED, 48);
  const [started, error] = [shellExecute(order), lastError()];
  // Reading the texts afterwards keeps them from being collected during the call.
  const [verb] = texts.map((text) => textIn(text));
  if (started) return order.readBigInt64LE(104);
  if (error !== NO_ASSOCIATION && order.readUInt32LE(56) !== SHELL_NO_ASSOCIATION)
    throw windowsError(`printing ${file}`, error);
  throw new ErrandError(
    "unsupported",
    `${file}: no program offers "${verb}" for ${path.extname(file)} files`,
  );
}

/** Counts a printer's changes, so that a job that comes and goes between two looks is noticed. */
function changeCounter(printer: string, signal: AbortSignal): () => number {
  const opened = new BigInt64Array(1);
  const [handle = 0] = openPrinter(printer, opened, null) ? opened : [];
  const change = handle && firstChange(handle, JOB_ADDED_OR_DELETED, 0, null);
  signal.addEventListener("abort", () => {
    if (!isInvalid(change)) closeChange(change);
    if (handle) closePrinter(handle);
  });
  let count = 0;
  return () => {
    if (
      !isInvalid(change) &&
      waitFor(change, 0) === 0 &&
      nextChange(change, new Uint32Array(1), null, null)
    )
      count++;
    return count;
  };
}

export const printing: Printing = {
  async print(file, { printer, wait }, { signal, log }) {
    checkPrinter(printer);
    const handle = startPrinting(file, printer);
    if (!handle) return;
    const program = new ProcessHandle(handle);
    const deadline = wait > 0 ? performance.now() + wait : Infinity;
    try {
      while (program.exitCode() === undefined && performance.now() < deadline)
        await pause(100, undefined, { signal });
      const code = program.exitCode();
      // Some programs stay open when they have printed, and some end with a code all the same.
      if (code === undefined)
        log.warning(
          `the program for ${file} was ended after ${formatDuration(wait)}, and may not have printed it`,
        );
      else if (code !== 0)
        log.warning(`the program for ${file} ended with code ${code}, and may not have printed it`);
    } finally {
      if (program.exitCode() === undefined) terminate(handle, 1);
      program.close();
    }
  },

  watchQueues(signal) {
    const counters = new Map<string, () => number>();
    const queueOf = ([printer, jobs]: [string, number]): [string, Queue] => {
      const changes = counters.get(printer) ?? changeCounter(printer, signal);
      counters.set(printer, changes);
      return [printer, { jobs, version: `${changes()} ${jobs}` }];
    };
    return async () => new Map([...listPrinters()].map(queueOf));
  },
};
