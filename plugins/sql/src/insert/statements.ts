import { Fraction } from "@errand/sdk";
import type { Query, Scalar } from "../drivers/connection.ts";
import type { Dialect } from "../target.ts";
import { quoted } from "./table.ts";

export interface Insertion {
  dialect: Dialect;
  /** In quotes. */
  table: string;
  columns: string[];
  /** The columns that identify a row; none if rows are only added. */
  key: string[];
}

const MOST_VALUES: Record<Dialect, number> = {
  sqlite: 30_000,
  postgres: 30_000,
  mysql: 10_000,
  mssql: 2000,
  // Many sources take only one row in a statement.
  odbc: 1,
};

/** How many rows one statement takes. */
export function batchSize(insertion: Insertion): number {
  const fitting = Math.floor(MOST_VALUES[insertion.dialect] / insertion.columns.length);
  return Math.max(Math.min(fitting, 1000), 1);
}

/** What MySQL says when the guard in its upsert finds a row with another key. */
export const OTHER_UNIQUE_INDEX = /Subquery returns more than 1 row/;

function upsert({ dialect, table, columns, key }: Insertion, list: string, tuples: string): string {
  const quote = (name: string) => quoted(name, dialect);
  const [keys, others] = [key.map(quote), columns.filter((it) => !key.includes(it)).map(quote)];
  const setFrom = (source: (name: string) => string) => others.map((it) => `${it} = ${source(it)}`);
  if (dialect === "mssql") {
    const update = setFrom((it) => `given.${it}`).join(", ");
    return `MERGE ${table} WITH (HOLDLOCK) AS present USING (VALUES ${tuples}) AS given (${list})
      ON ${keys.map((it) => `present.${it} = given.${it}`).join(" AND ")}
      ${update && `WHEN MATCHED THEN UPDATE SET ${update}`}
      WHEN NOT MATCHED THEN INSERT (${list}) VALUES (${columns.map((it) => `given.${quote(it)}`)});`;
  }
  const insert = `INSERT INTO ${table} (${list}) VALUES ${tuples}`;
  if (dialect === "mysql") {
    // It would update a row that clashes in any unique index, so such a row is made to fail.
    const isSame = keys.map((it) => `${it} <=> VALUES(${it})`).join(" AND ");
    const guard = `${keys[0]} = IF(${isSame}, ${keys[0]}, (SELECT ${keys[0]} UNION ALL SELECT 0))`;
    return `${insert} ON DUPLICATE KEY UPDATE ${[guard, ...setFrom((it) => `VALUES(${it})`)]}`;
  }
  const update = setFrom((it) => `excluded.${it}`).join(", ");
  return `${insert} ON CONFLICT (${keys}) DO ${update ? `UPDATE SET ${update}` : "NOTHING"}`;
}

/** SQL Server gives a column of `VALUES` one type, so a number in one row would make 7 of another's 007. */
function asText(value: Scalar): Scalar {
  return value === null || typeof value === "string" ? value : `${Fraction.of(Number(value))}`;
}

export function statementFor(insertion: Insertion, rows: Scalar[][]): Query {
  const { dialect, table, columns, key } = insertion;
  const list = columns.map((name) => quoted(name, dialect)).join(", ");
  let count = 0;
  const mark = () => {
    if (dialect === "postgres") return `$${++count}`;
    return dialect === "mssql" ? `@errand${++count}` : "?";
  };
  const tuples = rows.map((row) => `(${row.map(mark)})`).join(",");
  const text =
    key.length > 0
      ? upsert(insertion, list, tuples)
      : `INSERT INTO ${table} (${list}) VALUES ${tuples}`;
  const values = rows.flat();
  return { text, values: dialect === "mssql" ? values.map(asText) : values, reads: false };
}
