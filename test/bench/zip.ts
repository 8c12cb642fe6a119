import { randomBytes } from "node:crypto";
import { mkdirSync, statSync, truncateSync, writeFileSync } from "node:fs";
import path from "node:path";
import { against, inLittleMemory, inScratch, timed, timedRun } from "../support/measure.ts";

const MEGABYTE = 1_000_000;
const HUGE = 4_400 * MEGABYTE;

/** 100 files of 5 MB: four of log lines for each one that cannot be compressed. */
async function againstZip(folder) {
  mkdirSync(path.join(folder, "in"));
  const line = (_, at) =>
    `2026-12-21 order ${(at * 7919) % 100_003} was sent to depot ${at % 97}\n`;
  const text = Buffer.from(Array.from({ length: 130_000 }, line).join(""));
  for (let at = 0; at < 100; at++) {
    const content = at % 5 === 0 ? randomBytes(5 * MEGABYTE) : text.subarray(0, 5 * MEGABYTE);
    writeFileSync(path.join(folder, "in", `${at}.log`), content);
  }
  // Errand flushes its archive to the disk, and would otherwise wait for these files as well.
  await timed("sync", ["-f", "in"], folder);
  const [ours, theirs] = [[], []];
  for (let round = 0; round < 3; round++) {
    const task = `steps: [ zip.pack: { files: in, to: ours${round}.zip } ]`;
    ours.push((await timedRun(folder, task)).seconds);
    theirs.push((await timed("zip", ["-qr", `theirs${round}.zip`, "in"], folder)).seconds);
  }
  await timed("unzip", ["-tq", "ours0.zip"], folder);
  return against("Packing 500 MB, best of 3", Math.min(...ours), "zip", Math.min(...theirs), 1.2);
}

async function past4GB(folder) {
  writeFileSync(path.join(folder, "huge"), "");
  truncateSync(path.join(folder, "huge"), HUGE);
  const run = await timedRun(
    folder,
    `steps:
  - zip.pack: { files: huge, to: huge.zip, level: superFast }
  - zip.extract: { files: huge.zip, to: out }`,
  );
  if (statSync(path.join(folder, "out", "huge")).size !== HUGE) throw new Error("it was cut short");
  await timed("unzip", ["-tq", "huge.zip"], folder);
  return inLittleMemory("Packing and extracting a file of 4.4 GB", run);
}

export default async function zip() {
  return [await inScratch(againstZip), await inScratch(past4GB)];
}
