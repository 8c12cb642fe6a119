import { toText, type Value } from "@errand/sdk";
import { decode, encode, type Stored, typeName, types } from "../value.ts";

/** A value as the regedit package gives and takes it. */
export interface Scripted {
  type: string;
  value: Value;
}

const names: Record<string, number> = {
  REG_NONE: types.none,
  REG_SZ: types.string,
  REG_EXPAND_SZ: types.expandString,
  REG_BINARY: types.binary,
  REG_DWORD: types.dword,
  REG_MULTI_SZ: types.multiString,
  REG_QWORD: types.qword,
};

function doubtAbout(type: number, value: Value): string | undefined {
  if (type === types.expandString) return "gives its variables filled in";
  if (typeof value === "number" && !Number.isSafeInteger(value)) return "rounds so large a number";
  return /\\[rn]/.test(toText(value)) ? "cannot tell \\r and \\n from line breaks" : undefined;
}

export function fromScript({ type: name, value }: Scripted): Stored {
  const type = names[name] ?? types.none;
  if (type === types.none) return { type, data: Buffer.alloc(0), doubt: "cannot read its type" };
  if (type === types.binary && Array.isArray(value)) {
    return { type, data: Buffer.from(value.map(Number)) };
  }
  const doubt = doubtAbout(type, value);
  // Rounding may take the largest numbers past what fits.
  const fitting = type === types.qword && Number(value) >= 2 ** 64 ? "-1" : value;
  return { ...encode(fitting, type), doubt };
}

/** What the scripts would change or choke on, in words; undefined if they can write the value. */
export function obstacleTo(name: string, stored: Stored): string | undefined {
  const { type, data } = stored;
  const value = decode(stored);
  if (type === types.none || !Object.values(names).includes(type)) return `a ${typeName(type)}`;
  if (name === "" && type !== types.string) return "a default value that is no string";
  if (toText(value) === "" && (type !== types.string || name === "")) return "this empty value";
  if (Array.isArray(value) && value.some((text) => /,|^$/.test(toText(text)))) {
    return "an item that is empty or has a comma";
  }
  return encode(value, type).data.equals(data) ? undefined : "data that does not fit its type";
}

/** The scripts take no empty name, but ignore the name that comes with REG_DEFAULT. */
export function toScript(name: string, stored: Stored): Record<string, Scripted> {
  const value = stored.type === types.binary ? [...stored.data] : decode(stored);
  if (name === "") return { default: { type: "REG_DEFAULT", value } };
  const type = Object.keys(names).find((each) => names[each] === stored.type) ?? "";
  return { [name]: { type, value } };
}
