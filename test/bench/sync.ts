import { mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { against, inScratch, timed, timedRun } from "../support/measure.ts";

const task = `steps:
  - { folder.sync: { from: from, to: to, mirror: true }, as: Sync }
  - log: "{Sync.copied} {Sync.deleted}"`;

export default function sync() {
  return inScratch(async (folder) => {
    for (let outer = 0; outer < 500; outer++) {
      const inner = path.join(folder, "from", `year ${outer % 10}`, `folder ${outer}`);
      mkdirSync(inner, { recursive: true });
      for (let at = 0; at < 100; at++) writeFileSync(path.join(inner, `file ${at}.txt`), `${at}`);
    }
    const rsync = () => timed("rsync", ["-a", "from/", "to/"], folder);
    await rsync();
    const [ours, theirs] = [[], []];
    for (let round = 0; round < 5; round++) {
      const { output, seconds } = await timedRun(folder, task);
      if (output !== "0 0") throw new Error(`the sync changed something: ${output}`);
      ours.push(seconds);
      theirs.push((await rsync()).seconds);
    }
    const work = "An unchanged sync of 50,000 files, start-up included, best of 5";
    return [against(work, Math.min(...ours), "rsync -a", Math.min(...theirs), 3)];
  });
}
