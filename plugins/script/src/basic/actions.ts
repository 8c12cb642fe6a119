import {
  action,
  asTyped,
  ErrandError,
  mainOf,
  p,
  type Template,
  toText,
  type Value,
} from "@errand/sdk";
import { callsFor } from "../calls.ts";
import { type Job, withTimeLimit } from "../jobs.ts";
import {
  DEFAULT_TIME_LIMIT,
  readSources,
  requireScript,
  resultOf,
  type ScriptContext,
  scriptResult,
  sourceParams,
  timeLimit,
} from "../sources.ts";
import { runInThread } from "../threads.ts";
import { runInScriptHost } from "../vbscript/host.ts";

function literal(value: Value): string {
  const main = mainOf(value);
  if (Array.isArray(main)) return `Array(${main.map(literal).join(", ")})`;
  const typed = typeof main === "number" ? main : asTyped(toText(main));
  return typeof typed === "string" ? `"${typed.replaceAll('"', '""')}"` : `(${toText(typed)})`;
}

/** An expression with each variable as a literal, or as part of the text or date that it is in. */
function withLiterals(template: Template): string {
  let open = "";
  const pieces = template.map(({ text, value }) => {
    if (value === undefined) {
      for (const [mark] of text.matchAll(/["#]/g)) open = open === mark ? "" : open || mark;
      return text;
    }
    if (open === "#" && /[#\n]|^\D/.test(text)) {
      throw new ErrandError("invalid_value", `"${text}" is not a date`);
    }
    return open ? text.replaceAll('"', '""') : literal(value);
  });
  return pieces.join("").trim();
}

export const evaluateBasic = action({
  title: "Work out a Basic expression",
  description: "It works on every platform, with the operators and functions of VBScript.",
  example: `- basic.eval: 'UCase(Left("{Name}", 3)) & Round({Size} / 1024)'\n  as: Code`,
  params: {
    expression: p.template("The expression; variables in it are literals", "vbscript"),
    ...sourceParams("vbscript", "Functions for it to use"),
    timeLimit,
  },
  result: scriptResult,
  readOnly: true,
  async run(step, context: ScriptContext) {
    const library = await readSources(step, context);
    const sources = [...library, { name: "expression", code: withLiterals(step.expression) }];
    const job: Job = { language: "basic", sources, memory: undefined, locale: context.locale };
    const value = await withTimeLimit(
      step.timeLimit ?? DEFAULT_TIME_LIMIT,
      context.signal,
      (signal) => runInThread(job, callsFor(context, false), signal),
    );
    return resultOf(value, step, library);
  },
});

export const runBasic = action({
  title: "Run VBScript",
  description: "It needs Windows Script Host. Its value is what it puts in `Errand.Result`.",
  example: `- basic.run: |
    Vars("Greeting") = "Hello, " & Vars("Name")
    Errand.Result = Len(Vars("Name"))`,
  params: sourceParams("vbscript", "The script"),
  result: scriptResult,
  dryRun: ({ file }) => `run ${file ?? "a VBScript"}`,
  async run(step, context: ScriptContext) {
    requireScript(step);
    if (process.platform !== "win32") {
      const cause = "VBScript needs Windows Script Host, and this is not Windows";
      throw new ErrandError("unsupported", `${cause}; use basic.eval or js.run`);
    }
    const sources = await readSources(step, context);
    return resultOf(await runInScriptHost(sources, context), step, sources);
  },
});
