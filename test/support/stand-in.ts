import { chmodSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { onTestFinished, vi } from "vitest";
import { scratch } from "./bench.ts";

/**
 * Puts a shell script on PATH for the length of a test, in place of a program that cannot be used here.
 * The script finds its own folder as `$here`. `calls` gives the arguments of each call.
 */
export function standIn(program, script = "") {
  const folder = scratch();
  const [file, log] = [program, "calls"].map((name) => path.join(folder, name));
  writeFileSync(
    file,
    `#!/bin/sh\nhere='${folder}'\n(printf '%s\\0' "$@"; printf '\\1') >> '${log}'\n${script}\n`,
  );
  chmodSync(file, 0o755);
  vi.stubEnv("PATH", `${folder}${path.delimiter}${process.env.PATH}`);
  onTestFinished(() => vi.unstubAllEnvs());
  const calls = () =>
    (existsSync(log) ? readFileSync(log, "utf8") : "").split("\0\x01").slice(0, -1);
  return { folder, calls: () => calls().map((call) => call.split("\0")) };
}
