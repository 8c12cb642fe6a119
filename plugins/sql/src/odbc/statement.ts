import { decimalShape, type Scalar } from "../drivers/connection.ts";
import { allocate, call, checked, type Handle, KIND, NO_DATA, textIn, wide } from "./api.ts";

const C = { text: -8, binary: -2, integer: -16, long: -25, double: 8, bit: -7 };
const SQL = {
  varchar: 12,
  text: -9,
  longText: -10,
  integer: 4,
  long: -5,
  decimal: 3,
  double: 8,
  bit: -7,
};
const TYPES = {
  text: [1, 12, -1, -8, -9, -10],
  binary: [-2, -3, -4],
  whole: [4, 5, -5, -6],
  floating: [6, 7, 8],
  decimal: [2, 3],
  date: [9, 11, 91, 93],
};
const [INPUT, IS_NULL] = [1, -1n];
const piece = Buffer.alloc(64 * 1024);

export interface Column {
  name: string;
  type: number;
}

/** The kind of a column's type, by a name that SQL has for it. */
export function typeNameOf({ type }: Column): string {
  if (TYPES.text.includes(type)) return "text";
  if (TYPES.date.includes(type)) return "date";
  return [...TYPES.whole, ...TYPES.floating, ...TYPES.decimal].includes(type) ? "numeric" : "other";
}

interface Parameter {
  from: number;
  to: number;
  size: number;
  scale?: number;
  data: Buffer;
}

/** A double is the last resort, since a source that makes text of one drops digits or adds some. */
function numberParameter(value: number, product: string): Parameter {
  const bytes = ({ buffer }: Int32Array | BigInt64Array | Float64Array) => Buffer.from(buffer);
  if (value === (value | 0)) {
    return { from: C.integer, to: SQL.integer, size: 10, data: bytes(Int32Array.of(value)) };
  }
  // The drivers of Access and Oracle lack this type.
  if (Number.isSafeInteger(value) && !/access|excel|text|oracle/i.test(product)) {
    return { from: C.long, to: SQL.long, size: 19, data: bytes(BigInt64Array.of(BigInt(value))) };
  }
  // SQLite has no decimals, and the others may read their digits by the computer's locale.
  const shape = /sql server/i.test(product) ? decimalShape(value) : undefined;
  if (shape) {
    const { precision: size, scale } = shape;
    return { from: C.text, to: SQL.decimal, size, scale, data: wide(`${value}`) };
  }
  return { from: C.double, to: SQL.double, size: 15, data: bytes(Float64Array.of(value)) };
}

function parameterFor(value: Scalar, product: string): Parameter {
  if (value === null) return { from: C.text, to: SQL.varchar, size: 1, data: wide("") };
  if (typeof value === "boolean")
    return { from: C.bit, to: SQL.bit, size: 1, data: Buffer.alloc(1, Number(value)) };
  if (typeof value === "number") return numberParameter(value, product);
  // Longer text is bound as a memo.
  const to = value.length > (/access/i.test(product) ? 255 : 4000) ? SQL.longText : SQL.text;
  return { from: C.text, to, size: Math.max(value.length, 1), data: wide(value) };
}

/** Drivers write `.50`, which a sheet would keep as text, or the decimal comma of a locale. */
const isoDigits = (text: string): string =>
  text.replace(/^(-?)(\d*)[.,](?=\d+$)/, (_, sign, whole) => `${sign}${whole || 0}.`);

export class Statement {
  readonly #handle: Handle;
  /** The driver reads these when the statement runs, so they must not be collected before. */
  readonly #bound: Buffer[] = [];

  constructor(connection: Handle) {
    this.#handle = allocate(KIND.statement, connection);
  }

  #do(...[name, ...args]: Parameters<typeof call>): number {
    return checked(KIND.statement, this.#handle, call(name, this.#handle, ...args));
  }

  execute(text: string, values: Scalar[], product: string): void {
    for (const [at, value] of values.entries()) {
      const { from, to, size, scale = 0, data } = parameterFor(value, product);
      const length = Buffer.alloc(8);
      const bytes = from === C.text ? data.length - 2 : data.length;
      length.writeBigInt64LE(value === null ? IS_NULL : BigInt(bytes));
      this.#bound.push(data, length);
      this.#do("SQLBindParameter", at + 1, INPUT, from, to, size, scale, data, data.length, length);
    }
    this.#do("SQLExecDirectW", wide(text), text.length);
  }

  columns(): Column[] {
    const count = Buffer.alloc(2);
    this.#do("SQLNumResultCols", count);
    return Array.from({ length: count.readInt16LE() }, (_, at) => {
      const [name, type] = [Buffer.alloc(2048), Buffer.alloc(2)];
      const [length, ...unused] = [2, 8, 2, 2].map((size) => Buffer.alloc(size));
      this.#do("SQLDescribeColW", at + 1, name, name.length / 2, length ?? null, type, ...unused);
      return { name: textIn(name), type: type.readInt16LE() };
    });
  }

  changes(): number {
    const count = Buffer.alloc(8);
    call("SQLRowCount", this.#handle, count);
    return Math.max(Number(count.readBigInt64LE()), 0);
  }

  #bytes(column: number, as: number): Buffer | null {
    const [pieces, length]: [Buffer[], Buffer] = [[], Buffer.alloc(8)];
    // Each piece of a text ends with a zero.
    const room = piece.length - (as === C.text ? 2 : 0);
    while (this.#do("SQLGetData", column, as, piece, piece.length, length) !== NO_DATA) {
      const left = length.readBigInt64LE();
      if (left === IS_NULL) return null;
      const isLast = left >= 0 && left <= room;
      pieces.push(Buffer.from(piece.subarray(0, isLast ? Number(left) : room)));
      if (isLast) break;
    }
    return Buffer.concat(pieces);
  }

  #field({ type }: Column, at: number): Scalar {
    if (TYPES.binary.includes(type))
      return this.#bytes(at + 1, C.binary)?.toString("base64") ?? null;
    const text = this.#bytes(at + 1, C.text)?.toString("utf16le") ?? null;
    if (text === null || text.trim() === "") return text;
    if (type === SQL.bit && /^[01]$/.test(text)) return text === "1";
    if (TYPES.date.includes(type)) return text.replace(/(?<=:\d\d)\.0+$/, "");
    if (TYPES.decimal.includes(type)) return isoDigits(text);
    const number = Number(TYPES.floating.includes(type) ? isoDigits(text) : text);
    const fits = TYPES.whole.includes(type)
      ? Number.isSafeInteger(number)
      : TYPES.floating.includes(type) && Number.isFinite(number);
    return fits ? number : text;
  }

  /** Undefined after the last. */
  nextRow(columns: Column[]): Scalar[] | undefined {
    if (this.#do("SQLFetch") === NO_DATA) return undefined;
    return columns.map((column, at) => this.#field(column, at));
  }

  /** A procedure may give several results, and its error only after some of them. */
  nextResult(): boolean {
    return this.#do("SQLMoreResults") !== NO_DATA;
  }

  close(): void {
    call("SQLFreeHandle", KIND.statement, this.#handle);
  }
}
