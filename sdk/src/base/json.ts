import type { Value } from "./values.ts";

/** Like `JSON.parse`, but a whole number too long to be held exactly, such as an id, becomes text. */
export function parseExactJson(json: string): Value {
  const value: Value = JSON.parse(json);
  if (!/\d{16}/.test(json)) return value;
  let inString = false;
  const quoted = json.replace(/\\.|"|-?\d[\d.eE+-]*/g, (token) => {
    if (token === '"') inString = !inString;
    const isLong = !inString && /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token));
    return isLong ? `"${token}"` : token;
  });
  return JSON.parse(quoted);
}
