import { ErrandError, type Overlap, plain, type ValueRecord } from "@errand/sdk/base";
import type { HostInput, RunRecord, TraceEntry } from "@errand/sdk/host";
import { inject, injectable } from "tsyringe";
import { Hooks } from "../hooks.ts";
import { Database } from "./database.ts";
import { Secrets } from "./secrets.ts";

/** What it takes to start a run, or to start it again. */
export interface RunRequest {
  params: ValueRecord;
  overlap: Overlap;
  /** How often it has been started again after an interruption. */
  reruns?: number;
  /** The tasks whose errors led to it, so that handlers cannot start each other for ever. */
  handling?: string[];
  /** How many runs are waiting above it. */
  depth?: number;
  /** The run whose last checkpoint this one starts from, and whether that step counts as done. */
  resume?: { from: number; after: boolean };
}

/** A run that some process has yet to finish, or to act on. */
export interface OwnedRun {
  run: RunRecord;
  request: RunRequest;
  owner: string;
}

const COLUMNS = "id, task, record";

/** The records of runs. The stored queue is those that are still `queued`. */
@injectable()
export class History {
  constructor(
    @inject(Database) private readonly database: Database,
    @inject(Secrets) private readonly secrets: Secrets,
    @inject(Hooks) hooks: Hooks,
  ) {
    hooks.taskRenamed.tap("history", (from, to) => {
      database.write("UPDATE runs SET task = ? WHERE task = ?", to, from);
    });
  }

  add(fields: Omit<RunRecord, "id">, request: RunRequest, owner: string | null): RunRecord {
    const [record, stored] = [this.#pack(fields), this.secrets.pack(request)];
    const sql =
      "INSERT INTO runs (task, status, owner, record, request, bytes) VALUES (?, ?, ?, ?, ?, ?)";
    const bytes = record.length + stored.length;
    const { id } = this.database.write(
      sql,
      fields.task,
      fields.status,
      owner,
      record,
      stored,
      bytes,
    );
    return { id, ...fields };
  }

  /** For a run that has not ended. */
  update(run: RunRecord): void {
    const sql = "UPDATE runs SET status = ?, record = ? WHERE id = ?";
    this.database.write(sql, run.status, this.#pack(run), run.id);
  }

  /** Ends a run. One that keeps an `owner` is left for that owner to act on. */
  finish(run: RunRecord, trace: TraceEntry[], logBytes: number, owner: string | null = null): void {
    const [record, traced] = [this.#pack(run), JSON.stringify(trace)];
    const sql = `UPDATE runs SET status = ?1, owner = ?2, record = ?3, trace = ?4,
      request = iif(?1 = 'succeeded', '{}', request),
      bytes = ?5 + iif(?1 = 'succeeded', 0, bytes) WHERE id = ?6`;
    const bytes = record.length + traced.length + logBytes;
    this.database.write(sql, run.status, owner, record, traced, bytes, run.id);
  }

  get(id: number): RunRecord {
    const row = this.database.row(`SELECT ${COLUMNS} FROM runs WHERE id = ?`, id);
    if (!row) throw new ErrandError("not_found", `there is no run ${id} in the history`);
    return this.#record(row);
  }

  request(id: number): RunRequest {
    return this.secrets.unpack(
      this.database.row("SELECT request FROM runs WHERE id = ?", id)?.[0] ?? "",
    );
  }

  noteResumed(run: RunRecord, resumedAs: number): void {
    const record = this.#pack({ ...run, resumedAs });
    this.database.write("UPDATE runs SET record = ? WHERE id = ?", record, run.id);
  }

  trace(id: number): TraceEntry[] {
    return JSON.parse(this.database.row("SELECT trace FROM runs WHERE id = ?", id)?.[0] || "[]");
  }

  list({
    task,
    status,
    before = Number.MAX_SAFE_INTEGER,
    limit = 100,
  }: HostInput<"runs.list">): RunRecord[] {
    const sql = `SELECT ${COLUMNS} FROM runs
      WHERE ${task === undefined ? "?1 IS NULL" : "task = ?1"} AND id < ?2 AND (?3 IS NULL OR status = ?3)
      ORDER BY id DESC LIMIT ?4`;
    return this.database
      .rows(sql, task ?? null, before, status ?? null, limit)
      .map((row) => this.#record(row));
  }

  lastFinished(task: string): RunRecord | undefined {
    const sql = `SELECT ${COLUMNS} FROM runs
      WHERE task = ? AND status NOT IN ('queued', 'running', 'skipped')
      AND coalesce(record ->> 'dryRun', 0) = 0 AND record ->> 'draft' IS NULL
      ORDER BY id DESC LIMIT 1`;
    const row = this.database.row(sql, task);
    return row && this.#record(row);
  }

  count(status: "queued" | "running", task?: string): number {
    const sql = `SELECT count(*) FROM runs INDEXED BY runs_by_owner
      WHERE owner IS NOT NULL AND status = ?1 AND ${task === undefined ? "?2 IS NULL" : "task = ?2"}`;
    return Number(this.database.row(sql, status, task ?? null)?.[0]);
  }

  /** Who owns a run; undefined once it has ended. */
  ownerOf(id: number): string | undefined {
    return this.database.row(
      "SELECT owner FROM runs WHERE id = ? AND status IN ('queued', 'running')",
      id,
    )?.[0];
  }

  owners(): string[] {
    return this.database.rows("SELECT DISTINCT owner FROM runs WHERE owner IS NOT NULL").flat();
  }

  owned(owner: string, status: RunRecord["status"]): OwnedRun[] {
    const sql = `SELECT ${COLUMNS}, request FROM runs INDEXED BY runs_by_owner
      WHERE owner IS NOT NULL AND owner = ? AND status = ? ORDER BY id`;
    return this.database.rows(sql, owner, status).flatMap((row) => {
      try {
        return {
          run: this.#record(row),
          request: this.secrets.unpack<RunRequest>(row[3] ?? ""),
          owner,
        };
      } catch {
        // It is sealed and the key is missing, which is reported. It waits for the key.
        return [];
      }
    });
  }

  disown(id: number): void {
    this.database.write("UPDATE runs SET owner = NULL WHERE id = ?", id);
  }

  /** The ids of a task's queued and running runs, whoever owns them. */
  active(task: string): number[] {
    const sql = `SELECT id FROM runs INDEXED BY runs_by_owner
      WHERE owner IS NOT NULL AND task = ? AND status IN ('queued', 'running') ORDER BY id`;
    return this.database.rows(sql, task).flat().map(Number);
  }

  /** A run of this task that another process is running, other than a dry run. */
  runningElsewhere(task: string, owner: string): number | undefined {
    const sql = `SELECT id FROM runs INDEXED BY runs_by_owner
      WHERE owner IS NOT NULL AND task = ? AND status = 'running' AND owner <> ?
      AND coalesce(record ->> 'dryRun', 0) = 0 LIMIT 1`;
    const row = this.database.row(sql, task, owner);
    return row && Number(row[0]);
  }

  /** History is shown to people, so a result loses its secrets on the way in. */
  #pack(run: Omit<RunRecord, "id">): string {
    const result =
      run.result === undefined ? undefined : this.secrets.redactor.value(plain(run.result));
    return JSON.stringify(result === run.result ? run : { ...run, result });
  }

  #record([id, task = "", record = ""]: string[]): RunRecord {
    const fields: RunRecord = JSON.parse(record);
    return Object.assign({ id: 0, task }, fields, { id: Number(id), task });
  }
}
