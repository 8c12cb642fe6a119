import type { Schema, Widget } from "@errand/sdk";
import type { CatalogueEntry } from "@errand/sdk/host";
import type { DataMap } from "./data.ts";

// The language's own steps and keys, described as a manifest describes an action.

const field = (widget: Widget, description: string, more?: Schema): Schema => ({
  widget,
  description,
  ...more,
});
const choice = (description: string, choices: string[], byDefault?: string) =>
  field("choice", description, { enum: choices, default: byDefault });
export const recordOf = (properties: Record<string, Schema>, required?: string[]): Schema => ({
  widget: "record",
  properties,
  required,
});

const condition = recordOf(
  {
    condition: field(
      "value",
      "Such as `{Total} >= 100 and {Country} <> DE`; also `contains`, `matches`, `or` and `not`",
    ),
  },
  ["condition"],
);

function keyword(
  id: string,
  title: string,
  example: string,
  params = recordOf({}),
): CatalogueEntry {
  return { id, kind: "action", plugin: "flow", title, example, params };
}

export const keywordEntries: CatalogueEntry[] = [
  keyword(
    "if",
    "If",
    '- if: "{Total} = 0"\n  then: [log: nothing]\n  else: [log: something]',
    condition,
  ),
  keyword(
    "while",
    "Repeat while",
    '- while: "{Left} > 0"\n  do: [increment: { name: Left, by: -1 }]',
    condition,
  ),
  keyword(
    "try",
    "Try, and handle an error",
    '- try: [fail: oops]\n  catch: [log: "{LastErrorDescription}"]',
  ),
  keyword("parallel", "Do several things at once", "- parallel: [[log: one], [log: two]]"),
  keyword(
    "exit",
    "End the run well",
    "- exit: nothing to do",
    recordOf({ result: field("value", "The run's result") }),
  ),
  keyword("break", "Leave the loop", "- break"),
  keyword("continue", "Go on to the next pass", "- continue"),
];

/** What a new step of these kinds holds. */
export const skeletons: Record<string, DataMap> = {
  if: { if: "", then: [] },
  while: { while: "", do: [] },
  try: { try: [], catch: [] },
  parallel: { parallel: [[], []] },
};

/** The keys that stand beside an action's id. */
export const companions = [
  "label",
  "enabled",
  "timeout",
  "retry",
  "onError",
  "as",
  "do",
  "then",
  "elif",
  "else",
  "catch",
  "finally",
];

export const stepOptions = recordOf({
  label: field("text", "A name for it in the list, the log and errors"),
  timeout: field("duration", "How long it may take"),
});

export const retryOptions = recordOf({
  times: field("number", "How often to try again after an error"),
  delay: field("duration", "The pause before each further try", { default: "1s" }),
});

export const aboutOptions = recordOf({
  name: field("text", "What the list of tasks calls it"),
  description: field("longText", "What it is for"),
  enabled: field("boolean", "Its triggers are on; it can be run by hand either way", {
    default: true,
  }),
});

export const runOptions = recordOf({
  overlap: choice("What happens when it is started while it runs; by default the trigger decides", [
    "skip",
    "queue",
    "parallel",
    "restart",
  ]),
  timeout: field("duration", "How long a run may take"),
  workdir: field("folder", "Where relative paths start; by default the home's `work` folder"),
  log: choice("Which messages the log keeps", ["none", "errors", "warnings", "all"], "all"),
  maxLogLines: field("number", "How many lines of a run's log are kept"),
  after: choice("What becomes of the task once it has succeeded", ["disable", "delete"]),
  onInterrupt: choice("What follows when a run is cut off", ["report", "rerun"], "report"),
  isolate: choice("Run it in a process of its own", ["process"]),
  runOn: field("text", "The label of the cluster's workers that are to run it, or `any`"),
  classic: field("boolean", "RoboTask's rules for variables", { default: false }),
});

export const declarations = recordOf({
  params: field("map", "What a caller may give, with the defaults. Run asks for them", {
    additionalProperties: field("value", "The default"),
  }),
  vars: field("map", "The task's own variables, with their first values", {
    additionalProperties: field("value", "The first value"),
  }),
});
