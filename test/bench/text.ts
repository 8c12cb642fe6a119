import { appendFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { inLittleMemory, inScratch, timedRun } from "../support/measure.ts";

const ROWS_A_BLOCK = 10_000;
const row = (_, at) =>
  `${at},"Müller, customer number ${at}",Oslo,2026-12-21,2,${at / 8},left at the front desk of the depot\n`;

export default function text() {
  return inScratch(async (folder) => {
    const file = path.join(folder, "orders.csv");
    const block = Buffer.from(Array.from({ length: ROWS_A_BLOCK }, row).join(""));
    const blocks = Math.ceil(1e9 / block.length);
    writeFileSync(file, "Id,Customer,City,Day,Count,Price,Note\n");
    for (let at = 0; at < blocks; at++) appendFileSync(file, block);

    async function measure(work, loop, count) {
      const steps = `[ { ${loop}: { file: orders.csv }, do: [ increment: N ] }, log: "{N}" ]`;
      const run = await timedRun(folder, `vars: { N: 0 }\nsteps: ${steps}`);
      if (Number(run.output) !== count) throw new Error(`the count is wrong: ${run.output}`);
      return inLittleMemory(`A loop over ${work} (${(count / 1e6).toFixed(1)} million)`, run);
    }
    return [
      await measure("the lines of a 1 GB text", "text.lines", blocks * ROWS_A_BLOCK + 1),
      await measure("the rows of a 1 GB CSV file", "csv.each", blocks * ROWS_A_BLOCK),
    ];
  });
}
