import { ErrandError, mainOf, toText, type Value } from "@errand/sdk";

/** A value as the registry keeps it. */
export interface Stored {
  type: number;
  data: Buffer;
  /** Why the driver cannot vouch for the data. */
  doubt?: string | undefined;
}

export const types = {
  string: 1,
  expandString: 2,
  multiString: 7,
  dword: 4,
  qword: 11,
  binary: 3,
  dwordBigEndian: 5,
  none: 0,
};

export const isText = (type: number): boolean =>
  type === types.string || type === types.expandString || type === types.multiString;

const sizes = { [types.dword]: 4, [types.dwordBigEndian]: 4, [types.qword]: 8 };

export function typeName(type: number): string {
  return Object.entries(types).find(([, number]) => number === type)?.[0] ?? `type ${type}`;
}

export const wide = (text: string): Buffer => Buffer.from(`${text}\0`, "utf16le");

/** What a task gets. Anything that is neither text nor a number is hexadecimal. */
export function decode({ type, data }: Stored): Value {
  if (type === types.multiString) {
    const text = data.toString("utf16le").replace(/\0?\0$/, "");
    return text === "" ? [] : text.split("\0");
  }
  if (isText(type)) return data.toString("utf16le").split("\0", 1)[0] ?? "";
  if (data.length !== sizes[type]) return data.toString("hex");
  const highFirst = type === types.dwordBigEndian ? data : Buffer.from(data).reverse();
  const number = BigInt(`0x${highFirst.toString("hex")}`);
  return number > Number.MAX_SAFE_INTEGER ? String(number) : Number(number);
}

const invalid = (message: string) => new ErrandError("invalid_value", `value: ${message}`);

function numberBytes(value: Value, type: number, size: number): Buffer {
  const text = toText(value).trim();
  const digits = text.replace(/^true$/i, "1").replace(/^false$/i, "0");
  const number = /^(-?\d+|0x[\da-f]+)$/i.test(digits) ? BigInt(digits) : undefined;
  if (number === undefined) throw invalid(`a ${typeName(type)} is a whole number, not "${text}"`);
  const unsigned = BigInt.asUintN(8 * size, number);
  if (unsigned !== number && BigInt.asIntN(8 * size, number) !== number) {
    throw invalid(`${text} does not fit in a ${typeName(type)}`);
  }
  const bytes = Buffer.from(unsigned.toString(16).padStart(2 * size, "0"), "hex");
  return type === types.dwordBigEndian ? bytes : bytes.reverse();
}

function textsOf(value: Value): string[] {
  const main = mainOf(value);
  if (Array.isArray(main)) return main.map(toText);
  return main === "" ? [] : toText(main).split(/\r?\n/);
}

function bytesOf(value: Value, type: number): Buffer {
  const size = sizes[type];
  if (size) return numberBytes(value, type, size);
  if (type === types.multiString) {
    return wide(textsOf(value).reduce((all, text) => `${all}${text}\0`, ""));
  }
  if (isText(type)) return wide(toText(value));
  const digits = toText(value).split(/[\s,]+/);
  if (digits.every((run) => /^([\da-f]{2})*$/i.test(run)))
    return Buffer.from(digits.join(""), "hex");
  throw invalid(`bytes are pairs of hexadecimal digits, such as 0a ff, not "${toText(value)}"`);
}

export function encode(value: Value, type: number): Stored {
  return { type, data: bytesOf(value, type) };
}
