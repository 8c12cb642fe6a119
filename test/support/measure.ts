import { execFile } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { promisify } from "node:util";

export const bin = path.join(import.meta.dirname, "..", "..", "cli", "bin", "errand.js");

/** The command that does a piece of work as `test/bench/floor/` has it. */
export const floor = (...words) => [
  process.execPath,
  path.join(import.meta.dirname, "..", "bench", "floor", "run.cjs"),
  ...words,
];

export async function inScratch(work) {
  const folder = mkdtempSync(path.join(tmpdir(), "errand-bench-"));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export async function timed(program, args, cwd) {
  const started = performance.now();
  const printed = await promisify(execFile)(program, args, { cwd, maxBuffer: 2 ** 26 });
  return { ...printed, seconds: (performance.now() - started) / 1000 };
}

// Sampled, because a child's own peak starts from that of the process that started it.
const watcher = `let peak = 0;
  setInterval(() => (peak = Math.max(peak, process.memoryUsage.rss())), 10).unref();
  process.on("exit", () => console.error("peak", peak));`;

/** Times a whole `errand run` of a task, and finds its peak memory. */
export async function timedRun(folder, task) {
  writeFileSync(path.join(folder, "task.yaml"), task);
  writeFileSync(path.join(folder, "peak.cjs"), watcher);
  const args = ["-r", "./peak.cjs", bin, "--home", "home", "run", "task.yaml"];
  const { stdout, stderr, seconds } = await timed(process.execPath, args, folder);
  const megabytes = Math.round(Number([...stderr.matchAll(/peak (\d+)/g)].at(-1)[1]) / 1e6);
  return { output: stdout.trim(), seconds, megabytes };
}

/** A row for work that may take `most` times as long as the peer's. */
export function against(work, seconds, peer, peerSeconds, most, floorSeconds) {
  return {
    work,
    errand: `${seconds.toFixed(2)} s`,
    peer: `${peerSeconds.toFixed(2)} s, ${peer}`,
    ratio: `${(seconds / peerSeconds).toFixed(2)}×`,
    floor:
      floorSeconds && `${floorSeconds.toFixed(2)} s, ${(floorSeconds / peerSeconds).toFixed(2)}×`,
    target: `within ${most}×`,
    met: seconds <= most * peerSeconds,
  };
}

export function inLittleMemory(work, { megabytes, seconds }) {
  const errand = `${megabytes} MB, ${seconds.toFixed(1)} s`;
  return { work, errand, target: "under 250 MB", met: megabytes < 250 };
}

/**
 * The best of five times for each command. They take turns, so that they meet the same load.
 * `before` and `after` are called around each, and are not timed.
 */
export async function best(folder, commands, { before, after } = {}) {
  const results = commands.map(() => ({ seconds: Number.POSITIVE_INFINITY }));
  for (let round = 0; round < 5; round++) {
    for (const [at, [program, ...args]] of commands.entries()) {
      await before?.();
      const result = await timed(program, args, folder);
      await after?.(result);
      if (result.seconds < results[at].seconds) results[at] = result;
    }
  }
  return results;
}

/** Python itself, since a version manager's wrapper script would count against it. */
export async function python3() {
  return (await timed("python3", ["-c", "import sys; print(sys.executable)"])).stdout.trim();
}
