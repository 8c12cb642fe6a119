import { ErrandError, type ErrorCode, explain, messageOf, type Value } from "@errand/sdk";
import { tlsOptions as trustOptions } from "@errand/sdk/network";
import { nameOf, type Target } from "../target.ts";

export type Scalar = string | number | boolean | null;

export interface Query {
  text: string;
  values: Scalar[];
  /** It changes nothing, so it may be broken off. */
  reads: boolean;
  /** What its words do to a transaction. */
  transaction?: "begins" | "commits" | "rolls back" | undefined;
  /** The rows for PostgreSQL's `COPY … FROM STDIN`. */
  input?: Buffer;
  /** For ODBC, whose sources share no catalogue: gives the columns of the result, or the product. */
  describes?: "columns" | "product";
}

export interface Batch {
  columns: string[];
  rows: Value[][];
  /** The rows changed since the batch before. */
  changes: number;
  /** No batch follows, and the connection is free. A driver need not say so. */
  isLast?: boolean;
  /** Whether a transaction is open now, where the database says so. */
  inTransaction?: boolean | undefined;
}

/** What a driver does. It is given one query at a time. */
export interface Connection {
  readonly isOpen: boolean;
  /** Fetches a batch only when asked for it. Leaving early frees the connection for the next. */
  query(query: Query): AsyncGenerator<Batch, void>;
  /** Ends the connection at once, and whatever the server is doing for it. */
  cancel(): Promise<void>;
  close(): Promise<void>;
}

export interface ConnectOptions {
  /** Whether a SQLite file that is missing may be made. */
  create: boolean;
  /** Has a server refuse changes, also those that a function in a `SELECT` makes. */
  readOnly?: boolean;
  trackProcess?(pid: number): () => void;
}

export const BATCH_ROWS = 500;
export const CONNECT_TIMEOUT = 30_000;

/** A whole number that a double cannot hold exactly stays text. */
export function wholeNumber(digits: string | bigint): number | string {
  return Number.isSafeInteger(Number(digits)) ? Number(digits) : String(digits);
}

/**
 * The decimal type that holds a number's digits; undefined if it has more than 15. A number that is
 * bound as a double keeps only six digits when SQL Server makes text of it.
 */
export function decimalShape(number: number): { precision: number; scale: number } | undefined {
  const [, whole = "", decimals] = /^-?(?:0|(\d+))\.(\d+)$/.exec(String(number)) ?? [];
  if (decimals === undefined || whole.length + decimals.length > 15) return undefined;
  return { precision: whole.length + decimals.length, scale: decimals.length };
}

/** What a driver gives for a field, as a task's value. */
export function fieldValue(field: unknown): Value {
  if (field === null || field === undefined) return null;
  if (typeof field === "string" || typeof field === "boolean") return field;
  if (typeof field === "number") return Number.isFinite(field) ? field : String(field);
  if (typeof field === "bigint") return wholeNumber(field);
  if (field instanceof Uint8Array) return Buffer.from(field).toString("base64");
  if (field instanceof Date)
    return field
      .toISOString()
      .replace("T", " ")
      .replace(/(\.000)?Z/, "");
  if (Array.isArray(field)) return field.map(fieldValue);
  return Object.fromEntries(Object.entries(field).map(([key, each]) => [key, fieldValue(each)]));
}

/** Encryption that is only preferred checks no certificate, as in the databases' own clients. */
export function tlsOptions({ host, tls, insecure, ca }: Target) {
  const verify = !insecure && (tls !== "preferred" || ca !== undefined);
  const trusted = trustOptions({ host, port: 0, verify, ca }).ca;
  const certificates = [trusted ?? []].flat().map(String);
  return { rejectUnauthorized: verify, ...(trusted && { ca: certificates }) };
}

/** Names the database, with the code that the driver chose or else the system's. */
export function failure(error: unknown, target: Target, code?: ErrorCode): ErrandError {
  // Trying each address of a name gives one error for them all, which has no message.
  const cause = error instanceof AggregateError ? error.errors[0] : error;
  if (!code) return explain(cause, nameOf(target));
  return new ErrandError(code, `${nameOf(target)}: ${messageOf(cause)}`, { cause });
}
