import { readdirSync, readFileSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { promisify } from "node:util";
import { isOpenElsewhere } from "@errand/lib-win32/files";
import { codeOf, ErrandError, explain } from "@errand/sdk";
import { statOf } from "@errand/sdk/files";

/** Processes end at any moment, and those of other users are closed to all but root. */
function orNothing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function hasOpen(pid: string, file: string): boolean {
  const descriptors = orNothing(() => readdirSync(`/proc/${pid}/fd`)) ?? [];
  return descriptors.some(
    (each) => orNothing(() => readlinkSync(`/proc/${pid}/fd/${each}`)) === file,
  );
}

/** Locks show whoever holds them, also a process whose open files are hidden. */
function isLocked(file: string): boolean {
  const { dev, ino } = statSync(file, { bigint: true });
  const hex = (number: bigint) => number.toString(16).padStart(2, "0");
  const [major, minor] = [(dev >> 8n) & 0xfffn, (dev & 0xffn) | ((dev >> 12n) & 0xfff00n)];
  const id = ` ${hex(major)}:${hex(minor)}:${ino} `;
  const locks = orNothing(() => readFileSync("/proc/locks", "utf8")) ?? "";
  return locks
    .split("\n")
    .some((line) => line.includes(id) && !line.includes(` ${process.pid}${id}`));
}

function isOpenOnLinux(file: string): boolean {
  const real = realpathSync(file);
  const others = readdirSync("/proc").filter(
    (name) => Number(name) && Number(name) !== process.pid,
  );
  return isLocked(real) || others.some((pid) => hasOpen(pid, real));
}

async function isOpenByLsof(file: string): Promise<boolean> {
  const { execFile } = await import("node:child_process");
  const { stdout } = await promisify(execFile)("lsof", ["-t", "--", file]).catch(
    (error: unknown) => {
      if (codeOf(error) !== "ENOENT") return { stdout: "" };
      throw new ErrandError(
        "unsupported",
        "telling whether a file is in use needs the program lsof",
      );
    },
  );
  return stdout.split("\n").some((pid) => pid !== "" && Number(pid) !== process.pid);
}

/** Whether a file exists, and no other process has it open. */
export async function isFree(file: string): Promise<boolean> {
  const stats = statOf(file);
  if (!stats) return false;
  if (stats.isDirectory())
    throw new ErrandError("invalid_value", `${file} is a folder, not a file`);
  try {
    if (process.platform === "win32") return !isOpenElsewhere(file);
    return !(process.platform === "linux" ? isOpenOnLinux(file) : await isOpenByLsof(file));
  } catch (error) {
    const failure = explain(error, file);
    if (failure.code === "not_found") return false;
    throw failure;
  }
}
