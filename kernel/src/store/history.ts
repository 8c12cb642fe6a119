import {
  ErrandError,
  type ErrorData,
  type Overlap,
  plain,
  type ValueRecord,
} from "@errand/sdk/base";
import type { HostInput, RunRecord, TraceEntry } from "@errand/sdk/host";
import { isSealed, summariseParams } from "@errand/sdk/runner";
import { inject, injectable } from "tsyringe";
import { Hooks } from "../hooks.ts";
import { Database } from "./database.ts";
import { Failures } from "./failures.ts";
import { Secrets } from "./secrets.ts";

/** What it takes to start a run, or to start it again. */
export interface RunRequest {
  params: ValueRecord;
  /** The params without their secrets, if they have any. A later host may no longer know those. */
  shown?: ValueRecord;
  overlap: Overlap;
  /** How often it has been started again after an interruption. */
  reruns?: number;
  /** The tasks whose errors led to it, so that handlers cannot start each other for ever. */
  handling?: string[];
  /** Of a run that format 1 queued: whose checkpoint it starts from, and whether that step is done. */
  resume?: { from: number; after: boolean };
  /** How often in a row it has been cut off at one checkpoint. */
  cutOff?: { serial: number; times: number };
  /** It is to be stopped when it wakes. */
  stop?: ErrorData;
}

const COLUMNS = "id, task, record";

/** The records of runs. The stored queue is those that are still `queued`. */
@injectable()
export class History {
  constructor(
    @inject(Database) private readonly database: Database,
    @inject(Secrets) private readonly secrets: Secrets,
    @inject(Failures) private readonly failures: Failures,
    @inject(Hooks) hooks: Hooks,
  ) {
    hooks.taskRenamed.tap("history", (from, to) => {
      database.write("UPDATE runs SET task = ? WHERE task = ?", to, from);
    });
  }

