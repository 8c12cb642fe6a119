import { isAscii } from "node:buffer";
import { isRecord, toText, type Value } from "@errand/sdk";
import type { Source } from "../sources.ts";
import { RUNTIME } from "./runtime.ts";

const EXPLICIT = /^[ \t]*Option[ \t]+Explicit\b/im;

/** The sources as one script file, with the place that each of its lines came from. */
export function programOf(sources: Source[]): { bytes: Buffer; places: string[] } {
  const lines = sources.flatMap(({ name, code }) =>
    code
      .replace(EXPLICIT, "")
      .split(/\r\n|\r|\n/)
      .map((text, at) => ({ text, place: `${name}, line ${at + 1}: ` })),
  );
  const code = lines.map(({ text }) => text).join("\r\n");
  const mentions = code.replace(/"[^"\r\n]*"|'.*/g, "").match(/\bMain\b/gi)?.length;
  const callsMain = /^\s*(Public )?Sub\s+Main\b/im.test(code) && mentions === 1;
  const head = [
    sources.some((source) => EXPLICIT.test(source.code)) ? "Option Explicit" : "",
    "Dim Errand, Vars : Set Errand = New ErrandHost : Set Vars = New ErrandVariables",
  ];
  const tail = [callsMain ? "Main" : "", 'Errand.Ask "done", Array(Errand.Result)'];
  const text = [...head, code, ...tail, ...RUNTIME.split("\n")].join("\r\n");
  // Windows Script Host reads the system's code page or UTF-16, but not UTF-8.
  const bytes = Buffer.from(text);
  return {
    bytes: isAscii(bytes) ? bytes : Buffer.from(`\uFEFF${text}`, "utf16le"),
    places: [...head.map(() => ""), ...lines.map(({ place }) => place)],
  };
}

export const packed = (kind: string, text: string): string => `${kind}${text.length}:${text}`;

/** A value as the runtime reads it. A record goes as JSON. */
export function pack(value: Value | undefined): string {
  if (Array.isArray(value)) return `a${value.length}:${value.map(pack).join("")}`;
  if (value === undefined || value === null) return packed("e", "");
  if (typeof value === "boolean") return packed("b", value ? "1" : "");
  if (isRecord(value)) return packed("s", JSON.stringify(value));
  return packed(typeof value === "number" ? "n" : "s", toText(value));
}

export function unpack(text: string): Value {
  let position = 0;
  const next = (): Value => {
    const colon = text.indexOf(":", position);
    const [kind, length] = [text[position], Number(text.slice(position + 1, colon))];
    position = colon + 1;
    if (kind === "a") return Array.from({ length }, next);
    position += length;
    const content = text.slice(colon + 1, position);
    return kind === "n" ? Number(content) : kind === "b" ? content === "1" : content;
  };
  return next();
}
