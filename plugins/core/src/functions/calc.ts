import { ErrandError, readNumber, type Template, tidyNumber } from "@errand/sdk";

type Token = number | string;

function round(number: number, digits = 0): number {
  const scale = 10 ** digits;
  return (Math.sign(number) * Math.round(tidyNumber(Math.abs(number) * scale))) / scale;
}

const functions = new Map<string, (...numbers: number[]) => number>(
  Object.entries({
    round,
    abs: Math.abs,
    floor: Math.floor,
    ceil: Math.ceil,
    sqrt: Math.sqrt,
    min: Math.min,
    max: Math.max,
  }),
);

const operations: Record<string, (a: number, b: number) => number> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
};

const LONGEST = 1000;
const mistake = (message: string) => new ErrandError("invalid_value", message);

/** A variable's value is one number, whatever it holds. */
function tokenize(expression: Template, locale: string): Token[] {
  return expression.flatMap(({ text, value }): Token[] => {
    if (value !== undefined) return [readNumber(value, locale)];
    const words = text.toLowerCase().match(/\d+(\.\d+)?|\.\d+|[a-z]+|\{[^}]*\}|\S/g) ?? [];
    return words.map((word) => (/^\.?\d/.test(word) ? Number(word) : word));
  });
}

class Calculation {
  #at = 0;

  constructor(private readonly tokens: Token[]) {}

  whole(): number {
    const result = this.#sum();
    if (this.#at < this.tokens.length) throw this.#unexpected();
    return result;
  }

  #unexpected(): ErrandError {
    const token = this.tokens[this.#at];
    return mistake(
      token === undefined
        ? "the expression ends too early"
        : `unexpected ${token} in the expression`,
    );
  }

  #take(symbol: string): boolean {
    const found = this.tokens[this.#at] === symbol;
    if (found) this.#at++;
    return found;
  }

  #chain(symbols: string[], operand: () => number): number {
    let result = operand();
    for (;;) {
      const symbol = symbols.find((each) => this.#take(each));
      const operation = symbol && operations[symbol];
      if (!operation) return result;
      const right = operand();
      if (right === 0 && (symbol === "/" || symbol === "%")) throw mistake("division by zero");
      result = tidyNumber(operation(result, right));
    }
  }

  #sum(): number {
    return this.#chain(["+", "-"], () => this.#chain(["*", "/", "%"], () => this.#signed()));
  }

  #signed(): number {
    if (this.#take("-")) return -this.#signed();
    this.#take("+");
    const base = this.#atom();
    return this.#take("^") ? base ** this.#signed() : base;
  }

  #atom(): number {
    const token = this.tokens[this.#at];
    if (typeof token === "number") {
      this.#at++;
      return token;
    }
    const apply = functions.get(token ?? "");
    if (apply) this.#at++;
    if (!this.#take("(")) throw this.#unexpected();
    const first = this.#sum();
    const more: number[] = [];
    while (apply && this.#take(",")) more.push(this.#sum());
    if (!this.#take(")")) throw this.#unexpected();
    return apply ? apply(first, ...more) : first;
  }
}

export function calculate(expression: Template, locale: string): number {
  const tokens = tokenize(expression, locale);
  if (tokens.length > LONGEST)
    throw new ErrandError("limit", `the expression has more than ${LONGEST} parts`);
  const result = new Calculation(tokens).whole();
  if (!Number.isFinite(result)) throw mistake("the result is not a number");
  // Adding 0 turns -0 into 0.
  return tidyNumber(result) + 0;
}
