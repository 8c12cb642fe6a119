import { setTimeout as sleep } from "node:timers/promises";
import { action, p } from "@errand/sdk";
import { statOf } from "@errand/sdk/files";
import { isFree } from "./in-use.ts";

const POLL = 200;

function versionOf(file: string): string {
  const stats = statOf(file);
  return `${stats?.size} ${stats?.mtimeMs}`;
}

export const wait = action({
  title: "Wait until a file is there and not in use",
  description: "It waits for as long as the step's timeout allows.",
  example: "- files.wait: ~/Scans/scan.pdf\n  timeout: 5m",
  params: {
    file: p.path("The file"),
    settle: p
      .duration("How long it must also stay unchanged, for a file that another computer writes")
      .default(0),
  },
  result: p.record("The file", { path: p.text("Its full path") }),
  readOnly: true,
  async run({ file, settle }, { signal, progress, run }) {
    progress({ text: `Waiting for ${file}` });
    let seen = { version: versionOf(file), at: performance.now() };
    // In a dry run the step that would bring the file has not run.
    while (!run.dryRun) {
      const version = versionOf(file);
      if (version !== seen.version) seen = { version, at: performance.now() };
      if (performance.now() - seen.at >= settle && (await isFree(file))) break;
      await sleep(POLL, undefined, { signal });
    }
    return { path: file };
  },
});
