import { action, type Params, p, tidyNumber, type Value } from "@errand/sdk";
import { callsFor } from "../calls.ts";
import { type Job, withTimeLimit } from "../jobs.ts";
import { runInNode } from "../node.ts";
import {
  DEFAULT_TIME_LIMIT,
  readSources,
  requireScript,
  resultOf,
  type ScriptContext,
  type Source,
  scriptResult,
  sourceParams,
  timeLimit,
} from "../sources.ts";
import { runInThread } from "../threads.ts";
import { withLiterals } from "./literals.ts";

const engine = {
  node: p
    .boolean("Run it in Node, with files, network and `require`, not in the sandbox")
    .default(false),
  timeLimit,
  memoryLimit: p
    .integer("Megabytes that it may use; in the sandbox, by default 128")
    .min(8)
    .max(2000)
    .optional(),
};

function execute(
  sources: Source[],
  { node, timeLimit, memoryLimit }: Params<typeof engine>,
  context: ScriptContext,
  mayChange: boolean,
): Promise<Value> {
  const job: Job = { language: "javascript", sources, memory: memoryLimit, locale: context.locale };
  const answer = callsFor(context, mayChange);
  const limit = timeLimit ?? (node ? undefined : DEFAULT_TIME_LIMIT);
  return withTimeLimit(limit, context.signal, (signal) =>
    node ? runInNode(job, answer, context, signal) : runInThread(job, answer, signal),
  );
}

export const runJavaScript = action({
  title: "Run JavaScript",
  description: "Its value is what it returns, or else that of its last statement.",
  example: `- js.run: |
    log("Counting");
    vars.Words = vars.Text.split(" ").length;`,
  params: { ...sourceParams("javascript", "The script"), ...engine },
  result: scriptResult,
  dryRun: ({ file }) => `run ${file ?? "a script"}`,
  async run(step, context: ScriptContext) {
    requireScript(step);
    const sources = await readSources(step, context);
    return resultOf(await execute(sources, step, context, true), step, sources);
  },
});

export const evaluateJavaScript = action({
  title: "Work out a JavaScript expression",
  example: '- js.eval: "Math.max({Price}, 10) * 2"\n  as: Total',
  params: {
    expression: p.template("The expression; variables in it are literals", "javascript"),
    ...sourceParams("javascript", "Functions for it to use"),
    ...engine,
  },
  result: scriptResult,
  readOnly: ({ node }) => !node,
  dryRun: () => "work out an expression in Node",
  async run(step, context: ScriptContext) {
    const library = await readSources(step, context);
    const text = withLiterals(step.expression);
    // Without brackets, an object would be read as a block.
    const code = /^\s*\{|\bawait\b/.test(text) ? `return (${text.replace(/;\s*$/, "")}\n)` : text;
    const sources = [...library, { name: "expression", code }];
    const value = await execute(sources, step, context, step.node);
    return resultOf(typeof value === "number" ? tidyNumber(value) : value, step, library);
  },
});
