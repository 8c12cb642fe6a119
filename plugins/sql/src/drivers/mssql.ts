import { Readable } from "node:stream";
import { codeOf, type ErrorCode, type Value } from "@errand/sdk";
import { Connection as Client, Request } from "tedious";
import type { Target } from "../target.ts";
import { tokenize, wordsOf } from "../tokens.ts";
import {
  BATCH_ROWS,
  type Batch,
  type Connection,
  type ConnectOptions,
  failure,
  fieldValue,
  type Query,
  tlsOptions,
} from "./connection.ts";
import { readFieldsExactly } from "./mssql-fields.ts";
import { addParameter } from "./mssql-parameters.ts";
import { rolledBack } from "./mssql-read-only.ts";
import { connectTimeout } from "./time-limits.ts";

readFieldsExactly();

const codes: Record<string, ErrorCode> = {
  ELOGIN: "authentication",
  ESOCKET: "connection",
  EINSTLOOKUP: "connection",
  ETIMEOUT: "timeout",
};

function batchesOf(client: Client, { text, values, reads }: Query): Readable {
  let batch: Batch = { columns: [], rows: [], changes: 0 };
  const stream = new Readable({ objectMode: true, highWaterMark: 1, read: () => request.resume() });
  const flush = (columns: string[]) => {
    if (batch.rows.length > 0 && !stream.push(batch)) request.pause();
    batch = { columns, rows: [], changes: 0 };
  };
  // The server counts the rows of a SELECT too. A change gives rows only with OUTPUT.
  const countsResults = wordsOf(tokenize([{ text }], "mssql")).includes("OUTPUT");
  let [changes, gaveRows] = [0, false];
  const noteDone = (count = 0) => {
    if (countsResults || !gaveRows) changes += count;
    gaveRows = false;
  };
  const request = new Request(text, (error) => {
    const last = { ...batch, changes: reads ? 0 : changes, inTransaction: client.inTransaction };
    if (error) stream.destroy(error);
    else for (const each of [last, null]) stream.push(each);
  });
  request.on("done", noteDone).on("doneInProc", noteDone);
  request.on("columnMetadata", (columns) => {
    gaveRows = true;
    flush(Object.values(columns).map((it) => it.colName));
  });
  request.on("row", (fields: { value: unknown }[]) => {
    const row: Value[] = fields.map(({ value }) => fieldValue(value));
    if (batch.rows.push(row) === BATCH_ROWS) flush(batch.columns);
  });
  for (const [at, value] of values.entries()) addParameter(request, `errand${at + 1}`, value);
  // A call with parameters has a scope of its own, which transactions and #tables do not outlive.
  if (values.length > 0) client.execSql(request);
  else client.execSqlBatch(request);
  return stream;
}

export async function connect(target: Target, { readOnly }: ConnectOptions): Promise<Connection> {
  const { host, port, instance, user = "", password = "", database } = target;
  const [userName = "", domain] = user.split("\\").reverse();
  const tls = tlsOptions(target);
  const client = new Client({
    server: host,
    authentication: domain
      ? { type: "ntlm", options: { userName, password, domain } }
      : { type: "default", options: { userName, password } },
    options: {
      ...(instance && !port ? { instanceName: instance } : { port: port ?? 1433 }),
      ...(database && { database }),
      encrypt: target.tls !== false,
      trustServerCertificate: !tls.rejectUnauthorized,
      cryptoCredentialsDetails: tls,
      connectTimeout: connectTimeout(target),
      requestTimeout: 0,
    },
  });
  let isOpen = true;
  const lost = () => {
    isOpen = false;
  };
  const fail = (error: unknown) => failure(error, target, codes[codeOf(error) ?? ""]);
  client.on("error", lost).on("end", lost);
  await new Promise<void>((resolve, reject) => {
    client.connect((error) => (error ? reject(fail(error)) : resolve()));
  });
  const close = async () => {
    lost();
    client.close();
  };
  return {
    get isOpen() {
      return isOpen;
    },
    async *query(query) {
      const stream = batchesOf(
        client,
        readOnly ? { ...query, text: rolledBack(query.text) } : query,
      );
      const rest = () => stream.iterator({ destroyOnReturn: false });
      try {
        yield* rest();
      } catch (error) {
        throw fail(error);
      } finally {
        // The connection takes no other request until this one has been read to its end.
        if (isOpen && !stream.destroyed) for await (const _ of rest());
      }
    },
    cancel: close,
    close,
  };
}
