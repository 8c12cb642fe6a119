import { execFile } from "node:child_process";
import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import path from "node:path";
import { promisify } from "node:util";
import { windowsProcesses } from "@errand/lib-win32/processes";

export interface RunningProcess {
  pid: number;
  parent: number;
  /** Grows with time. With the id it tells a process from a later one that got the same id. */
  started: number;
  /** The names it goes by: its program's, the one it was called by, and its script's. */
  names: string[];
  /** The full paths of its program and script, as far as they can be seen. */
  paths: string[];
}

/** A process may end at any moment, and parts of another user's are closed. */
function orEmpty(read: () => string): string {
  try {
    return read();
  } catch {
    return "";
  }
}

/** The fields of Linux's record of a process; undefined once it has ended. */
export function linuxStatus(pid: number) {
  const [, name, rest] =
    /\((.*)\) (.*)/s.exec(orEmpty(() => readFileSync(`/proc/${pid}/stat`, "utf8"))) ?? [];
  const fields = rest?.split(" ") ?? [];
  const [state = "Z", parent] = fields;
  if (name === undefined || "ZX".includes(state)) return undefined;
  const busyFor = Number(fields[11]) + Number(fields[12]);
  return { name, state, parent: Number(parent), busyFor, started: Number(fields[19]) };
}

/** Linux keeps only this much of a name. */
const SHORT_NAME = 15;

function linuxProcess(pid: number): RunningProcess[] {
  const status = linuxStatus(pid);
  if (!status) return [];
  const link = (name: string) => orEmpty(() => readlinkSync(`/proc/${pid}/${name}`));
  const program = link("exe").replace(/ \(deleted\)$/, "");
  const [called = "", ...args] = orEmpty(() => readFileSync(`/proc/${pid}/cmdline`, "utf8")).split(
    "\0",
  );
  const gaveName = (file: string) => path.basename(file).slice(0, SHORT_NAME) === status.name;
  // A script gives the process its name, and follows its interpreter and at most one option.
  const script = gaveName(called) ? undefined : args.slice(0, 2).find(gaveName);
  const paths = [program, script ? path.resolve(link("cwd"), script) : ""].filter(Boolean);
  const whole = status.name.length < SHORT_NAME ? [status.name] : [];
  const names = [...whole, ...[called, ...paths].map((file) => path.basename(file))];
  return [{ pid, parent: status.parent, started: status.started, names, paths }];
}

async function listedByPs(): Promise<RunningProcess[]> {
  const options = { env: { ...process.env, LC_ALL: "C" }, maxBuffer: Infinity };
  const { stdout } = await promisify(execFile)(
    "ps",
    ["-Aww", "-o", "pid=,ppid=,state=,lstart=,comm="],
    options,
  );
  const rows = stdout.matchAll(/^ *(\d+) +(\d+) [^Z]\S* +(\w{3} .{20}) +(.+)$/gm);
  return Array.from(rows, ([, pid, parent, time = "", file = ""]) => ({
    pid: Number(pid),
    parent: Number(parent),
    started: Date.parse(time),
    names: [path.basename(file)],
    paths: [file],
  }));
}

/** Every live process but this one. */
export async function listProcesses(): Promise<RunningProcess[]> {
  const others = (all: RunningProcess[]) => all.filter(({ pid }) => pid !== process.pid && pid > 0);
  if (process.platform === "linux") {
    return others(readdirSync("/proc").map(Number).filter(Boolean).flatMap(linuxProcess));
  }
  if (process.platform !== "win32") return others(await listedByPs());
  return others(
    windowsProcesses().map((each) => ({
      ...each,
      names: [each.name],
      paths: each.path ? [each.path] : [],
    })),
  );
}

/** Those of some processes that still run. */
export async function stillRunning(some: RunningProcess[]): Promise<RunningProcess[]> {
  if (process.platform === "linux")
    return some.filter(({ pid, started }) => linuxStatus(pid)?.started === started);
  const now = await listProcesses();
  return some.filter(({ pid, started }) =>
    now.some((each) => each.pid === pid && each.started === started),
  );
}
