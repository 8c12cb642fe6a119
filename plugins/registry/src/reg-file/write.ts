import { encodeText, locate } from "@errand/sdk";
import { nameOf } from "../key.ts";
import type { Tree } from "../tree.ts";
import { isText, type Stored, types, wide } from "../value.ts";

export const headers = { unicode: "Windows Registry Editor Version 5.00", regedit4: "REGEDIT4" };

const WIDTH = 77;

const quoted = (text: string): string => `"${text.replace(/[\\"]/g, "\\$&")}"`;

function hexLines(start: string, data: Buffer): string {
  const lines: string[] = [];
  let line = start;
  for (const [at, byte] of data.entries()) {
    line += byte.toString(16).padStart(2, "0");
    if (at === data.length - 1) break;
    line += ",";
    if (line.length < WIDTH) continue;
    lines.push(`${line}\\`);
    line = "  ";
  }
  return [...lines, line].join("\r\n");
}

function valueLine(name: string, { type, data }: Stored, codePage: string | undefined): string {
  const start = name === "" ? "@=" : `${quoted(name)}=`;
  const text = isText(type) ? data.toString("utf16le") : "";
  const line = /^[^\0\r\n]*/.exec(text)?.[0] ?? "";
  // Any other string, such as one with a line break, would not come back the same.
  if (type === types.string && wide(line).equals(data)) return start + quoted(line);
  if (type === types.dword && data.length === 4) {
    return `${start}dword:${data.readUInt32LE().toString(16).padStart(8, "0")}`;
  }
  const kind = type === types.binary ? "hex" : `hex(${type.toString(16)})`;
  return hexLines(`${start}${kind}:`, codePage && isText(type) ? encodeText(text, codePage) : data);
}

/** With a `codePage` it is a REGEDIT4 file, in which also the bytes of texts are in that code page. */
export function writeRegFile(tree: Tree, codePage?: string): Buffer {
  const bytesOf = (text: string) =>
    codePage ? encodeText(text, codePage) : Buffer.from(text, "utf16le");
  const sections = tree.map(({ key, values }) => {
    try {
      const lines = values.map(([name, value]) => valueLine(name, value, codePage));
      return bytesOf([`[${nameOf(key)}]`, ...lines, "", ""].join("\r\n"));
    } catch (error) {
      throw locate(error, `${nameOf(key)} needs the format unicode`);
    }
  });
  const header = codePage ? headers.regedit4 : `\uFEFF${headers.unicode}`;
  return Buffer.concat([bytesOf(`${header}\r\n\r\n`), ...sections]);
}
