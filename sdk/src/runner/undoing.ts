import { ErrandError, withMain } from "../base/index.ts";
import { noteUndone } from "../files/undone.ts";
import { isSealed, unseal } from "../journal/seal.ts";
import { type Undoing, undoJournal } from "../journal/undo.ts";
import { journalOf } from "./context.ts";
import { RunExit } from "./failures.ts";
import type { RunOrder } from "./protocol.ts";
import type { Scope } from "./scope.ts";

/** A run's result names no more than this many files of each kind. Its log has them all. */
const MOST_LISTED = 1000;

/** Does the work of a run that undoes another. */
export async function undo(scope: Scope, journal: NonNullable<RunOrder["undo"]>): Promise<never> {
  const { reporter, info, hosts, task } = scope.run;
  const key = Buffer.from(await scope.run.link("journalKey", null), "base64");
  const undoing: Undoing = {
    open: (line) => (isSealed(line) ? unseal(line, key) : line),
    signal: scope.setting.signal,
    journal: journalOf(scope),
    dryRun: info.dryRun,
    say: (line) =>
      reporter.log(info.dryRun ? "user" : "info", info.dryRun ? `would ${line}` : line),
    announce: async (files) =>
      journal.hasTriggers ? noteUndone(files, { host: hosts.for({}), task }) : undefined,
  };
  const { undone, left, cannot } = await undoJournal(journal, journal.later, undoing);
  for (const line of left) reporter.log("warning", line);
  for (const line of cannot) reporter.log("warning", `cannot be undone: ${line}`);
  const [reason] = [...left, ...cannot];
  if (undone === 0 && reason)
    throw new ErrandError("refused", `nothing could be undone: ${reason}`);
  const result = { undone, left: left.slice(0, MOST_LISTED), cannot: cannot.slice(0, MOST_LISTED) };
  throw new RunExit(withMain(result, "undone"));
}
