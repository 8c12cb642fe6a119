import {
  action,
  ErrandError,
  loop,
  type Params,
  p,
  type RunContext,
  type RunInfo,
  render,
  type Template,
  type Value,
} from "@errand/sdk";
import type { Batch } from "./drivers/connection.ts";
import { Session } from "./session.ts";
import { type Settings, targetOf } from "./settings.ts";
import { statementsOf } from "./statements.ts";
import { dialects, nameOf, parseTarget, type Target } from "./target.ts";
import { onlyReads, splitStatements, tokenize } from "./tokens.ts";

const shared = {
  query: p.template("The SQL. Variables in it are bound as values, also within quotes", "sql"),
  connection: p
    .template("An account, a URL or a `Key=Value;` string; by default the only account")
    .optional(),
  params: p.json("A list of values for `?` or `$1`, or a map of them for `:name`").optional(),
};
type Step = Params<typeof shared>;

/** A variable stays one value: encoded as a URL's password, and braced as the value of a key. */
function connectionText(template: Template): string {
  const typed = render(template, () => "\0");
  let before = "";
  for (const { text, value } of template) {
    const inLogOn = /^\w+:\/\/[^@/]*$/.test(before) && typed.includes("@");
    const afterKey = /^[^:]*=/.test(typed) && /=\s*$/.test(before) && /[;"'{}]|^\s|\s$/.test(text);
    if (value === undefined) before += text;
    else if (inLogOn) before += encodeURIComponent(text);
    else before += afterKey ? `{${text.replaceAll("}", "}}")}}` : text;
  }
  return before;
}

function targetFor({ connection }: Step, context: RunContext<Settings>): Target {
  const { accounts } = context.settings;
  const text = connection ? connectionText(connection) : accounts.names[0];
  if (text === undefined || (!connection && accounts.names.length > 1)) {
    throw new ErrandError("missing_value", "give a connection, such as sqlite:data.db");
  }
  if (accounts.names.includes(text)) return targetOf(accounts.get(text), context.home.work);
  // Concealed before it is parsed, since a malformed one would show in the trace too.
  const secret = /^\w+:\/\/[^:@]*:(.+)@|\b(?:pwd|password)\s*=\s*([^;]+)/is.exec(text);
  if (secret) context.conceal(secret[1] ?? secret[2] ?? "");
  const target = parseTarget(text, context.run.folder) ?? targetOf(accounts.get(text), "");
  if (target.password) context.conceal(target.password);
  return target;
}

const sessions = new WeakMap<RunInfo, Map<string, Session>>();

/** No step opens a database: a run keeps each one that it has used, until it ends. */
function sessionFor(target: Target, context: RunContext): Session {
  const { run, log } = context;
  const held = sessions.get(run) ?? new Map<string, Session>();
  const key = JSON.stringify(target);
  const known = held.get(key);
  if (known) return known;
  const trackProcess = (pid: number) => context.trackProcess(pid);
  const options = { create: !run.dryRun, readOnly: run.dryRun, trackProcess };
  const session = new Session(target, options, log);
  sessions.set(run, held.set(key, session));
  context.defer(
    () => session.close(),
    () => !session.inTransaction,
  );
  return session;
}

async function* batchesOf(step: Step, context: RunContext<Settings>): AsyncGenerator<Batch> {
  const target = targetFor(step, context);
  for (const statement of statementsOf(step.query, step.params, target.dialect)) {
    yield* sessionFor(target, context).query(statement, context.signal);
  }
}

/** A column without a name goes by its number, and a repeated name is numbered. */
function distinct(columns: string[]): string[] {
  const taken = new Set<string>();
  return columns.map((column, at) => {
    const base = column || `column${at + 1}`;
    let name = base;
    for (let repeat = 2; taken.has(name.toLowerCase()); repeat++) name = `${base}_${repeat}`;
    taken.add(name.toLowerCase());
    return name;
  });
}

function recordsOf({ columns, rows }: Batch): Record<string, Value>[] {
  const names = distinct(columns);
  return rows.map((row) => Object.fromEntries(names.map((name, at) => [name, row[at] ?? null])));
}

/** The kind of database is not known here, so the query must only read in all of them. */
function readOnly({ query }: Step): boolean {
  try {
    return dialects.every((it) => splitStatements(tokenize(query, it), it).every(onlyReads));
  } catch {
    return false;
  }
}

function dryRun(step: Step, context: RunContext<Settings>): string[] {
  const target = targetFor(step, context);
  return statementsOf(step.query, step.params, target.dialect).map(({ text, values }) => {
    const bound = values.length > 0 ? ` with ${JSON.stringify(values)}` : "";
    return `run on ${nameOf(target)}: ${text.trim()}${bound}`;
  });
}

const MOST_ROWS = 1_000_000;
const row = p.map("A row, by column name", p.value("A field"));

export const run = action({
  title: "Run SQL",
  description: "Several statements run in order, until one fails.",
  example: `- sql.run:
    query: "insert into visits (day, name) values ({Date}, {Name})"
    connection: sqlite:visits.db`,
  params: shared,
  result: p.record("What it did", {
    changes: p.integer("How many rows it changed"),
    rows: p.list("The rows that it gave", row),
    columns: p.list("Their column names", p.text("A name")),
  }),
  readOnly,
  dryRun,
  async run(step, context: RunContext<Settings>) {
    const rows: Record<string, Value>[] = [];
    let changes = 0;
    let columns: string[] = [];
    for await (const batch of batchesOf(step, context)) {
      changes += batch.changes;
      if (batch.columns.length > 0) columns = batch.columns;
      if (rows.push(...recordsOf(batch)) > MOST_ROWS) {
        throw new ErrandError("limit", `the query gives over ${MOST_ROWS} rows; use sql.each`);
      }
    }
    return { changes, rows, columns: distinct(columns) };
  },
});

export const each = loop({
  title: "For each row of a query",
  description: "Rows are fetched as they are needed. The loop's steps may use the same database.",
  example: `- sql.each: { query: "select name, total from orders", connection: sqlite:shop.db }
  as: Order
  do:
    - log: "{Order.name} owes {Order.total}"`,
  params: {
    ...shared,
    lists: p.boolean("Give each row as two lists, `values` and `names`").default(false),
  },
  result: row,
  readOnly,
  dryRun,
  async *run(step, context: RunContext<Settings>) {
    for await (const batch of batchesOf(step, context)) {
      yield* step.lists
        ? batch.rows.map((values) => ({ values, names: batch.columns }))
        : recordsOf(batch);
    }
  },
});
