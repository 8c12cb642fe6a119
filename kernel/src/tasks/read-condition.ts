import {
  type Condition,
  comparisonTypes,
  operandsOf,
  operators,
  parseCondition,
} from "../language/condition.ts";
import { entryOf, type MapNode, type Node } from "../language/definition.ts";
import type { Reader } from "./reader.ts";

function readLongForm(reader: Reader, map: MapNode): Condition | undefined {
  reader.allowKeys(map, ["left", "op", "right", "type", "caseSensitive"], "a condition");
  const type = reader.choice(map, "type", comparisonTypes);
  const left = reader.text(entryOf(map, "left"), "left");
  const right =
    reader.text(entryOf(map, "right"), "right") ?? (type === "boolean" ? "True" : undefined);
  if (left === undefined || right === undefined) {
    return reader.problems.error(map.at, "a condition in long form needs left and right");
  }
  const op = reader.choice(map, "op", operators) ?? "=";
  return {
    kind: "compare",
    left,
    op,
    right,
    type,
    caseSensitive: reader.flag(map, "caseSensitive"),
  };
}

export function readCondition(reader: Reader, node: Node, subject: string): Condition {
  const { problems } = reader;
  const text = node.kind === "map" ? undefined : reader.text(node, subject);
  const condition =
    node.kind === "map"
      ? readLongForm(reader, node)
      : problems.attempt(node.at, subject, () => parseCondition(text ?? "true"));
  if (!condition) return { kind: "boolean", operand: "" };
  if (condition.kind === "boolean") {
    reader.check(
      { widget: "boolean" },
      { kind: "text", at: node.at, text: condition.operand },
      subject,
    );
  } else for (const operand of operandsOf(condition)) reader.template(operand, node.at);
  return condition;
}
