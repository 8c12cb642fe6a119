import type { Action, Loop } from "@errand/sdk";
import {
  andThen,
  ErrandError,
  formatDateTime,
  type MaybePromise,
  type Value,
} from "@errand/sdk/base";
import type { CallBody, StepOptions } from "../language/definition.ts";
import { parseTemplate } from "../language/template.ts";
import { contextFor } from "./context.ts";
import { compileText } from "./expand.ts";
import { repeat } from "./flow.ts";
import { compileNode } from "./params.ts";
import { contribution, type LoadedPlugin } from "./plugins.ts";
import type { Scope } from "./scope.ts";
import type { CompileBlock, Execute, Flow } from "./steps.ts";
import { setVariable } from "./variables.ts";

type Store = (scope: Scope, value: Value | undefined) => MaybePromise<void>;
type Perform = (scope: Scope, params: unknown) => MaybePromise<Flow>;

const next = (): Flow => undefined;

/** Converted parameters as the user would have written them. */
function displayed(value: unknown, depth = 0): Value {
  if (typeof value === "string" || typeof value === "number" || typeof value === "boolean")
    return value;
  if (value instanceof Date) return formatDateTime(value);
  if (!(value instanceof Object) || depth > 4) return null;
  if ("wildcards" in value && "path" in value) return String(value.path);
  if (Array.isArray(value)) {
    const isTemplate =
      value.length > 0 && value.every((part) => part?.text !== undefined && "value" in part);
    if (isTemplate) return value.map((part) => part.text).join("");
    return value.slice(0, 100).map((item) => displayed(item, depth + 1));
  }
  const fields = Object.entries(value).slice(0, 100);
  return Object.fromEntries(fields.map(([name, field]) => [name, displayed(field, depth + 1)]));
}

export function traceParams({ run }: Scope, params: unknown): Value | undefined {
  return params === undefined ? undefined : run.journal.summarise(displayed(params));
}

function compileStore(name: string | undefined): Store {
  if (name === undefined) return () => undefined;
  const computed = compileText(parseTemplate(name));
  return (scope, value) =>
    andThen(computed(scope), (text) => setVariable(scope, text, value ?? ""));
}

/** Surrounds a step that changes something: stores the position, or in a dry run only describes it. */
function changing(
  code: Action | Loop,
  plugin: LoadedPlugin,
  perform: Perform,
  store: Store,
): Perform {
  return async (scope, params) => {
    const { run, step } = scope;
    if (run.info.dryRun) {
      const described = await code.dryRun(params, contextFor(scope, plugin));
      const fallback = `run ${step?.name} ${JSON.stringify(traceParams(scope, params))}`;
      for (const line of [described ?? fallback].flat()) {
        run.journal.log("user", `would ${line}`, "", step?.number);
      }
      await store(scope, undefined);
      return undefined;
    }
    run.journal.flush();
    await run.link("checkpoint", scope.checkpoint("started"));
    scope.setting.signal.throwIfAborted();
    const flow = await perform(scope, params);
    scope.step = step;
    await run.link("checkpoint", scope.checkpoint("finished"));
    return flow;
  };
}

function performAction(code: Action, plugin: LoadedPlugin, store: Store): Perform {
  return (scope, params) =>
    andThen(code.run(params, contextFor(scope, plugin)), (result) => {
      const { run, entry } = scope;
      run.info.isError = false;
      if (entry && result !== undefined) entry.result = run.journal.summarise(result);
      return andThen(store(scope, result), next);
    });
}

function performLoop(code: Loop, plugin: LoadedPlugin, store: Store, body: Execute): Perform {
  return async (scope, params) => {
    const items = code.run(params, contextFor(scope, plugin));
    const iterator =
      Symbol.asyncIterator in items ? items[Symbol.asyncIterator]() : items[Symbol.iterator]();
    const take = (item: IteratorResult<Value>): MaybePromise<boolean> =>
      item.done ? false : andThen(store(scope, code.mark(item.value)), () => true);
    try {
      return await repeat(scope, () => andThen(iterator.next(), take), body);
    } finally {
      await iterator.return?.();
    }
  };
}

/** Compiles a step that calls one of a plugin's actions or loops. */
export function compileActionStep(
  step: StepOptions & CallBody,
  plugin: LoadedPlugin | undefined,
  block: CompileBlock,
): Execute {
  const declared = plugin?.manifest.actions[step.name];
  if (!plugin || !declared)
    throw new ErrandError("plugin", `no plugin has the action ${step.name}`);
  const code = contribution(plugin, plugin.code.actions, step.name);
  const evaluate = compileNode(declared.params, step.params);
  const store = compileStore(step.as);
  const perform =
    code.kind === "loop"
      ? performLoop(code, plugin, store, block(step.do ?? []))
      : performAction(code, plugin, store);
  const performChange = changing(code, plugin, perform, store);
  return (scope) =>
    andThen(evaluate(scope), (params) => {
      scope.params = params;
      if (scope.entry) scope.entry.params = traceParams(scope, params);
      return code.isReadOnly(params) ? perform(scope, params) : performChange(scope, params);
    });
}
