// The first query's text is the connection string, which a command line would show to others.
import type { Batch, Query, Scalar } from "./drivers/connection.ts";
import { type Replies, serveQueries } from "./drivers/serve.ts";
import { allocate, call, checked, type Handle, KIND, textIn, wide } from "./odbc/api.ts";
import { Statement, typeNameOf } from "./odbc/statement.ts";
import { Transaction } from "./odbc/transaction.ts";

const BATCH_ROWS = 500;
const ATTRIBUTE = { version: 200, readOnly: 101 };
const [PRODUCT_NAME, WITHOUT_DIALOG] = [17, 0];

interface Source {
  handle: Handle;
  product: string;
  transaction: Transaction;
  readOnly: boolean;
}

let source: Source | undefined;

const done = (batch: Partial<Batch> = {}) => ({
  batch: {
    columns: [],
    rows: [],
    changes: 0,
    inTransaction: source?.transaction.isOpen === true && !source.readOnly,
    ...batch,
  },
  done: true,
});

function connect(text: string, readOnly: boolean): Source {
  const environment = allocate(KIND.environment, null);
  call("SQLSetEnvAttr", environment, ATTRIBUTE.version, 3, 0);
  const handle = allocate(KIND.connection, environment);
  const rest = [null, 0, null, WITHOUT_DIALOG];
  checked(
    KIND.connection,
    handle,
    call("SQLDriverConnectW", handle, null, wide(text), text.length, ...rest),
  );
  // It is a hint, which not every driver takes.
  if (readOnly) call("SQLSetConnectAttrW", handle, ATTRIBUTE.readOnly, 1, 0);
  const name = Buffer.alloc(512);
  call("SQLGetInfoW", handle, PRODUCT_NAME, name, name.length, null);
  return { handle, product: textIn(name), transaction: new Transaction(handle), readOnly };
}

function* resultsOf(statement: Statement, reads: boolean): Replies {
  let last = done();
  let [wanted, changes] = [true, 0];
  do {
    const columns = statement.columns();
    if (columns.length === 0) {
      changes += statement.changes();
      continue;
    }
    if (wanted && last.batch.rows.length > 0) wanted = yield { ...last, done: false };
    const names = columns.map(({ name }) => name);
    let rows: Scalar[][] = [];
    for (let row = statement.nextRow(columns); row && wanted; row = statement.nextRow(columns)) {
      if (rows.push(row) < BATCH_ROWS) continue;
      wanted = yield { ...done({ columns: names, rows }), done: false };
      rows = [];
    }
    last = done({ columns: names, rows });
  } while ((wanted || !reads) && statement.nextResult());
  return done({ ...last.batch, changes });
}

function* execute(query: Query, { handle, product, transaction }: Source): Replies {
  const statement = new Statement(handle);
  try {
    statement.execute(query.text, query.values, product);
    transaction.noteDone(query);
    if (!query.describes) return yield* resultsOf(statement, query.reads);
    const rows = statement.columns().map((each) => [each.name, typeNameOf(each)]);
    return done({ columns: ["name", "type"], rows });
  } catch (error) {
    transaction.noteFailed(query);
    throw error;
  } finally {
    statement.close();
  }
}

function* run(query: Query): Replies {
  if (!source) {
    source = connect(query.text, query.reads);
    return done();
  }
  const { product, transaction, readOnly } = source;
  if (query.describes === "product") return done({ columns: ["product"], rows: [[product]] });
  if (transaction.control(query)) return done();
  if (!readOnly) return yield* execute(query, source);
  transaction.tryOut();
  try {
    return yield* execute(query, source);
  } finally {
    transaction.end(false);
  }
}

serveQueries(run, () => {
  source?.transaction.abandon();
  if (source) call("SQLDisconnect", source.handle);
});
