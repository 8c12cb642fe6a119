import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdir, rm, stat } from "node:fs/promises";
import path from "node:path";
import { ErrandError, type ErrorCode, type ErrorData, explain, pathExists } from "@errand/sdk";
import type { Batch, Connection, ConnectOptions, Query } from "./drivers/connection.ts";
import type { Target } from "./target.ts";

export type Request = { query: Query } | "more" | "enough";
export type Reply = { error: ErrorData } | { batch: Batch; done: boolean };

const codes: [RegExp, ErrorCode][] = [
  [/BUSY|LOCKED/, "busy"],
  [/FULL/, "disk_full"],
  [/READONLY|PERM|CANTOPEN/, "denied"],
  [/NOTADB|CORRUPT/, "invalid_data"],
];

/** Says whether the file is yet to be made. */
async function prepareFile(file: string, create: boolean): Promise<boolean> {
  if (file === ":memory:") return false;
  try {
    if (create && !pathExists(file)) {
      await mkdir(path.dirname(file), { recursive: true });
      return true;
    }
    if ((await stat(file)).isFile()) return false;
  } catch (error) {
    throw explain(error, file);
  }
  throw new ErrandError("invalid_value", `${file} is not a file`);
}

/**
 * SQLite runs in a process of its own. Its calls cannot be interrupted, and it aborts the whole
 * process when a thread is ended in the middle of one; a process can simply be killed.
 */
export async function connect({ database }: Target, options: ConnectOptions): Promise<Connection> {
  let untouched = await prepareFile(database, options.create);
  const child = fork(new URL("../dist/sqlite-process.js", import.meta.url), [database], {
    execArgv: [],
    stdio: ["ignore", "ignore", "pipe", "ipc"],
    detached: process.platform !== "win32",
  });
  const release = child.pid ? options.trackProcess?.(child.pid) : undefined;
  let complaint = "";
  child.stderr?.on("data", (chunk) => (complaint += chunk));
  let isOpen = true;
  let waiting: ((reply: Reply) => void) | undefined;
  const ended = once(child, "close").catch((error: Error) => (complaint += error.message));
  const closed = ended.then(() => {
    isOpen = false;
    release?.();
    const message = complaint.includes("Utf8Error")
      ? "a text in it is not UTF-8; select that column with CAST(… AS BLOB)"
      : `SQLite ended unexpectedly. ${complaint.slice(0, 300)}`.trim();
    waiting?.({ error: { code: "", message } });
  });
  const ask = (request: Request) =>
    new Promise<Reply>((resolve) => {
      waiting = resolve;
      if (isOpen) child.send(request, () => undefined);
      else resolve({ error: { code: "", message: "SQLite has ended" } });
    });
  child.on("message", (reply: Reply) => waiting?.(reply));
  const cancel = () => {
    isOpen = false;
    child.kill("SIGKILL");
    return closed;
  };
  const fail = async ({ code, message }: ErrorData): Promise<ErrandError> => {
    if (untouched && /no such table/.test(message) && (await stat(database)).size === 0) {
      await cancel();
      await rm(database);
      return new ErrandError("not_found", `${database} does not exist`);
    }
    const known = codes.find(([pattern]) => pattern.test(code))?.[1];
    return new ErrandError(known ?? "failed", `${database}: ${message}`);
  };
  return {
    get isOpen() {
      return isOpen;
    },
    async *query(query) {
      let unfinished = false;
      try {
        do {
          const reply = await ask(unfinished ? "more" : { query });
          unfinished = "done" in reply && !reply.done;
          if ("error" in reply) throw await fail(reply.error);
          untouched = false;
          yield reply.batch;
        } while (unfinished);
      } finally {
        const reply = unfinished && isOpen ? await ask("enough") : undefined;
        if (reply && "error" in reply) await Promise.reject(await fail(reply.error));
      }
    },
    cancel,
    async close() {
      if (isOpen) child.send("close", () => undefined);
      await closed;
    },
  };
}
