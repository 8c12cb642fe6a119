// Runs every benchmark in this folder, or those named: npm run bench -- start steps
import { readdirSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";

const all = readdirSync(import.meta.dirname).flatMap(
  (file) => /^(?!index)(.*)\.ts$/.exec(file)?.[1] ?? [],
);
const named = process.argv.slice(2);
const line = (...cells) => console.log(`| ${cells.join(" | ")} |`);

console.log(`Node ${process.version} on ${availableParallelism()} × ${cpus()[0].model}\n`);
line("Work", "Errand", "Peer", "Ratio", "Floor", "Target", "Met");
line(...Array(7).fill("---"));
for (const name of named.length > 0 ? named : all) {
  try {
    const { default: measure } = await import(`./${name}.ts`);
    for (const {
      work,
      errand,
      peer = "",
      ratio = "",
      floor = "",
      target,
      met,
    } of await measure()) {
      line(work, errand, peer, ratio, floor, target, met ? "yes" : "no");
    }
  } catch (error) {
    console.error(`The ${name} benchmark failed: ${error.stack}`);
    process.exitCode = 1;
  }
}
process.exit();
