import {
  ErrandError,
  Fraction,
  remembering,
  type Template,
  tidyNumber,
  unknownName,
} from "@errand/sdk";

type Token = Fraction | string;

const mistake = (message: string) => new ErrandError("invalid_value", message);

/** Roots have no exact form, so they are worked out in binary and kept to 15 digits. */
const inexactly = (number: number): Fraction => Fraction.of(tidyNumber(number));

interface Operation {
  /** How many arguments it takes at most. */
  most: number;
  apply(first: Fraction, more: Fraction[]): Fraction;
}

const ofOne = (apply: (number: Fraction) => Fraction): Operation => ({ most: 1, apply });
const extreme = (sign: number): Operation => ({
  most: Number.POSITIVE_INFINITY,
  apply: (first, more) => more.reduce((a, b) => (b.compare(a) === sign ? b : a), first),
});

const functions = new Map<Token | undefined, Operation>([
  ["round", { most: 2, apply: (number, [places]) => number.round(places?.toNumber()) }],
  ["abs", ofOne((number) => number.abs())],
  ["floor", ofOne((number) => number.floor())],
  ["ceil", ofOne((number) => number.ceil())],
  ["sqrt", ofOne((number) => inexactly(Math.sqrt(number.toNumber())))],
  ["min", extreme(-1)],
  ["max", extreme(1)],
]);

const LONGEST = 1000;

const tokensIn = remembering((typed): Token[] => {
  // `200*19% + 5` would be the remainder of 3800 by 5. Only `7%-3` and `7 % -3` are meant so.
  if (/%\s*\+|\S%\s+-|^%\s+-|\*\s*[\d.]+%-/.test(typed)) {
    throw mistake("% gives a remainder, as in 7 % -2; write a percentage like 19/100");
  }
  const words = typed.toLowerCase().match(/\d+(\.\d+)?|\.\d+|[a-z]+|\{[^}]*\}|\S/g) ?? [];
  return words.map((word) => (/^\.?\d/.test(word) ? Fraction.of(word) : word));
});

/** A variable's value is one number, whatever it holds. */
function tokenize(expression: Template, locale: string): Token[] {
  const tokens: Token[] = [];
  for (const part of expression) {
    if (part.unknown) throw unknownName(part.text);
    if (part.value !== undefined) tokens.push(Fraction.read(part.value, locale));
    else for (const token of tokensIn(part.text)) tokens.push(token);
  }
  return tokens;
}

class Calculation {
  #at = 0;

  constructor(private readonly tokens: Token[]) {}

  whole(): Fraction {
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

  #sum(): Fraction {
    for (let result = this.#product(); ; ) {
      if (this.#take("+")) result = result.plus(this.#product());
      else if (this.#take("-")) result = result.minus(this.#product());
      else return result;
    }
  }

  #product(): Fraction {
    for (let result = this.#signed(); ; ) {
      if (this.#take("*")) result = result.times(this.#signed());
      else if (this.#take("/")) result = result.over(this.#signed());
      else if (this.#take("%")) result = result.remainder(this.#signed());
      else return result;
    }
  }

  #signed(): Fraction {
    if (this.#take("-")) return this.#signed().negated();
    this.#take("+");
    const base = this.#atom();
    if (!this.#take("^")) return base;
    const exponent = this.#signed();
    return base.power(exponent) ?? inexactly(base.toNumber() ** exponent.toNumber());
  }

  #atom(): Fraction {
    const token = this.tokens[this.#at];
    if (typeof token === "object") {
      this.#at++;
      return token;
    }
    const operation = functions.get(token);
    if (operation) this.#at++;
    if (!this.#take("(")) throw this.#unexpected();
    const first = this.#sum();
    const more: Fraction[] = [];
    while (more.length + 1 < (operation?.most ?? 1) && this.#take(",")) more.push(this.#sum());
    if (!this.#take(")")) throw this.#unexpected();
    return operation ? operation.apply(first, more) : first;
  }
}

export function calculate(expression: Template, locale: string): number | string {
  const tokens = tokenize(expression, locale);
  if (tokens.length > LONGEST)
    throw new ErrandError("limit", `the expression has more than ${LONGEST} parts`);
  return new Calculation(tokens).whole().toValue();
}
