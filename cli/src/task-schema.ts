import { TASK_FORMAT } from "@errand/kernel/client";
import type { Schema } from "@errand/sdk/base";
import type { CatalogueEntry } from "@errand/sdk/host";

type JsonSchema = Record<string, unknown>;

const ref = (name: string): JsonSchema => ({ $ref: `#/definitions/${name}` });
const scalar = ref("scalar");
const steps = ref("steps");

function described(description: string, schema: JsonSchema = scalar): JsonSchema {
  // Keywords beside a $ref are ignored in draft 7.
  return { description, ...("$ref" in schema ? { allOf: [schema] } : schema) };
}

function strict(properties: Record<string, JsonSchema>, required: string[] = []): JsonSchema {
  return { type: "object", properties, required, additionalProperties: false };
}

/** What may be typed for a parameter: its own type, or a template that gives it. */
function typed(schema: Schema): JsonSchema {
  const { widget, description = "", items, properties, additionalProperties } = schema;
  const either = (...forms: JsonSchema[]) => ({
    description,
    default: schema.default,
    anyOf: [...forms, ref("template")],
  });
  if (widget === "value" || widget === "json") return { description };
  if (widget === "choice") return either({ enum: schema.enum });
  if (widget === "boolean")
    return either({ type: "boolean" }, { enum: ["yes", "no", "on", "off"] });
  if (items) return either({ type: "array", items: typed(items) }, typed(items));
  if (properties) return either(fields(schema));
  if (additionalProperties)
    return either({ type: "object", additionalProperties: typed(additionalProperties) });
  return either(scalar);
}

function fields({ properties = {}, required }: Schema): JsonSchema {
  return strict(
    Object.fromEntries(Object.entries(properties).map(([name, field]) => [name, typed(field)])),
    required,
  );
}

/** Each id with its parameters, in long or short form; and the ids that may stand bare. */
function byId(entries: CatalogueEntry[]): { keyed: Record<string, JsonSchema>; bare: string[] } {
  const keyed = entries.map(({ id, title, params }) => {
    const [first] = Object.values(params.properties ?? {});
    const short = first && {
      allOf: [typed(first), { anyOf: [{ not: { type: "object" } }, ref("template")] }],
    };
    return [
      id,
      { description: title, anyOf: [fields(params), { type: "null" }, ...(short ? [short] : [])] },
    ];
  });
  const bare = entries.filter(({ params }) => !params.required?.length).map(({ id }) => id);
  return { keyed: Object.fromEntries(keyed), bare };
}

const onError = described("What an error does", {
  anyOf: [{ enum: ["stop", "continue"] }, strict({ run: scalar }, ["run"])],
});
const enabled = described("Whether it is switched on", { type: "boolean" });
const comparison = strict({
  left: scalar,
  op: { enum: ["=", "<>", "!=", "<", "<=", ">", ">=", "contains", "matches"] },
  right: scalar,
  type: { enum: ["text", "number", "date", "boolean"] },
  caseSensitive: { type: "boolean" },
});
const condition = { anyOf: [scalar, comparison] };

const stepKeys = {
  as: described("The variable for the result, or for a loop's item"),
  label: described("A name for the step"),
  enabled,
  timeout: described("How long the step may take"),
  retry: described("How often to try again", {
    anyOf: [scalar, strict({ times: scalar, delay: scalar }, ["times"])],
  }),
  onError,
  if: described("Run steps if a condition holds", condition),
  elif: { type: "array", items: strict({ if: condition, then: steps }, ["if", "then"]) },
  while: described("Repeat steps while a condition holds", condition),
  parallel: described("Run lists of steps at the same time", { type: "array", items: steps }),
  exit: { description: "End the run well, with a result" },
  break: { type: "null" },
  continue: { type: "null" },
  ...Object.fromEntries(
    ["do", "then", "else", "try", "catch", "finally"].map((key) => [key, steps]),
  ),
};

const taskKeys = {
  format: described("The version of the task format", { type: "integer", maximum: TASK_FORMAT }),
  name: described("The task's name"),
  description: described("What it is for"),
  enabled,
  params: described("Parameters, with their defaults", { type: ["object", "null"] }),
  vars: described("Locals, with their first values", { type: ["object", "null"] }),
  triggers: described("What starts the task", { type: ["array", "null"], items: ref("trigger") }),
  steps,
  onError,
  overlap: described("What a new run does while one is under way", {
    enum: ["skip", "queue", "parallel", "restart"],
  }),
  workdir: described("Where relative paths start"),
  timeout: described("How long a run may take"),
  log: described("What is logged", { enum: ["none", "errors", "warnings", "all"] }),
  maxLogLines: described("How many log lines are kept", { type: "integer" }),
  after: described("What becomes of the task after a good run", { enum: ["disable", "delete"] }),
  isolate: described("Run in a process of its own", { enum: ["process"] }),
  onInterrupt: described("What becomes of a run that was cut off", { enum: ["report", "rerun"] }),
  runOn: described("The label of the machines that may run it"),
  classic: described("Undeclared variables are global, and values are expanded again", {
    type: "boolean",
  }),
};

/** The JSON Schema of a task file, with everything that these plugins provide. */
export function taskFileSchema(catalogue: CatalogueEntry[]): JsonSchema {
  const actions = byId(catalogue.filter(({ kind }) => kind === "action" || kind === "loop"));
  const triggers = byId(catalogue.filter(({ kind }) => kind === "trigger"));
  // An editor's YAML reader takes an unquoted {Name} for a map with one empty key.
  const unquoted = {
    type: "object",
    minProperties: 1,
    maxProperties: 1,
    additionalProperties: { type: "null" },
  };
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "Errand task",
    ...strict(taskKeys, ["steps"]),
    definitions: {
      template: { anyOf: [{ type: "string", pattern: "\\{.*\\}" }, unquoted] },
      scalar: { anyOf: [{ type: ["string", "number", "boolean", "null"] }, unquoted] },
      steps: { anyOf: [{ type: ["array", "null"], items: ref("step") }, ref("step")] },
      step: {
        anyOf: [
          { enum: [...actions.bare, "break", "continue", "exit"] },
          strict({ ...actions.keyed, ...stepKeys }),
        ],
      },
      trigger: {
        anyOf: [
          { enum: triggers.bare },
          strict({ ...triggers.keyed, as: scalar, label: scalar, enabled }),
        ],
      },
    },
  };
}
