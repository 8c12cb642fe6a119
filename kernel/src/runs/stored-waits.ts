import { type Deferred, deferred, ErrandError, type ErrorData, type Value } from "@errand/sdk/base";
import { realAnswer, type StandIns, withoutSecrets } from "@errand/sdk/home";
import type { Prompt, Question, RunRecord } from "@errand/sdk/host";
import { type Awaited, checkedAnswer, type Origin, unanswered } from "@errand/sdk/runner";
import { inject, injectable } from "tsyringe";
import { Events } from "../events.ts";
import { Hooks } from "../hooks.ts";
import { Options } from "../options.ts";
import { Database, Failures, History, PARKED, ParkedRuns, Secrets } from "../store/index.ts";
import { type ActiveRun, ActiveRuns } from "./active-run.ts";
import { Waits } from "./waits.ts";

type Stored = Question & { standIns?: StandIns };

/** What steps wait for, be it a run's end or an answer. It is kept for them while they are parked. */
@injectable()
export class StoredWaits {
  /** By the run and the key of the wait. */
  readonly #listening = new Map<string, Deferred<void>>();
  #lastNumber = 0;

  constructor(
    @inject(Options) private readonly options: Options,
    @inject(Hooks) hooks: Hooks,
    @inject(Events) private readonly events: Events,
    @inject(Database) private readonly database: Database,
    @inject(History) private readonly history: History,
    @inject(Secrets) private readonly secrets: Secrets,
    @inject(Failures) private readonly failures: Failures,
    @inject(ParkedRuns) private readonly parked: ParkedRuns,
    @inject(ActiveRuns) private readonly runs: ActiveRuns,
    @inject(Waits) private readonly waits: Waits,
  ) {
    hooks.runFinished.tap({ name: "stored waits", stage: -1 }, ({ run }) =>
      database.tryWriting(() => {
        this.#deliver(run);
        if (run.status !== "succeeded") this.end(run.id);
      }),
    );
    hooks.tick.tap("stored waits", () => this.sweep());
  }

