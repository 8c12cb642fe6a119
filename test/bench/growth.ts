// At ten times the usual size, time and memory should grow no faster than the work.
import { writeFileSync } from "node:fs";
import path from "node:path";
import { inScratch, timedRun } from "../support/measure.ts";

const cases = {
  "a task of 2,000 steps": (scale) =>
    `steps:\n${'  - set: { name: A, value: "{Calc(1 + 2)} and text" }\n'.repeat(2000 * scale)}`,
  "a value of 5 MB": (scale, folder) => {
    writeFileSync(path.join(folder, "text"), "a line of some text\n".repeat(250_000 * scale));
    return "steps: [ { files.read: text, as: T }, { text.replace: { text: '{T}', find: some, with: more }, as: U }, files.write: { file: out, text: '{U}' } ]";
  },
  "a log of 20,000 lines": (scale) =>
    `steps: [ { for: ${20_000 * scale}, as: N, do: [ log: "line {N}" ] } ]`,
  "a queue of 1,000 runs": (scale, folder) => {
    writeFileSync(path.join(folder, "child.yaml"), "steps: [ comment: done ]");
    return `steps: [ { for: ${1000 * scale}, do: [ task.start: child ] } ]`;
  },
};

export default function growth() {
  return inScratch(async (folder) => {
    const rows = [];
    for (const [name, taskAt] of Object.entries(cases)) {
      const [usual, large] = [
        await timedRun(folder, taskAt(1, folder)),
        await timedRun(folder, taskAt(10, folder)),
      ];
      const [time, memory] = ["seconds", "megabytes"].map((what) => large[what] / usual[what]);
      const shown = ({ seconds, megabytes }) => `${seconds.toFixed(2)} s, ${megabytes} MB`;
      rows.push({
        work: `Ten times ${name}, beside once`,
        errand: shown(large),
        peer: shown(usual),
        ratio: `${time.toFixed(1)}×, ${memory.toFixed(1)}×`,
        target: "≤ 10×",
        met: time <= 10 && memory <= 10,
      });
    }
    return rows;
  });
}
