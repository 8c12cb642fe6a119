import { Document, isCollection, isMap, isScalar, Scalar, visit } from "yaml";
import type { Step } from "./steps.ts";

/** Steps as a YAML list, one a line. */
export function stepsAsYaml(steps: Step[]): string {
  const document = new Document(steps.map(({ action, params }) => ({ [action]: params })));
  visit(document, {
    Pair(_, { key, value }) {
      if (isCollection(value)) value.flow = isMap(value) || value.flow;
      if (!isScalar(value) || typeof value.value !== "string") return;
      // A window called "{Date}" must not turn into today's date. Named keys need no such care.
      const isKeys = isScalar(key) && key.value === "keys";
      if (value.value.includes(isKeys ? "{{}" : "{")) value.tag = "!raw";
      if (isKeys || value.tag || value.value.includes("\\")) value.type = Scalar.QUOTE_SINGLE;
    },
  });
  return document.toString({ lineWidth: 0 });
}
