import { ErrandError, isRecord, toText, type Value } from "@errand/sdk/base";
import { bind } from "../index.ts";
import { comError, memory, newString, type Pointer, stringAt } from "./base.ts";

const automation = <Args extends unknown[]>(call: string) =>
  bind<Args>("oleaut32.dll", `int32_t __stdcall ${call}`);

export const clearVariant = automation<[Buffer]>("VariantClear(void *)");
const copyIndirect = automation<[Buffer, Buffer]>("VariantCopyInd(void *, void *)");
const bound = (side: string) =>
  automation<[Pointer, number, Int32Array]>(`SafeArrayGet${side}Bound(void *, uint32_t, void *)`);
const [lowerBound, upperBound] = [bound("L"), bound("U")];
const dimensionsOf = automation<[Pointer]>("SafeArrayGetDim(void *)");
const element = (verb: string) =>
  automation<[Pointer, Int32Array, Buffer]>(`SafeArray${verb}Element(void *, void *, void *)`);
const [getElement, putElement] = [element("Get"), element("Put")];
const createArray = bind<[number, number, Int32Array], number | bigint>(
  "oleaut32.dll",
  "uintptr_t __stdcall SafeArrayCreate(uint16_t, uint32_t, void *)",
);

export const VARIANT_SIZE = 24;
// biome-ignore format: a table
export const VT = {
  empty: 0, null: 1, int16: 2, int32: 3, float: 4, double: 5, currency: 6, date: 7, text: 8,
  dispatch: 9, error: 10, boolean: 11, variant: 12, unknown: 13, decimal: 14, int8: 16, uint8: 17,
  uint16: 18, uint32: 19, int64: 20, uint64: 21, int: 22, uint: 23, array: 0x2000, byReference: 0x4000,
};
const LEFT_OUT = 0x80020004;

/** How objects become values of a task, and back. */
export interface Objects {
  /** The pointer is only lent. */
  valueFor(object: Pointer): Value;
  /** Retained for the caller; undefined if the value is no object. */
  pointerFor(value: Value): Pointer | undefined;
}

/** For values among which no object is expected. */
export const noObjects: Objects = { valueFor: () => null, pointerFor: () => undefined };

/** A number that a double cannot hold exactly stays text. */
export function scaledNumber(units: bigint, scale: number): number | string {
  const digits = String(units < 0 ? -units : units).padStart(scale + 1, "0");
  const point = digits.length - scale;
  const fraction = digits.slice(point).replace(/0+$/, "");
  const text = `${units < 0 ? "-" : ""}${digits.slice(0, point)}${fraction && `.${fraction}`}`;
  return String(Number(text)) === text ? Number(text) : text;
}

/** Days since 30 December 1899. Before that day, the time still counts forwards. */
export function dateText(days: number): string {
  const whole = Math.trunc(days);
  const seconds = whole * 86_400 + Math.round(Math.abs(days - whole) * 86_400);
  const text = new Date(Date.UTC(1899, 11, 30) + seconds * 1000).toISOString();
  return text.slice(0, 19).replace("T", " ").replace(" 00:00:00", "");
}

/** Excel gives the error in a cell as a code. */
const cellErrors: Record<number, string> = {
  2000: "#NULL!",
  2007: "#DIV/0!",
  2015: "#VALUE!",
  2023: "#REF!",
  2029: "#NAME?",
  2036: "#NUM!",
  2042: "#N/A",
};

function errorText(code: number): string | null {
  if (code === LEFT_OUT) return null;
  return cellErrors[code & 0xffff] ?? `#ERROR 0x${code.toString(16)}`;
}

function decimalIn(variant: Buffer): number | string {
  const units = (BigInt(variant.readUInt32LE(4)) << 64n) | variant.readBigUInt64LE(8);
  return scaledNumber(variant.readUInt8(3) ? -units : units, variant.readUInt8(2));
}

const readers: Record<number, (variant: Buffer) => Value> = {
  [VT.empty]: () => null,
  [VT.null]: () => null,
  [VT.int8]: (variant) => variant.readInt8(8),
  [VT.uint8]: (variant) => variant.readUInt8(8),
  [VT.int16]: (variant) => variant.readInt16LE(8),
  [VT.uint16]: (variant) => variant.readUInt16LE(8),
  [VT.int32]: (variant) => variant.readInt32LE(8),
  [VT.int]: (variant) => variant.readInt32LE(8),
  [VT.uint32]: (variant) => variant.readUInt32LE(8),
  [VT.uint]: (variant) => variant.readUInt32LE(8),
  [VT.int64]: (variant) => scaledNumber(variant.readBigInt64LE(8), 0),
  [VT.uint64]: (variant) => scaledNumber(variant.readBigUInt64LE(8), 0),
  [VT.float]: (variant) => Number(variant.readFloatLE(8).toPrecision(7)),
  [VT.double]: (variant) => variant.readDoubleLE(8),
  [VT.currency]: (variant) => scaledNumber(variant.readBigInt64LE(8), 4),
  [VT.decimal]: decimalIn,
  [VT.date]: (variant) => dateText(variant.readDoubleLE(8)),
  [VT.text]: (variant) => stringAt(variant.readBigUInt64LE(8)),
  [VT.boolean]: (variant) => variant.readInt16LE(8) !== 0,
  [VT.error]: (variant) => errorText(variant.readUInt32LE(8)),
};