  /** Gives the number of a question. A host's are never used again, so a late answer finds none. */
  begin({ record: run, redactor }: ActiveRun, awaited: Awaited): number {
    const known = this.#find(run.id, awaited.key);
    if (known) return known.number;
    const target = "runId" in awaited ? this.history.get(awaited.runId).id : null;
    if (target) this.waits.check(target, run.id);
    const [question, standIns] =
      "question" in awaited
        ? withoutSecrets(awaited.question, [this.secrets.redactor, redactor])
        : [];
    const id = question ? this.#nextNumber() : 0;
    const isSensitive = question?.kind === "secret" || Boolean(standIns?.length);
    const stored = question ? this.secrets.pack({ ...question, standIns }, isSensitive) : null;
    const sql = "INSERT INTO waits (run, key, target, number, question) VALUES (?, ?, ?, ?, ?)";
    this.database.write(sql, run.id, awaited.key, target, id, stored);
    if (question)
      this.events.publish({
        type: "prompt.opened",
        prompt: { ...question, id, runId: run.id, task: run.task },
      });
    // It has ended already, or belongs to another process, whose hooks are not heard here.
    if (target && !this.runs.has(target))
      unanswered(this.waits.forRun(target).then((ended) => this.#deliver(ended)));
    return id;
  }

  isOver(run: number, key: string): boolean {
    return Boolean(this.#find(run, key)?.outcome);
  }

  async outcome<T>(run: number, key: string): Promise<T> {
    const wait = this.#find(run, key);
    if (!wait) throw new ErrandError("stopped", "the wait was withdrawn");
    if (!wait.outcome) {
      const over = this.#listening.get(`${run} ${key}`) ?? deferred();
      this.#listening.set(`${run} ${key}`, over);
      return over.promise.then(() => this.outcome(run, key));
    }
    const { value, error } = this.secrets.unpack<{ value: T; error?: ErrorData }>(wait.outcome);
    if (error) throw new ErrandError(error.code, error.message);
    return value;
  }

  /** Forgets one of a run's waits, or all. */
  end(run: number, key?: string): void {
    const which = "FROM waits WHERE run = ?1 AND coalesce(?2, key) = key";
    const rows = this.database.rows(
      `SELECT key, iif(outcome IS NULL, number, 0) ${which}`,
      run,
      key ?? null,
    );
    if (rows.length > 0) this.database.write(`DELETE ${which}`, run, key ?? null);
    for (const [each = "", number] of rows) this.#close(run, each, Number(number));
  }

  prompts(id?: number): Prompt[] {
    const sql = `SELECT number, run, task, question FROM waits JOIN runs ON runs.id = run
      WHERE question IS NOT NULL AND outcome IS NULL AND owner IN (?, ?) AND coalesce(?, number) = number ORDER BY number`;
    return this.database
      .rows(sql, this.options.owner, this.options.attended ? "" : PARKED, id ?? null)
      .map(([own, runId, task = "", question = ""]) => {
        const { standIns: _, ...shown } = this.secrets.unpack<Stored>(question);
        return { ...shown, id: Number(own), runId: Number(runId), task };
      });
  }

  /** `null` says that there is nobody to ask, which fails the step. */
  answer(id: number, answer: Value, { user, plugin }: Origin): Promise<void> {
    const [prompt] = this.prompts(id);
    if (!prompt) throw new ErrandError("not_found", `no question ${id} is open`);
    const by = { user, plugin, time: this.options.clock.now() };
    const sql = "SELECT key, question FROM waits WHERE run = ? AND number = ?";
    const [key = "", stored = ""] = this.database.row(sql, prompt.runId, id) ?? [];
    const { standIns = [] } = this.secrets.unpack<Stored>(stored);
    const outcome =
      answer === null
        ? { error: { code: "missing_value", message: `"${prompt.text}" got no answer` } }
        : { value: { answer: realAnswer(checkedAnswer(prompt, answer), standIns), by } };
    const isSensitive = prompt.kind === "secret" || standIns.length > 0;
    this.#settle(prompt.runId, key, this.secrets.pack(outcome, isSensitive), id);
    return this.database.committed();
  }

  /** Finds the runs that ended while no kernel was there to hear of it. */
  sweep(): void {
    const sql = `SELECT DISTINCT target FROM waits LEFT JOIN runs ON runs.id = target
      WHERE target IS NOT NULL AND outcome IS NULL AND status NOT IN ('queued', 'running')`;
    for (const [target] of this.database.rows(sql)) this.#deliver(this.history.get(Number(target)));
  }

  #deliver(ended: RunRecord): void {
    const sql = "SELECT run, key FROM waits WHERE target = ? AND outcome IS NULL";
    for (const [run, key = ""] of this.database.rows(sql, ended.id)) {
      // The run that started it has been told, and answers for it from here on.
      if (Number(run) === ended.parent) this.failures.remove(ended.id);
      this.#settle(Number(run), key, this.secrets.pack({ value: ended }));
    }
  }

  #settle(run: number, key: string, outcome: string, question = 0): void {
    this.database.write(
      "UPDATE waits SET outcome = ? WHERE run = ? AND key = ?",
      outcome,
      run,
      key,
    );
    this.parked.makeDue(run);
    this.#close(run, key, question);
  }

  #close(run: number, key: string, question: number): void {
    this.#listening.get(`${run} ${key}`)?.resolve();
    this.#listening.delete(`${run} ${key}`);
    if (question) this.events.publish({ type: "prompt.closed", id: question });
  }

  #nextNumber(): number {
    if (!this.options.lasting) return ++this.#lastNumber;
    const number = Number(this.database.fact("questions") ?? 0) + 1;
    this.database.setFact("questions", String(number));
    return number;
  }

  #find(run: number, key: string): { number: number; outcome: string | undefined } | undefined {
    const sql = "SELECT number, outcome FROM waits WHERE run = ? AND key = ?";
    const row = this.database.row(sql, run, key);
    return row && { number: Number(row[0]), outcome: row[1] };
  }
}
