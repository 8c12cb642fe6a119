import { ErrandError, iconv, locate } from "@errand/sdk";
import { checkRemovable, type Key, parseKey } from "../key.ts";
import { encode, isText, type Stored, types, wide } from "../value.ts";
import { headers } from "./write.ts";

export type Change = { line: number; key: Key } & (
  | { kind: "createKey" | "deleteKey" }
  | { kind: "deleteValue"; name: string }
  | { kind: "setValue"; name: string; value: Stored }
);

export interface Reading {
  view: Key["view"];
  /** Of the bytes of texts in a REGEDIT4 file. */
  codePage: string;
}

const damaged = (message: string) => new ErrandError("invalid_data", message);

class Parser {
  line = 1;
  #at = 0;
  #isUnicode = true;
  /** The key that values belong to. */
  #key: Key | undefined;

  constructor(
    private readonly text: string,
    private readonly reading: Reading,
  ) {}

  *changes(): Generator<Change> {
    this.#skipBlanks();
    const header = this.#take(/[^\r\n;]*/y)?.[0].trim();
    if (header !== headers.unicode && header !== headers.regedit4) {
      throw damaged(`a registry file starts with "${headers.unicode}" or "${headers.regedit4}"`);
    }
    this.#isUnicode = header === headers.unicode;
    for (this.#skipBlanks(); this.#at < this.text.length; this.#skipBlanks()) {
      const section = this.#take(/\[(-?)([^\r\n]*)\]/y);
      const change = section ? this.#section(section) : this.#assignment();
      if (!this.#take(/[ \t]*(?=[;\r\n]|$)/y)) throw damaged("something stray ends the line");
      yield change;
    }
  }

  #take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at;
    const found = pattern.exec(this.text);
    this.#at += found?.[0].length ?? 0;
    this.line += found?.[0].match(/\r\n?|\n/g)?.length ?? 0;
    return found;
  }

  #skipBlanks(): void {
    while (this.#take(/\s+|;[^\r\n]*/y));
  }

  #section([, minus, name = ""]: RegExpExecArray): Change {
    const key = parseKey(name.replace(/\\$/, ""), this.reading.view);
    if (minus) checkRemovable(key);
    this.#key = minus ? undefined : key;
    return { line: this.line, key, kind: minus ? "deleteKey" : "createKey" };
  }

  #assignment(): Change {
    const { line } = this;
    const name = this.#take(/@/y) ? "" : this.#quoted();
    if (name === undefined || !this.#take(/[ \t]*=[ \t]*/y)) {
      throw damaged('it is neither a [key] nor a "name"=value');
    }
    const key = this.#key;
    if (!key) throw damaged("this value belongs to no key, or to one that is deleted");
    if (this.#take(/-/y)) return { line, key, kind: "deleteValue", name };
    return { line, key, kind: "setValue", name, value: this.#value() };
  }

  /** It may span lines, as in what Windows exports. */
  #quoted(): string | undefined {
    const { line } = this;
    if (!this.#take(/"/y)) return undefined;
    let text = "";
    while (!this.#take(/"/y)) {
      const piece = this.#take(/[^"\\\0]+|\\(["\\])/y);
      if (!piece) {
        this.line = line;
        throw damaged("a quote is not closed, or a backslash in it is not doubled");
      }
      text += piece[1] ?? piece[0];
    }
    return text;
  }

  #value(): Stored {
    const text = this.#quoted();
    if (text !== undefined) return { type: types.string, data: wide(text) };
    const number = this.#take(/dword:[ \t]*([\da-f]{1,8})\b/iy);
    if (number) return encode(`0x${number[1]}`, types.dword);
    const kind = this.#take(/hex(?:\(([\da-f]{1,8})\))?:/iy);
    if (!kind) throw damaged('a value is "text", dword: with up to 8 digits, hex: or -');
    const type = kind[1] ? Number.parseInt(kind[1], 16) : types.binary;
    const data = this.#bytes();
    if (this.#isUnicode || !isText(type)) return { type, data };
    return { type, data: Buffer.from(iconv().decode(data, this.reading.codePage), "utf16le") };
  }

  #bytes(): Buffer {
    const bytes: number[] = [];
    for (;;) {
      const isContinued = this.#take(/[ \t]*\\[ \t]*(?:;[^\r\n]*)?(?:\r\n?|\n|$)/y);
      const byte = this.#take(/[ \t]*([\da-f]{1,2})\b/iy)?.[1];
      if (byte === undefined && isContinued) throw damaged("the bytes are cut off");
      if (byte !== undefined) bytes.push(Number.parseInt(byte, 16));
      if (byte === undefined || !this.#take(/[ \t]*,/y)) return Buffer.from(bytes);
    }
  }
}

/** The changes that a .reg file asks for, in order. A fault anywhere in it gives none. */
export function readRegFile(text: string, file: string, reading: Reading): Change[] {
  const parser = new Parser(text, reading);
  try {
    return [...parser.changes()];
  } catch (error) {
    throw locate(error, `${file}:${parser.line}`);
  }
}
