import type { Source } from "../sources.ts";
import { date, type Variant } from "./values.ts";

export interface Token {
  /** In lower case; a line break or colon is `\n`, and a literal is empty. */
  key: string;
  text: string;
  line: number;
  value?: Variant;
}

/** An error that says where it happened. */
export class BasicError extends Error {}

const TOKEN = new RegExp(
  [
    String.raw`(?<skip>[ \t\r]+|_[ \t\r]*\n|(?:'|rem\b)[^\n]*)`,
    `"(?<string>(?:[^"]|"")*)"`,
    String.raw`#(?<day>\d[^#\n]*)#`,
    String.raw`(?<decimal>(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)`,
    String.raw`&(?<based>h[\da-f]+|o[0-7]+)\b`,
    String.raw`(?<name>\p{L}[\p{L}\d_.]*)\$?`,
    "<>|<=|>=|.",
  ].join("|"),
  "gisu",
);

function literalOf({ string, day, decimal, based }: Record<string, string | undefined>): Variant {
  if (string !== undefined) return string.replaceAll('""', '"');
  if (decimal) return Number(decimal);
  if (based) return Number(`0${based.replace(/^h/i, "x")}`);
  // Between # marks the month comes first, whatever the locale.
  return day && date(day.replace(/^(\d\d?)\/(\d\d?)\/(\d{4})/, "$3-$1-$2"));
}

/** A source's tokens, read from the front. */
export class Tokens {
  readonly #tokens: Token[] = [];
  #at = 0;

  constructor(private readonly source: Source) {
    let line = 1;
    for (const { 0: text, groups = {} } of source.code.matchAll(TOKEN)) {
      const value = literalOf(groups);
      const key = text === ":" ? "\n" : (groups.name ?? text).toLowerCase();
      if (!groups.skip)
        this.#tokens.push({ key: value === undefined ? key : "", text, line, value });
      line += text.split("\n").length - 1;
    }
  }

  get done(): boolean {
    return this.#at >= this.#tokens.length;
  }

  peek(ahead = 0): Token {
    const end = { key: "\n", text: "\n", line: this.#tokens.at(-1)?.line ?? 1 };
    return this.#tokens[this.#at + ahead] ?? end;
  }

  next(): Token {
    const token = this.peek();
    this.#at++;
    return token;
  }

  /** Passes over these words if they come next. */
  take(...keys: string[]): boolean {
    const found = keys.every((key, ahead) => this.peek(ahead).key === key);
    if (found) this.#at += keys.length;
    return found;
  }

  expect(...keys: string[]): void {
    if (!this.take(...keys)) throw this.unexpected(`"${keys.join(" ")}"`);
  }

  name(): string {
    if (!/^\p{L}/u.test(this.peek().key)) throw this.unexpected("a name");
    return this.next().key;
  }

  /** Items with commas between them. */
  list<T>(item: () => T): T[] {
    const items = [item()];
    while (this.take(",")) items.push(item());
    return items;
  }

  unexpected(wanted: string): BasicError {
    const { text, line } = this.peek();
    return this.error(`${wanted} is expected, not ${text === "\n" ? "the end" : text}`, line);
  }

  error(cause: string, line: number): BasicError {
    return new BasicError(`${this.source.name}, line ${line}: ${cause}`);
  }
}
