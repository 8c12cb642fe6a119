import { loop, messageOf, p, type RunContext } from "@errand/sdk";
import { blocks, connectionParam, sessionFor, targetFor } from "./connections.ts";
import type { Query } from "./drivers/connection.ts";
import type { Session } from "./session.ts";
import type { Settings } from "./settings.ts";
import { type Dialect, nameOf } from "./target.ts";

const beginnings: Record<Dialect, string> = {
  // Two that each began by reading could not wait for one another.
  sqlite: "BEGIN IMMEDIATE",
  postgres: "BEGIN",
  odbc: "BEGIN",
  mysql: "START TRANSACTION",
  mssql: "BEGIN TRANSACTION",
};

let savepoints = 0;

/** Work that is kept whole or not at all: a transaction, or within one a savepoint. */
export class Transaction {
  #isEnded = false;

  private constructor(
    private readonly session: Session,
    private readonly dialect: Dialect,
    private readonly savepoint: string | undefined,
  ) {}

  static async begin(session: Session, dialect: Dialect, signal: AbortSignal) {
    const savepoint = session.inTransaction ? `errand_${++savepoints}` : undefined;
    const transaction = new Transaction(session, dialect, savepoint);
    const save = dialect === "mssql" ? "SAVE TRANSACTION" : "SAVEPOINT";
    if (savepoint) await transaction.#run(`${save} ${savepoint}`, signal);
    else await transaction.#run(beginnings[dialect], signal, "begins");
    session.keepWhole();
    return transaction;
  }

  async #run(text: string, signal: AbortSignal, transaction?: Query["transaction"]) {
    await this.session.execute({ text, values: [], reads: false, transaction }, signal);
  }

  async #release(signal: AbortSignal): Promise<void> {
    if (this.dialect !== "mssql") await this.#run(`RELEASE SAVEPOINT ${this.savepoint}`, signal);
  }

  async commit(signal: AbortSignal): Promise<void> {
    if (this.savepoint) await this.#release(signal);
    else await this.#run("COMMIT", signal, "commits");
    this.#isEnded = true;
  }

  /** Undoes the work unless it was committed. It runs also for a step that has been stopped. */
  async end(): Promise<void> {
    if (this.#isEnded) return;
    this.#isEnded = true;
    const { signal } = new AbortController();
    const { savepoint, dialect } = this;
    if (!savepoint) return this.session.rollBack(signal);
    await this.#run(`ROLLBACK ${dialect === "mssql" ? "TRANSACTION" : "TO"} ${savepoint}`, signal);
    await this.#release(signal);
  }
}

export const transaction = loop({
  title: "Run steps in a transaction",
  description:
    "What they change in the database is committed when they end well, and rolled back on any failure. Inside another it is a savepoint.",
  givesWay: true,
  example: `- sql.transaction: sqlite:shop.db
  do:
    - sql.run: delete from prices
    - sql.insert: { table: prices, file: prices.csv }`,
  params: { connection: connectionParam },
  result: p.text("The database"),
  block: true,
  // The steps in it say what they change.
  readOnly: true,
  async *run({ connection }, context: RunContext<Settings>) {
    const { run, signal, log } = context;
    // A copy, so that a block in a block takes only its own off the list.
    const target = { ...targetFor(connection, context) };
    const session = sessionFor(target, context);
    const begun = run.dryRun ? undefined : await Transaction.begin(session, target.dialect, signal);
    blocks.set(run, [...(blocks.get(run) ?? []), target]);
    try {
      yield nameOf(target);
      if (begun && !session.inTransaction) {
        log.warning("a statement in the block ended the transaction, so it was not one whole");
      } else await begun?.commit(signal);
    } finally {
      blocks.set(run, blocks.get(run)?.filter((each) => each !== target) ?? []);
      // The failure that led here is the one to report, and a lost connection rolls back too.
      await begun?.end().catch((error) => log.warning(`rolling back failed: ${messageOf(error)}`));
    }
  },
});
