import type { Value } from "@errand/sdk";

/** YAML as a task has it, where every scalar is the text that was typed. */
export type Data = string | Data[] | DataMap;
export interface DataMap {
  [key: string]: Data | undefined;
}

export const isDataMap = (data: Data | undefined): data is DataMap =>
  typeof data === "object" && !Array.isArray(data);
export const asMap = (data: Data | undefined): DataMap => (isDataMap(data) ? data : {});
export const asText = (data: Data | undefined): string => (typeof data === "string" ? data : "");
export const sameData = (a: Data | undefined, b: Data | undefined): boolean =>
  JSON.stringify(a) === JSON.stringify(b);
export const isOn = (data: Data | undefined): boolean => /^(true|yes|on|1)$/i.test(asText(data));
export const isOff = (data: Data | undefined): boolean => /^(false|no|off|0)$/i.test(asText(data));

/** A list, in which one item may stand alone. */
export function asList(data: Data | undefined): Data[] {
  return Array.isArray(data) ? data : data === undefined || data === "" ? [] : [data];
}

export function entriesOf(map: DataMap): [string, Data][] {
  return Object.entries(map).flatMap(([key, value]): [string, Data][] =>
    value === undefined ? [] : [[key, value]],
  );
}

export function fromValue(value: Value | undefined): Data | undefined {
  if (value === null || value === undefined) return undefined;
  if (Array.isArray(value)) return value.map((item) => fromValue(item) ?? "");
  if (typeof value !== "object") return String(value);
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, fromValue(field)]));
}

/** On one line, for a summary. */
export function inBrief(data: Data | undefined): string {
  if (Array.isArray(data)) return data.map(inBrief).join(", ");
  if (!isDataMap(data))
    return asText(data)
      .replace(/\s*\n\s*/g, " ⏎ ")
      .slice(0, 200);
  return entriesOf(data)
    .map(([key, value]) => `${key} ${inBrief(value)}`)
    .join(", ");
}
