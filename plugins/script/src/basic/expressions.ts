import { NOT_BINDING, negate, not, operators, SIGN_BINDING } from "./operators.ts";
import { elementAt, type Scope, type Slot } from "./scope.ts";
import type { Tokens } from "./tokens.ts";
import { finite, type Variant } from "./values.ts";

export type Expression = (scope: Scope) => Variant;

/** A variable on its own is handed over itself; anything else, and a gap, as a value. */
export function parseArgument(tokens: Tokens): (scope: Scope) => Slot {
  if (tokens.peek().key === ",") return () => ({ value: undefined });
  const alone = [",", ")", "\n"].includes(tokens.peek(1).key) ? tokens.peek().key : "";
  const expression = parseExpression(tokens);
  return (scope) => scope.find(alone) ?? { value: expression(scope) };
}

function parseArguments(tokens: Tokens) {
  if (!tokens.take("(")) return undefined;
  const args = tokens.peek().key === ")" ? [] : tokens.list(() => parseArgument(tokens));
  tokens.expect(")");
  return args;
}

function parseOperand(tokens: Tokens): Expression {
  const { key, value } = tokens.peek();
  if (!/^(|not|[-+(]|\p{L}.*)$/u.test(key) || (operators.has(key) && /\w/.test(key))) {
    throw tokens.unexpected("a value");
  }
  tokens.next();
  if (key === "") return () => value;
  if (key === "(") {
    const inner = parseExpression(tokens);
    tokens.expect(")");
    return inner;
  }
  if (key === "not" || key === "-" || key === "+") {
    const operand = parseExpression(tokens, key === "not" ? NOT_BINDING : SIGN_BINDING);
    return key === "+" ? operand : (scope) => (key === "not" ? not : negate)(operand(scope));
  }
  const args = parseArguments(tokens);
  return (scope) =>
    scope.read(
      key,
      args?.map((arg) => arg(scope)),
    );
}

function parseIndexed(tokens: Tokens): Expression {
  const operand = parseOperand(tokens);
  const [index] = parseArguments(tokens) ?? [];
  if (!index) return operand;
  return (scope) => {
    const [list, at] = elementAt(operand(scope), index(scope).value);
    return list[at];
  };
}

/** Reads as far as the operators bind at least as tightly as `least`. */
export function parseExpression(tokens: Tokens, least = 0): Expression {
  let result = parseIndexed(tokens);
  for (;;) {
    const operator = operators.get(tokens.peek().key);
    if (!operator || operator.binding < least) return result;
    tokens.next();
    const [left, right] = [result, parseExpression(tokens, operator.binding + 1)];
    result = (scope) => finite(operator.apply(left(scope), right(scope)));
  }
}
