import type { Query } from "../drivers/connection.ts";
import { call, checked, type Handle, KIND, odbcError } from "./api.ts";

const [AUTOCOMMIT, COMMIT, ROLLBACK] = [102, 0, 1];
/** ODBC has calls for these, since many sources lack the statements. */
const PLAIN = /^(begin|start|commit|rollback)( (work|tran|transaction))?$/;
/** Unlike a `BEGIN` that opens a block of code. */
const OWN_BEGIN = /^(begin|start) (work|tran|transaction|immediate|deferred|exclusive)\b/;
const TO_SAVEPOINT = /^rollback (\w+ )?to /;

const bare = (text: string): string =>
  text
    .replace(/--[^\n]*|\/\*.*?\*\//gs, " ")
    .trim()
    .replace(/\s+/g, " ")
    .toLowerCase();

/** A connection's transaction, which ODBC's calls or the source's own statements have begun. */
export class Transaction {
  #begunBy: "call" | "statement" | undefined;
  /** A statement has failed. ODBC does not tell whether the source then undid those before it. */
  #isInDoubt = false;

  constructor(private readonly connection: Handle) {}

  get isOpen(): boolean {
    return this.#begunBy !== undefined;
  }

  #check(status: number): void {
    checked(KIND.connection, this.connection, status);
  }

  begin(): void {
    this.#check(call("SQLSetConnectAttrW", this.connection, AUTOCOMMIT, 0, 0));
    this.#begunBy = "call";
  }

  /** For a dry run, which also reads from sources that have no transactions. */
  tryOut(): void {
    if (call("SQLSetConnectAttrW", this.connection, AUTOCOMMIT, 0, 0) >= 0) this.#begunBy = "call";
  }

  end(commits: boolean): void {
    if (this.#begunBy !== "call") return;
    const status = call(
      "SQLEndTran",
      KIND.connection,
      this.connection,
      commits ? COMMIT : ROLLBACK,
    );
    try {
      this.#check(status);
    } catch (error) {
      // This state ends the connection, which is the only other way to be rid of the work.
      throw commits || !(error instanceof Error) ? error : odbcError("08007", error.message);
    }
    this.#check(call("SQLSetConnectAttrW", this.connection, AUTOCOMMIT, 1, 0));
    [this.#begunBy, this.#isInDoubt] = [undefined, false];
  }

  /** Before disconnecting, which some drivers take for a commit. */
  abandon(): void {
    if (this.isOpen) call("SQLEndTran", KIND.connection, this.connection, ROLLBACK);
  }

  /** Does a statement that only begins or ends a transaction; false if it is for the source. */
  control({ text, transaction }: Query): boolean {
    if (this.#isInDoubt && transaction !== "rolls back" && !TO_SAVEPOINT.test(bare(text))) {
      const cause = "an earlier statement failed, which may have ended the transaction";
      throw odbcError("25000", `${cause}; ROLLBACK to go on`);
    }
    if (!transaction || this.#begunBy === "statement" || !PLAIN.test(bare(text))) return false;
    if (transaction === "begins") this.begin();
    else this.end(transaction === "commits");
    return true;
  }

  noteDone({ text, transaction }: Query): void {
    this.#isInDoubt = false;
    if (transaction === "begins" && OWN_BEGIN.test(bare(text))) this.#begunBy ??= "statement";
    else this.#noteEnd(transaction);
  }

  noteFailed({ transaction }: Query): void {
    if (transaction === "rolls back") this.#noteEnd(transaction);
    this.#isInDoubt = this.isOpen;
  }

  #noteEnd(transaction: Query["transaction"]): void {
    const ends = transaction === "commits" || transaction === "rolls back";
    if (ends && this.#begunBy === "statement") this.#begunBy = undefined;
  }
}
