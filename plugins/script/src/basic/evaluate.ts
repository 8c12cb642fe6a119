import { messageOf } from "@errand/sdk";
import type { Job, Outcome } from "../jobs.ts";
import { parseExpression } from "./expressions.ts";
import { Scope } from "./scope.ts";
import { StatementParser } from "./statements.ts";
import { Tokens } from "./tokens.ts";
import { reading, taskValue } from "./values.ts";

/** Runs the libraries, and works out the last source as an expression. */
export function evaluate({ sources, locale }: Pick<Job, "sources" | "locale">): Outcome {
  reading.locale = locale;
  try {
    const scope = new Scope();
    const libraries = sources.slice(0, -1).map((source) => {
      const tokens = new Tokens(source);
      const block = new StatementParser(tokens, scope.procedures).block();
      if (!tokens.done) throw tokens.unexpected("a statement");
      return block;
    });
    const tokens = new Tokens(sources.at(-1) ?? { name: "expression", code: "" });
    const expression = parseExpression(tokens);
    if (!tokens.done) throw tokens.unexpected("an operator");
    for (const library of libraries) library(scope);
    return { value: taskValue(expression(scope)) };
  } catch (error) {
    return { error: { code: "failed", message: messageOf(error) } };
  }
}
