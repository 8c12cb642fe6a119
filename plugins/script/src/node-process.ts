import { readSync, writeSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import vm from "node:vm";
import { guest } from "./javascript/guest.ts";
import { defineMatcher } from "./javascript/matcher.ts";
import type { Job } from "./jobs.ts";

/** A line of JSON goes each way. The calls block, so that `vars.Name` can be a plain value. */
const CHANNEL = 3;

function send(line: string): void {
  const bytes = Buffer.from(`${line}\n`);
  for (let at = 0; at < bytes.length; ) at += writeSync(CHANNEL, bytes, at);
}

function receive(): string {
  const chunks: Buffer[] = [];
  while (chunks.at(-1)?.at(-1) !== 10) {
    const chunk = Buffer.allocUnsafe(65_536);
    const length = readSync(CHANNEL, chunk);
    if (length === 0) process.exit(1);
    chunks.push(chunk.subarray(0, length));
  }
  return Buffer.concat(chunks).toString();
}

const { sources }: Job = JSON.parse(receive());
const file = path.resolve(sources.at(-1)?.name ?? "code");
Object.assign(globalThis, { require: createRequire(file), __dirname: path.dirname(file) });

const engine = {
  ask(request: string): string {
    send(request);
    return receive();
  },
  evaluate: (code: string, filename: string): unknown =>
    vm.runInThisContext(code, {
      filename,
      importModuleDynamically: vm.constants.USE_MAIN_CONTEXT_DEFAULT_LOADER,
    }),
  parses(code: string): boolean {
    try {
      return Boolean(new vm.Script(code));
    } catch {
      return false;
    }
  },
};

const outcome = await guest(engine, JSON.stringify(sources), defineMatcher());
send(outcome);
// After a success it ends like any Node program: when nothing is left to wait for.
if ("error" in JSON.parse(outcome)) process.exit(1);
