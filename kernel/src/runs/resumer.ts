import { codeOf, ErrandError, isRecord } from "@errand/sdk/base";
import type { RunRecord } from "@errand/sdk/host";
import { emptyTask, type TaskDefinition } from "@errand/sdk/language";
import {
  type Checkpoint,
  editBehind,
  type InDoubt,
  obstacleAt,
  startingAfresh,
  withPauses,
} from "@errand/sdk/runner";
import { inject, injectable } from "tsyringe";
import { Registry } from "../plugins/index.ts";
import { Checkpoints, Database, History, Journals } from "../store/index.ts";
import { Library } from "../tasks/index.ts";
import { Queue } from "./queue.ts";

function obstacleOfRecord({
  status,
  dryRun,
  draft,
  resumedAs,
  undoes,
}: RunRecord): string | undefined {
  if (!["failed", "interrupted", "stopped", "skipped"].includes(status))
    return `its status is ${status}`;
  if (dryRun || draft || undoes)
    return `it was ${dryRun ? "a dry run" : draft ? "a draft" : "an undo"}`;
  return resumedAs === undefined ? undefined : `run ${resumedAs} has continued it already`;
}

/** Starts the runs that follow up on an earlier one: those that continue it, and those that undo it. */
@injectable()
export class Resumer {
  constructor(
    @inject(Database) private readonly database: Database,
    @inject(History) private readonly history: History,
    @inject(Checkpoints) private readonly checkpoints: Checkpoints,
    @inject(Journals) private readonly journals: Journals,
    @inject(Library) private readonly library: Library,
    @inject(Registry) private readonly registry: Registry,
    @inject(Queue) private readonly queue: Queue,
  ) {}

  /** Continues a run with its task as it is now, where that repeats no finished step and loses none. */
  resume(
    id: number,
    { inDoubt, fromStart }: { inDoubt?: InDoubt; fromStart?: boolean | undefined },
  ): Promise<RunRecord> {
    // Two who ask at once must not both find it unclaimed.
    this.database.lock();
    const run = this.history.get(id);
    const refuse = (cause: string | undefined, remedy = "") => {
      if (cause)
        throw new ErrandError("not_resumable", `run ${id} cannot be resumed: ${cause}${remedy}`);
    };
    refuse(
      run.status === "skipped" && !run.resumes ? "its status is skipped" : obstacleOfRecord(run),
    );
    const task = this.library.runnable(run.task);
    const { params, overlap, resume } = this.history.request(id);
    if (!fromStart) this.journals.takeIn(this.journals.nameOf(run), false, id);
    // One that has changed nothing starts as it did before.
    const from = resume && !this.checkpoints.latest(id) ? resume.from : id;
    const stored = fromStart ? undefined : this.checkpoints.resumption(from)?.checkpoint;
    if (stored)
      refuse(
        this.#undone(id) ?? this.#obstacle(run, stored, task),
        `; start it again with: errand retry ${id} --from-start`,
      );
    const afresh = (point: Checkpoint) => startingAfresh(point, inDoubt);
    const next =
      stored && (run.version === task.revision ? withPauses(stored, afresh) : afresh(stored));
    const checkpoint = next && { ...next, taskVersion: task.version };
    const alongside = (id: number) => checkpoint && this.checkpoints.inherit(id, from, checkpoint);
    const start = { task, trigger: "resume", required: true, params, resumes: run, alongside };
    return this.queue.start({
      ...start,
      overlap: overlap === "parallel" ? overlap : "queue",
      revision: checkpoint && task.revision,
    });
  }

  undo(id: number, dryRun: boolean | undefined): Promise<RunRecord> {
    this.database.lock();
    const run = this.history.get(id);
    const cause = this.#obstacleToUndo(run);
    if (cause) throw new ErrandError("refused", `run ${id} cannot be undone: ${cause}`);
    const alongside = (undoneBy: number) => dryRun || this.history.update({ ...run, undoneBy });
    return this.queue.start({
      task: emptyTask(run.task, ""),
      trigger: "undo",
      undoes: id,
      dryRun,
      alongside,
    });
  }

  /** An undo that came after a run has taken back steps that it counts as done, its forerunners' too. */
  #undone(id: number): string | undefined {
    const sql = `WITH RECURSIVE chain(id) AS (SELECT ?1 UNION SELECT record ->> 'resumes' FROM runs JOIN chain USING (id))
      SELECT id FROM chain JOIN runs AS done USING (id) WHERE record ->> 'undoneBy' > ?1 AND 1 IS NOT (
        SELECT min(record ->> '$.error.code' IS 'refused') FROM runs
        WHERE record ->> 'undoes' = done.id AND record ->> 'dryRun' IS NOT 1)`;
    const [undone] = this.database.row(sql, id) ?? [];
    return undone && `what run ${undone} changed has been undone`;
  }

  #obstacle(run: RunRecord, checkpoint: Checkpoint, task: TaskDefinition): string | undefined {
    const changes = (action: string) =>
      this.registry.catalogue.actions.get(action)?.declared.readOnly !== true;
    if (checkpoint.taskVersion === task.version) return obstacleAt(checkpoint, task, changes);
    if (run.version === undefined) return checkpoint.obstacle ?? "its task has been changed since";
    return (
      editBehind(checkpoint, this.library.version(run.task, run.version), task) ??
      obstacleAt(checkpoint, task, changes)
    );
  }

  #obstacleToUndo(run: RunRecord): string | undefined {
    if (!run.finishedAt) return "it is still going; stop it first";
    if (run.worker) return `it ran on ${run.worker}, whose files cannot be reached from here`;
    if (this.journals.changes(run).every(({ kind }) => kind === "other"))
      return "it changed no local file";
    try {
      const { id, status, finishedAt, result } = this.history.get(run.undoneBy ?? 0);
      if (!finishedAt) return `run ${id} is undoing it`;
      const hasLeft = isRecord(result) && Array.isArray(result.left) && result.left.length > 0;
      return status === "succeeded" && !hasLeft
        ? `it has been undone already, by run ${id}`
        : undefined;
    } catch (error) {
      if (codeOf(error) === "not_found") return undefined;
      throw error;
    }
  }
}
