import { messageOf } from "@errand/sdk";
import { type Expression, parseArgument, parseExpression } from "./expressions.ts";
import { compare } from "./operators.ts";
import { elementAt, type Procedure, type Scope } from "./scope.ts";
import { BasicError, type Tokens } from "./tokens.ts";
import { array, number, text, truth, whole } from "./values.ts";

/** Gives what it leaves, such as `for` or `function`, if it met an `Exit`. */
type Statement = (scope: Scope) => string | undefined;

const BLOCK_ENDS = ["end", "else", "elseif", "next", "loop", "wend", "case"];
const nothing: Statement = () => undefined;

function simple(act: (scope: Scope) => unknown): Statement {
  return (scope) => void act(scope);
}

function sequence(statements: Statement[]): Statement {
  return (scope) => {
    for (const statement of statements) {
      const exit = statement(scope);
      if (exit) return exit;
    }
    return undefined;
  };
}

/** Runs `body` once for each turn that `turns` gives. */
function repeating(
  kind: string,
  turns: (scope: Scope) => Iterable<unknown>,
  body: Statement,
): Statement {
  return (scope) => {
    for (const _ of turns(scope)) {
      const exit = body(scope);
      if (exit) return exit === kind ? undefined : exit;
    }
    return undefined;
  };
}

/** Reads the part of Basic that a library of functions needs. */
export class StatementParser {
  constructor(
    private readonly tokens: Tokens,
    private readonly procedures: Map<string, Procedure>,
  ) {}

