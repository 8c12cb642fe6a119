import { createRequire } from "node:module";
import { Fraction } from "@errand/sdk";
import { wholeNumber } from "./connection.ts";

interface Metadata {
  type: { name: string };
  scale?: number;
}

interface ValueParser {
  readValue(
    bytes: Buffer,
    at: number,
    metadata: Metadata,
    options: unknown,
  ): { value: unknown; offset: number };
}

/** A field as the protocol has it, after its length where its type has one. */
interface Field extends Metadata {
  bytes: Buffer;
}

function exactNumber(number: number, { type, scale = 0, bytes }: Field): number | string {
  if (type.name === "DecimalN" || type.name === "NumericN") {
    const magnitude = BigInt(`0x${Buffer.from(bytes.subarray(1)).reverse().toString("hex")}`);
    return Fraction.of(`${bytes[0] === 1 ? "" : "-"}${magnitude}e-${scale}`).toValue();
  }
  if (type.name.startsWith("Money") && bytes.length === 8) {
    const units = (BigInt(bytes.readInt32LE(0)) << 32n) + BigInt(bytes.readUInt32LE(4));
    return Fraction.of(`${units}e-4`).toValue();
  }
  const isSingle = type.name === "Real" || (type.name === "FloatN" && bytes.length === 4);
  // Widened to a double, 0.1 would be 0.10000000149011612.
  for (let digits = 1; isSingle && digits <= 9; digits++) {
    const short = Number(number.toPrecision(digits));
    if (Math.fround(short) === number) return short;
  }
  return number;
}

const pad = (number: number, width = 2): string => String(number).padStart(width, "0");

function offsetText(minutes: number): string {
  const size = Math.abs(minutes);
  return `${minutes < 0 ? "-" : "+"}${pad(Math.floor(size / 60))}:${pad(size % 60)}`;
}

/** As the server shows it: only the parts that its type has, with all its decimals and its zone. */
function dateText(date: Date, { type, bytes }: Field): string {
  const offset = type.name === "DateTimeOffset" ? bytes.readInt16LE(bytes.length - 2) : undefined;
  const iso = new Date(date.getTime() + (offset ?? 0) * 60_000).toISOString();
  const day = iso.slice(0, 10);
  if (type.name === "Date") return day;
  // What a Date cannot hold. Despite its name it is in seconds.
  const rest = "nanosecondsDelta" in date ? Math.round(Number(date.nanosecondsDelta) * 1e7) : 0;
  const finer = rest > 0 ? pad(rest, 4).replace(/0+$/, "") : "";
  const time = `${iso.slice(11, 23)}${finer}`.replace(/\.000$/, "");
  if (type.name === "Time") return time;
  return `${day} ${time}${offset === undefined ? "" : offsetText(offset)}`;
}

const WITHOUT_LENGTH = /^(BigInt|Money|Real)$/;

/**
 * tedious reads every decimal into a double and every date or time into a Date, and has no option
 * against it. So its reader of fields is wrapped, which is why the plugin asks for one minor
 * version of it.
 */
export function readFieldsExactly(): void {
  const parser: ValueParser = createRequire(import.meta.url)("tedious/lib/value-parser.js");
  const { readValue } = parser;
  parser.readValue = (all, at, metadata, options) => {
    const result = readValue(all, at, metadata, options);
    const { value, offset } = result;
    const { type, scale } = metadata;
    if (typeof value === "string") {
      if (type.name === "BigInt" || type.name === "IntN") result.value = wholeNumber(value);
    } else if (typeof value === "number" || value instanceof Date) {
      const bytes = all.subarray(WITHOUT_LENGTH.test(type.name) ? at : at + 1, offset);
      const field = { type, scale, bytes };
      result.value = value instanceof Date ? dateText(value, field) : exactNumber(value, field);
    }
    return result;
  };
}
