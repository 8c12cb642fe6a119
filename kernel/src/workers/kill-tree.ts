import { execFile } from "node:child_process";

function kill(pid: number): boolean {
  try {
    return process.kill(pid, "SIGKILL");
  } catch {
    // It has ended already.
    return false;
  }
}

/** Ends a program that a lost run was waiting on, with its children. */
export function killTree(pid: number): void {
  if (!Number.isInteger(pid) || pid <= 1 || pid === process.pid) return;
  if (process.platform !== "win32") {
    if (!kill(-pid)) kill(pid);
    return;
  }
  execFile(
    "taskkill",
    ["/pid", String(pid), "/t", "/f"],
    { windowsHide: true },
    (error) => error && kill(pid),
  );
}
