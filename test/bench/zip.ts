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
  const ours = await timedRun(folder, "steps: [ zip.pack: { files: in, to: ours.zip } ]");
  const theirs = await timed("zip", ["-qr", "theirs.zip", "in"], folder);
  await timed("unzip", ["-tq", "ours.zip"], folder);
  return against("Packing 500 MB", ours.seconds, "zip", theirs.seconds, 1.2);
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