function readArray(array: Pointer, type: number, objects: Objects, outer: number[] = []): Value {
  if (outer.length === dimensionsOf(array)) {
    const item = Buffer.alloc(VARIANT_SIZE);
    const fillsAll = type === VT.variant || type === VT.decimal;
    const status = getElement(array, Int32Array.from(outer), fillsAll ? item : item.subarray(8));
    if (status < 0) throw comError("an item of an array", status);
    if (type !== VT.variant) item.writeUInt16LE(type);
    return takeVariant(item, objects);
  }
  const [lower, upper] = [new Int32Array(1), new Int32Array(1)];
  lowerBound(array, outer.length + 1, lower);
  upperBound(array, outer.length + 1, upper);
  const [first = 0, last = 0] = [lower[0], upper[0]];
  return Array.from({ length: last - first + 1 }, (_, at) =>
    readArray(array, type, objects, [...outer, first + at]),
  );
}

export function readVariant(variant: Buffer, objects: Objects): Value {
  const [type, pointer] = [variant.readUInt16LE(), variant.readBigUInt64LE(8)];
  if (type === (VT.byReference | VT.variant))
    return readVariant(memory(pointer, VARIANT_SIZE), objects);
  if (type & VT.byReference) {
    const copy = Buffer.alloc(VARIANT_SIZE);
    copyIndirect(copy, variant);
    return takeVariant(copy, objects);
  }
  if (type & VT.array) return pointer ? readArray(pointer, type & ~VT.array, objects) : [];
  if (type === VT.dispatch || type === VT.unknown)
    return pointer ? objects.valueFor(pointer) : null;
  const read = readers[type];
  if (read) return read(variant);
  throw new ErrandError("unsupported", `a value of the automation type ${type} cannot be read`);
}

/** Reads a variant, and frees what it holds. */
export function takeVariant(variant: Buffer, objects: Objects): Value {
  try {
    return readVariant(variant, objects);
  } finally {
    clearVariant(variant);
  }
}

/** Lists of one length in a list become rows and columns, as a range of cells takes them. */
function newArray(items: Value[], objects: Objects): Pointer {
  const width = Array.isArray(items[0]) ? items[0].length : 0;
  const isGrid = width > 0 && items.every((row) => Array.isArray(row) && row.length === width);
  const bounds = Int32Array.from(isGrid ? [items.length, 0, width, 0] : [items.length, 0]);
  const array = BigInt(createArray(VT.variant, bounds.length / 2, bounds));
  for (const [at, value] of (isGrid ? items.flat() : items).entries()) {
    const item = Buffer.alloc(VARIANT_SIZE);
    writeVariant(item, value, objects);
    putElement(array, Int32Array.from(isGrid ? [Math.floor(at / width), at % width] : [at]), item);
    clearVariant(item);
  }
  return array;
}

/** Fills an empty variant, which the caller must clear. */
export function writeVariant(variant: Buffer, value: Value, objects: Objects): void {
  const hold = (type: number, bits: bigint) => {
    variant.writeUInt16LE(type);
    variant.writeBigUInt64LE(BigInt.asUintN(64, bits), 8);
  };
  const object = isRecord(value) ? objects.pointerFor(value) : undefined;
  if (object) hold(VT.dispatch, object);
  else if (value === null) hold(VT.empty, 0n);
  else if (typeof value === "boolean") hold(VT.boolean, value ? -1n : 0n);
  else if (Array.isArray(value)) hold(VT.array | VT.variant, newArray(value, objects));
  else if (typeof value !== "number") hold(VT.text, newString(toText(value)));
  else if (value === (value | 0)) hold(VT.int32, BigInt(value));
  else {
    variant.writeUInt16LE(VT.double);
    variant.writeDoubleLE(value, 8);
  }
}

/** Marks an optional argument as not given. */
export function leaveOut(variant: Buffer): void {
  variant.writeUInt16LE(VT.error);
  variant.writeUInt32LE(LEFT_OUT, 8);
}
