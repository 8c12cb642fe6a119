import { delimiterNamed, delimiterParam } from "@errand/lib-csv/dialect";
import {
  action,
  codeOf,
  ErrandError,
  isRecord,
  type Params,
  p,
  type RunContext,
  rowsOf,
  splitCommas,
  type ValueRecord,
} from "@errand/sdk";
import { encodingParam, streamTextFile, totalsParam } from "@errand/sdk/files";
import { connectionParam, sessionFor, targetFor, targetInBlock } from "../connections.ts";
import type { Settings } from "../settings.ts";
import { nameOf } from "../target.ts";
import { Transaction } from "../transaction.ts";
import { insertRows } from "./batches.ts";
import { copyRows } from "./copy.ts";
import { inStrictMode } from "./strict-mode.ts";
import { checkRollsBack, checkUniqueIndex, Table } from "./table.ts";

const params = {
  table: p.text("The table, which must exist; it may start with a schema").min(1),
  rows: p.value("A list of records whose fields are its columns; or give file").optional(),
  file: p.path("A CSV file of any size whose header names its columns; or give rows").optional(),
  key: p
    .list("The columns of a unique index; a row that is there already is updated", p.text("A name"))
    .default([]),
  emptyAsNull: p
    .boolean("Empty text becomes NULL; by default only in a column that does not hold text")
    .optional(),
  connection: connectionParam,
  delimiter: delimiterParam.optional(),
  encoding: encodingParam,
  skip: p.integer("How many rows of the file stand above its header").min(0).optional(),
  totals: totalsParam,
};
type Step = Params<typeof params>;

function checkSource({ rows, file }: Step): void {
  if (rows !== undefined && file !== undefined) {
    throw new ErrandError("invalid_value", "give either rows or file, not both");
  }
  if (rows === undefined && !file) throw new ErrandError("missing_value", "give rows or file");
}

async function* batchesOf(step: Step, context: RunContext): AsyncGenerator<ValueRecord[]> {
  const { rows = [], file, encoding, delimiter, skip, totals } = step;
  if (!file) return yield rowsOf(rows);
  const { readBatches } = await import("@errand/lib-csv/read");
  const layout = { skip, totals, header: true, delimiter: delimiter && delimiterNamed(delimiter) };
  const pieces = streamTextFile(file, encoding, context);
  for await (const batch of readBatches(
    pieces,
    { ...layout, file, mustBeWhole: true },
    context.log,
  )) {
    yield batch.filter((row): row is ValueRecord => isRecord(row));
  }
}

export const insert = action({
  title: "Insert rows into a table",
  description: "All of them are written, or none. An error names the row that caused it.",
  givesWay: true,
  example:
    "- sql.insert: { table: prices, file: prices.csv, key: sku, connection: sqlite:shop.db }",
  params,
  result: p.record("What it did", { changes: p.integer("How many rows it added or updated") }),
  repeatable: ({ key }) => key.length > 0,
  undoneByBlock: ({ connection }, context: RunContext<Settings>) =>
    targetInBlock(connection, context) !== undefined,
  dryRun(step, context: RunContext<Settings>) {
    const target = targetFor(step.connection, context);
    checkSource(step);
    const what = step.file ? `the rows of ${step.file}` : `${rowsOf(step.rows ?? []).length} rows`;
    return `insert ${what} into ${step.table} on ${nameOf(target)}`;
  },
  async run(step, context: RunContext<Settings>) {
    const { signal, locale } = context;
    // This comes first, since it hides the connection's password from the trace.
    const target = targetFor(step.connection, context);
    checkSource(step);
    const { dialect } = target;
    if (dialect === "odbc" && step.key.length > 0)
      throw new ErrandError("unsupported", "key: ODBC has no way to update or insert; use sql.run");
    const session = sessionFor(target, context);
    const table = await Table.find(session, dialect, step.table, signal);
    const key = step.key.flatMap(splitCommas).map((name) => table.column(name).name);
    if (dialect === "mysql") await checkRollsBack(session, step.table, signal);
    if (dialect === "mysql" && key.length > 0) await checkUniqueIndex(session, table, key, signal);
    const loading = { dialect, table, key, locale, emptyAsNull: step.emptyAsNull };
    const load = async (write: typeof insertRows) => {
      const whole = await Transaction.begin(session, dialect, signal);
      try {
        const changes = await write(batchesOf(step, context), loading, session, signal);
        await whole.commit(signal);
        return { changes };
      } finally {
        // If this fails the connection is lost, which rolls back too.
        await Promise.allSettled([whole.end()]);
      }
    };
    if (dialect === "mysql") return inStrictMode(session, signal, () => load(insertRows));
    if (dialect !== "postgres" || key.length > 0) return load(insertRows);
    // What refuses a COPY is a row, which the slower way names, or a view, which takes that way.
    return load(copyRows).catch((error) =>
      codeOf(error) === "failed" ? load(insertRows) : Promise.reject(error),
    );
  },
});
