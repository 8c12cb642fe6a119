import Database from "libsql";
import type { Query, Scalar } from "./drivers/connection.ts";
import type { Reply, Request } from "./sqlite.ts";

/** libsql fetches 100 rows at a time, so after a full batch the statement is still under way. */
const BATCH_ROWS = 500;
const BUSY_WAIT = 30_000;

let database: Database.Database | undefined;
let current: Generator<Reply, Reply, boolean> | undefined;

function opened(): Database.Database {
  if (database) return database;
  try {
    database = new Database(process.argv[2] ?? "");
  } catch {
    throw Object.assign(new Error("it cannot be opened; check its permissions"), {
      code: "CANTOPEN",
    });
  }
  database.defaultSafeIntegers(true);
  database.exec(`PRAGMA busy_timeout = ${BUSY_WAIT}`);
  return database;
}

/** libsql aborts on a boolean, and would store 5 in a text column as 5.0. */
function bindable(value: Scalar): string | number | bigint | null {
  if (typeof value === "boolean") return BigInt(value);
  return typeof value === "number" && Number.isSafeInteger(value) ? BigInt(value) : value;
}

function portable(field: Scalar | bigint | Buffer): Scalar {
  if (field instanceof Buffer) return field.toString("base64");
  if (typeof field === "bigint")
    return Number.isSafeInteger(Number(field)) ? Number(field) : `${field}`;
  return typeof field === "object" ? null : field;
}

/** Each reply is answered with whether more is wanted. */
function* run({ text, values, reads }: Query): Generator<Reply, Reply, boolean> {
  const statement = opened().prepare(text);
  const bound = values.map(bindable);
  const columns = statement.columns().map(({ name }) => name);
  if (columns.length === 0) {
    const counts = /\b(insert|update|delete|replace)\b/i.test(text);
    const { changes } = statement.run(bound);
    const { inTransaction } = opened();
    return {
      batch: { columns, rows: [], changes: counts ? changes : 0, inTransaction },
      done: true,
    };
  }
  const returning = !reads && /\breturning\b/i.test(text);
  let rows: Scalar[][] = [];
  let wanted = true;
  const batch = () => ({ columns, rows, changes: returning ? rows.length : 0 });
  for (const row of statement.raw().iterate(bound)) {
    if (!wanted || !Array.isArray(row) || rows.push(row.map(portable)) < BATCH_ROWS) continue;
    wanted = yield { batch: batch(), done: false };
    rows = [];
    if (wanted || !reads) continue;
    // The only call that resets a statement, which would otherwise keep the file locked.
    statement.get(bound);
    break;
  }
  return { batch: batch(), done: true };
}

function answer(request: Request): Reply {
  try {
    if (typeof request === "object") current = run(request.query);
    if (!current) throw new Error("no query is under way");
    return current.next(request !== "enough").value;
  } catch (error) {
    const { code = "", message }: NodeJS.ErrnoException =
      error instanceof Error ? error : new Error();
    return { error: { code, message } };
  }
}

process.on("message", (request: Request | "close") => {
  if (request !== "close") return process.send?.(answer(request));
  database?.close();
  return process.disconnect();
});