  add(fields: Omit<RunRecord, "id">, request: RunRequest, owner: string | null): RunRecord {
    const [record, stored] = [JSON.stringify(fields), this.#pack(request)];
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

  /** Stores a record as it is now, with a new owner if one is given. */
  update(run: RunRecord, owner?: string, trace?: TraceEntry[]): void {
    const sql =
      "UPDATE runs SET status = ?, record = ?, owner = coalesce(?, owner), trace = coalesce(?, trace) WHERE id = ?";
    this.database.write(
      sql,
      run.status,
      JSON.stringify(run),
      owner ?? null,
      trace ? JSON.stringify(trace) : null,
      run.id,
    );
  }

  /** Ends a run. One that keeps an `owner` is left for that owner to act on. */
  finish(run: RunRecord, trace?: TraceEntry[], logBytes = 0, owner: string | null = null): void {
    const [record, traced] = [JSON.stringify(run), trace ? JSON.stringify(trace) : null];
    const sql = `UPDATE runs SET status = ?1, owner = ?2, record = ?3, trace = coalesce(?4, trace),
      request = iif(?1 = 'succeeded', '{}', request),
      bytes = ?5 + iif(?1 = 'succeeded', 0, bytes) WHERE id = ?6`;
    this.database.write(
      sql,
      run.status,
      owner,
      record,
      traced,
      record.length + (traced?.length ?? 0) + logBytes,
      run.id,
    );
    this.failures.note(run);
  }

  /** A run as people may see it, and as the history keeps it: its result has lost its secrets. */
  shown(run: RunRecord): RunRecord {
    const result =
      run.result === undefined ? undefined : this.secrets.redactor.value(plain(run.result));
    return result === run.result ? run : { ...run, result };
  }

  get(id: number): RunRecord {
    const row = this.database.row(`SELECT ${COLUMNS} FROM runs WHERE id = ?`, id);
    if (!row) throw new ErrandError("not_found", `there is no run ${id} in the history`);
    return this.#record(row);
  }

  /** The runs that have continued this one, in turn. */
  continuations(id: number): RunRecord[] {
    const sql = `SELECT ${COLUMNS} FROM runs WHERE id = (SELECT record ->> 'resumedAs' FROM runs WHERE id = ?)`;
    const next = this.database.rows(sql, id).map((row) => this.#record(row));
    return next.flatMap((run) => [run, ...this.continuations(run.id)]);
  }

  request(id: number): RunRequest {
    return this.secrets.unpack(
      this.database.row("SELECT request FROM runs WHERE id = ?", id)?.[0] ?? "",
    );
  }

  /** What a run was given, as people may see it. */
  shownParams(id: number): ValueRecord | undefined {
    const [stored = ""] = this.database.row("SELECT request FROM runs WHERE id = ?", id) ?? [];
    try {
      const { params, shown } = this.secrets.unpack<RunRequest>(stored);
      const safe = isSealed(stored) ? shown : params;
      return safe && summariseParams(safe, this.secrets.redactor);
    } catch {
      // The key is lost, which is a problem of its own. The rest of the run can still be read.
      return undefined;
    }
  }

  changeRequest(id: number, changes: Partial<RunRequest>): void {
    const stored = this.#pack({ ...this.request(id), ...changes });
    this.database.write("UPDATE runs SET request = ? WHERE id = ?", stored, id);
  }

  trace(id: number): TraceEntry[] {
    return JSON.parse(this.database.row("SELECT trace FROM runs WHERE id = ?", id)?.[0] || "[]");
  }

  /** The preview of an undo is left out: it is a question about a run, and no work. */
  list({
    task,
    status,
    by,
    before = Number.MAX_SAFE_INTEGER,
    limit = 100,
  }: HostInput<"runs.list">): RunRecord[] {
    const sql = `SELECT ${COLUMNS} FROM runs
      WHERE ${task === undefined ? "?1 IS NULL" : "task = ?1"} AND id < ?2 AND (?3 IS NULL OR status = ?3)
      AND (record ->> 'undoes' IS NULL OR record ->> 'dryRun' IS NOT 1)
      AND (?5 IS NULL OR record ->> 'by' = ?5) ORDER BY id DESC LIMIT ?4`;
    return this.database
      .rows(sql, task ?? null, before, status ?? null, limit, by ?? null)
      .map((row) => this.#record(row));
  }

  lastFinished(task: string): RunRecord | undefined {
    const sql = `SELECT ${COLUMNS} FROM runs
      WHERE task = ? AND status NOT IN ('queued', 'running', 'skipped')
      AND coalesce(record ->> 'dryRun', 0) = 0 AND record ->> 'draft' IS NULL AND record ->> 'undoes' IS NULL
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
    const sql = "SELECT owner FROM runs WHERE id = ? AND status IN ('queued', 'running')";
    return this.database.row(sql, id)?.[0];
  }

  owners(): string[] {
    return this.database.rows("SELECT DISTINCT owner FROM runs WHERE owner IS NOT NULL").flat();
  }

  owned(owner: string, status: RunRecord["status"]): RunRecord[] {
    const sql = `SELECT ${COLUMNS} FROM runs INDEXED BY runs_by_owner
      WHERE owner IS NOT NULL AND owner = ? AND status = ? ORDER BY id`;
    return this.database.rows(sql, owner, status).map((row) => this.#record(row));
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

  /** The runs that a new one of this task would overlap: those of one owner, and any that has begun. */
  overlapping(task: string, owner: string): number[] {
    const sql = `SELECT id FROM runs INDEXED BY runs_by_owner
      WHERE owner IS NOT NULL AND task = ?1 AND status IN ('queued', 'running')
      AND (owner = ?2 OR status = 'running') AND coalesce(record ->> 'dryRun', record ->> 'draft', 0) = 0
      AND id NOT IN (SELECT run FROM parked WHERE task IS NULL AND run = id) ORDER BY id`;
    return this.database.rows(sql, task, owner).flat().map(Number);
  }

  /** A run of this task that another process is running, other than a dry run. */
  runningElsewhere(task: string, owner: string): number | undefined {
    const sql = `SELECT id FROM runs INDEXED BY runs_by_owner
      WHERE owner IS NOT NULL AND task = ? AND status = 'running' AND owner NOT IN (?, 'parked')
      AND coalesce(record ->> 'dryRun', 0) = 0 LIMIT 1`;
    const row = this.database.row(sql, task, owner);
    return row && Number(row[0]);
  }

  #pack(request: RunRequest): string {
    const stored = this.secrets.pack(request, request.shown !== undefined);
    if (request.shown || !isSealed(stored)) return stored;
    return this.#pack({
      ...request,
      shown: summariseParams(request.params, this.secrets.redactor),
    });
  }

  #record([id, task = "", record = ""]: string[]): RunRecord {
    const fields: RunRecord = JSON.parse(record);
    return Object.assign({ id: 0, task }, fields, { id: Number(id), task });
  }
}