  #expression(): Expression {
    return parseExpression(this.tokens);
  }

  block(): Statement {
    const { tokens } = this;
    const statements: Statement[] = [];
    while (!tokens.done && !BLOCK_ENDS.includes(tokens.peek().key)) {
      if (tokens.take("\n")) continue;
      statements.push(this.#located());
      if (!tokens.take("\n")) throw tokens.unexpected("the end of the line");
    }
    return sequence(statements);
  }

  #located(): Statement {
    const { line } = this.tokens.peek();
    const statement = this.#statement();
    return (scope) => {
      try {
        return statement(scope);
      } catch (error) {
        throw error instanceof BasicError ? error : this.tokens.error(messageOf(error), line);
      }
    };
  }

  #statement(): Statement {
    const { tokens } = this;
    const { key, text: word, line } = tokens.peek();
    if (["on", "class", "set", "with", "goto"].includes(key)) {
      throw tokens.error(
        `${word} is not available in an expression's functions; use basic.run`,
        line,
      );
    }
    if (tokens.take("option", "explicit") || tokens.take("randomize")) return nothing;
    if (tokens.take("public") || tokens.take("private")) {
      return /^(function|sub|const)$/.test(tokens.peek().key)
        ? this.#statement()
        : this.#dim(false);
    }
    if (tokens.take("function") || tokens.take("sub")) return this.#procedure(key);
    if (tokens.take("dim") || tokens.take("redim")) return this.#dim(tokens.take("preserve"));
    if (tokens.take("if")) return this.#if();
    if (tokens.take("select", "case")) return this.#select();
    if (tokens.take("for")) return tokens.take("each") ? this.#forEach() : this.#for();
    if (tokens.take("do") || key === "while") return this.#do(key === "do");
    if (tokens.take("const")) return sequence(tokens.list(() => this.#assignmentOrCall()));
    if (tokens.take("call")) return simple(this.#expression());
    if (!tokens.take("exit")) return this.#assignmentOrCall();
    const kind = tokens.name();
    return () => kind;
  }

  #skipType(): void {
    if (this.tokens.take("as")) this.tokens.name();
  }

  #procedure(kind: string): Statement {
    const { tokens } = this;
    const name = tokens.name();
    const param = () => {
      const byValue = !tokens.take("byref") && tokens.take("byval");
      const found = { byValue, name: tokens.name() };
      tokens.take("(", ")");
      this.#skipType();
      return found;
    };
    const params = !tokens.take("(", ")") && tokens.take("(") ? tokens.list(param) : [];
    if (params.length > 0) tokens.expect(")");
    this.#skipType();
    this.procedures.set(name, { params, body: this.block() });
    tokens.expect("end", kind);
    return nothing;
  }

  #dim(preserve: boolean): Statement {
    const { tokens } = this;
    const declaration = () => {
      const name = tokens.name();
      const sized = tokens.peek().key === "(";
      const last = tokens.take("(", ")") ? () => -1 : sized ? this.#expression() : undefined;
      this.#skipType();
      return simple((scope) => {
        const kept = preserve ? array(scope.slot(name).value) : [];
        const value = last && Array.from({ length: whole(last(scope)) + 1 }, (_, at) => kept[at]);
        if (preserve) scope.slot(name).value = value;
        else scope.slots.set(name, { value });
      });
    };
    return sequence(tokens.list(declaration));
  }

  #restOfLine(): Statement {
    const statements = [this.#located()];
    while (this.tokens.peek().text === ":" && this.tokens.next()) statements.push(this.#located());
    return sequence(statements);
  }

  #if(): Statement {
    const { tokens } = this;
    const condition = this.#expression();
    tokens.expect("then");
    const oneLine = tokens.peek().key !== "\n";
    const branch = () => (oneLine ? this.#restOfLine() : this.block());
    const then = branch();
    const chained = !oneLine && tokens.take("elseif");
    const otherwise = chained ? this.#if() : tokens.take("else") ? branch() : nothing;
    if (!oneLine && !chained) tokens.expect("end", "if");
    return (scope) => (truth(condition(scope)) ? then : otherwise)(scope);
  }

  #select(): Statement {
    const { tokens } = this;
    const subject = this.#expression();
    const cases: { values: Expression[] | undefined; body: Statement }[] = [];
    this.block();
    while (tokens.take("case")) {
      const values = tokens.take("else") ? undefined : tokens.list(() => this.#expression());
      cases.push({ values, body: this.block() });
    }
    tokens.expect("end", "select");
    return (scope) => {
      const value = subject(scope);
      const matches = (each: Expression) => compare(value, each(scope)) === 0;
      return cases.find(({ values }) => values?.some(matches) ?? true)?.body(scope);
    };
  }

  #untilNext(name: string): Statement {
    const body = this.block();
    this.tokens.expect("next");
    this.tokens.take(name);
    return body;
  }

  #for(): Statement {
    const name = this.tokens.name();
    this.tokens.expect("=");
    const from = this.#expression();
    this.tokens.expect("to");
    const to = this.#expression();
    const by = this.tokens.take("step") ? this.#expression() : () => 1;
    function* turns(scope: Scope) {
      const [counter, last, step] = [scope.slot(name), number(to(scope)), number(by(scope))];
      counter.value = number(from(scope));
      for (; (last - counter.value) * step >= 0; counter.value = number(counter.value) + step)
        yield;
    }
    return repeating("for", turns, this.#untilNext(name));
  }

  #forEach(): Statement {
    const name = this.tokens.name();
    this.tokens.expect("in");
    const items = this.#expression();
    function* turns(scope: Scope) {
      for (const item of array(items(scope))) {
        scope.slot(name).value = item;
        yield;
      }
    }
    return repeating("for", turns, this.#untilNext(name));
  }

  #goesOn(): (scope: Scope) => boolean {
    const until = this.tokens.take("until");
    if (!until && !this.tokens.take("while")) return () => true;
    const condition = this.#expression();
    return (scope) => truth(condition(scope)) !== until;
  }

  #do(isDo: boolean): Statement {
    const before = this.#goesOn();
    const body = this.block();
    this.tokens.expect(isDo ? "loop" : "wend");
    const after = this.#goesOn();
    function* turns(scope: Scope) {
      while (before(scope)) {
        yield;
        if (!after(scope)) return;
      }
    }
    return repeating(isDo ? "do" : "while", turns, body);
  }

  #assignmentOrCall(): Statement {
    const { tokens } = this;
    const name = tokens.name();
    const bracketed = tokens.take("(");
    const hasArguments = !["=", ")", "\n", "else"].includes(tokens.peek().key);
    const args = hasArguments ? tokens.list(() => parseArgument(tokens)) : [];
    if (bracketed) tokens.expect(")");
    const given = (scope: Scope) => args.map((arg) => arg(scope));
    if (tokens.take("=")) {
      if (args.length > 1) throw tokens.unexpected("an array with one dimension");
      const expression = this.#expression();
      return simple((scope) => {
        const [found, slot, [index]] = [expression(scope), scope.slot(name), given(scope)];
        const value = Array.isArray(found) ? [...found] : found;
        const [list, at] = index ? elementAt(slot.value, index.value) : [];
        if (list && at !== undefined) list[at] = value;
        else slot.value = value;
      });
    }
    if (name !== "err.raise") return simple((scope) => scope.read(name, given(scope)));
    return (scope) => {
      const [code, , description] = given(scope);
      throw new Error(text(description?.value) || `error ${text(code?.value)}`);
    };
  }
}
