import { abortable, ErrandError, type Log, messageOf, type Value } from "@errand/sdk";
import type { Batch, Connection, ConnectOptions, Query } from "./drivers/connection.ts";
import { connect } from "./drivers/index.ts";
import { Spool } from "./spool.ts";
import { type Dialect, nameOf, type Target } from "./target.ts";

/** A statement whose rows are being read. */
interface Reading {
  batches: AsyncGenerator<Batch, void>;
  spool?: Spool;
  /** What went wrong while its rest was being set aside. */
  fault?: unknown;
}

/** Statements that do nothing, and whose answer says whether a transaction is open. */
const PROBES: Partial<Record<Dialect, string>> = {
  sqlite: "PRAGMA shrink_memory",
  mysql: "DO 0",
  mssql: "DECLARE @errand int",
};

/**
 * A run's one connection to a database, so that a transaction can span steps. A statement that
 * comes while a loop is still reading first sets the rest of that loop's rows aside.
 */
export class Session {
  #connection: Connection | undefined;
  #reading: Reading | undefined;
  #inTransaction = false;
  #isWhole = false;
  /** A statement has failed, and the database may have rolled back all those before it too. */
  #mayBeUndone = false;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly target: Target,
    private readonly options: ConnectOptions,
    private readonly log: Log,
  ) {}

  get inTransaction(): boolean {
    return this.#inTransaction;
  }

  /** From now on nothing runs outside the open transaction because the database has given it up. */
  keepWhole(): void {
    this.#isWhole = true;
  }

  /** Parallel branches take turns. A step that is stopped in its turn ends the connection. */
  #inTurn<T>(signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    const done = this.#turn.then(async () => {
      signal.throwIfAborted();
      try {
        return await abortable(work(), signal);
      } catch (error) {
        if (signal.aborted) await this.#cancel();
        throw error;
      }
    });
    this.#turn = Promise.allSettled([done]);
    return done;
  }

  async #cancel(): Promise<void> {
    const connection = this.#connection;
    const cause = `the connection to ${nameOf(this.target)} was ended, to stop a statement`;
    if (this.#reading) this.#reading.fault = new ErrandError("connection", cause);
    [this.#connection, this.#reading] = [undefined, undefined];
    await Promise.allSettled([connection?.cancel()]);
  }

  async #setAside(reading: Reading): Promise<void> {
    reading.spool = new Spool();
    try {
      for await (const batch of reading.batches) await reading.spool.put(batch);
    } catch (error) {
      reading.fault ??= error;
    }
  }

  /** Undefined if there is nothing to do: the statement rolls back a transaction that was lost. */
  async #connected(statement: Query, signal: AbortSignal): Promise<Connection | undefined> {
    if (this.#connection?.isOpen) return this.#connection;
    if (this.#inTransaction) {
      this.#inTransaction = statement.transaction !== "rolls back";
      if (!this.#inTransaction) return undefined;
      const cause = "the connection was lost, and the open transaction with it; ROLLBACK to go on";
      throw new ErrandError("connection", `${nameOf(this.target)}: ${cause}`);
    }
    await Promise.allSettled([this.#connection?.close()]);
    const connection = await connect(this.target, this.options);
    if (signal.aborted) await connection.close();
    signal.throwIfAborted();
    this.#connection = connection;
    return connection;
  }

  /** After a deadlock or a full disk, each further statement would be committed by itself. */
  async #refuseIfUndone(connection: Connection, statement: Query): Promise<void> {
    const text = PROBES[this.target.dialect];
    if (text && statement.transaction !== "rolls back") {
      for await (const { inTransaction } of connection.query({ text, values: [], reads: false })) {
        if (inTransaction !== false) continue;
        const cause = "the database ended the transaction when an earlier statement failed";
        throw new ErrandError("failed", `${nameOf(this.target)}: ${cause}`);
      }
    }
    this.#mayBeUndone = false;
  }

  async #next(reading: Reading): Promise<Batch | undefined> {
    const kept = await reading.spool?.take();
    if (kept) return kept;
    if (reading.fault) throw reading.fault;
    return reading.spool ? undefined : ((await reading.batches.next()).value ?? undefined);
  }

  async *query(statement: Query, signal: AbortSignal): AsyncGenerator<Batch, void> {
    const started: { reading?: Reading } = {};
    try {
      let batch = await this.#inTurn(signal, async () => {
        if (this.#reading) await this.#setAside(this.#reading);
        signal.throwIfAborted();
        const connection = await this.#connected(statement, signal);
        if (!connection) return undefined;
        this.#isWhole &&= this.#inTransaction;
        if (this.#isWhole && this.#mayBeUndone) await this.#refuseIfUndone(connection, statement);
        if (statement.transaction && statement.transaction !== "begins")
          this.#inTransaction = false;
        started.reading = { batches: connection.query(statement) };
        this.#reading = started.reading;
        const first = await this.#next(started.reading);
        if (statement.transaction === "begins") this.#inTransaction = true;
        // Words do not tell all: a savepoint opens one, and so does any change without autocommit.
        this.#inTransaction = first?.inTransaction ?? this.#inTransaction;
        if (first?.isLast) [this.#reading, started.reading] = [undefined, undefined];
        return first;
      });
      if (batch && !started.reading) yield batch;
      for (const { reading } = started; batch && reading; ) {
        yield batch;
        batch = await this.#inTurn(signal, () => this.#next(reading));
      }
    } catch (error) {
      this.#mayBeUndone = true;
      throw error;
    } finally {
      if (started.reading) await this.#finish(started.reading, signal);
    }
  }

  /** Runs a statement to its end, and gives its rows. */
  async execute(statement: Query, signal: AbortSignal): Promise<Value[][]> {
    const rows: Value[][] = [];
    for await (const batch of this.query(statement, signal)) rows.push(...batch.rows);
    return rows;
  }

  /** Ends the transaction, also one that the database has given up by itself or failed to commit. */
  async rollBack(signal: AbortSignal): Promise<void> {
    const text = this.target.dialect === "mssql" ? "IF @@TRANCOUNT > 0 ROLLBACK" : "ROLLBACK";
    try {
      if (!this.#inTransaction && !this.#connection?.isOpen) return;
      await this.execute({ text, values: [], reads: false, transaction: "rolls back" }, signal);
    } catch (error) {
      if (!messageOf(error).includes("no transaction is active")) throw error;
    }
  }

  async #finish(reading: Reading, signal: AbortSignal): Promise<void> {
    try {
      await this.#inTurn(signal, async () => {
        if (this.#reading !== reading) return;
        await reading.batches.return();
        this.#reading = undefined;
      });
    } finally {
      if (signal.aborted && this.#reading === reading) await this.#cancel();
      await reading.spool?.close();
    }
  }

  async close(): Promise<void> {
    if (this.#inTransaction) {
      this.log.warning(`a transaction on ${nameOf(this.target)} was left open, and is rolled back`);
    }
    await this.#connection?.close();
  }
}
