import {
  andThen,
  andThenWith,
  ErrandError,
  type ItemIterator,
  iteratorOf,
  type MaybePromise,
  type Value,
} from "../base/index.ts";
import type { Action, Loop } from "../index.ts";
import type { CallBody, StepOptions } from "../language/definition.ts";
import { constantText, parseTemplate } from "../language/template.ts";
import { runBlock } from "./blocks.ts";
import { storePosition } from "./checkpoints.ts";
import type { CompileBlock, Execute, Flow, Interceptor } from "./compiled.ts";
import { contextFor } from "./context.ts";
import { displayed, traceParams } from "./displayed.ts";
import { compileText } from "./expand.ts";
import { madeBefore } from "./failures.ts";
import { repeat } from "./flow.ts";
import { fingerprint, type ItemSource, LoopState } from "./loop-state.ts";
import { compileNode } from "./params.ts";
import { contribution, type LoadedPlugin } from "./plugins.ts";
import { unanswered } from "./rpc.ts";
import type { Scope } from "./scope.ts";
import { setVariable } from "./variables.ts";

type Store = (scope: Scope, value: Value | undefined) => MaybePromise<void>;
type Perform = (scope: Scope, params: unknown) => MaybePromise<Flow>;

const next = (): Flow => undefined;
const yes = () => true;

function compileStore(name: string | undefined): Store {
  if (name === undefined) return () => undefined;
  const pieces = parseTemplate(name);
  const fixed = constantText(pieces);
  if (fixed !== undefined) return (scope, value) => setVariable(scope, fixed, value ?? "");
  const computed = compileText(pieces);
  return (scope, value) =>
    andThen(computed(scope), (text) => setVariable(scope, text, value ?? ""));
}

/** Surrounds a step that changes something: stores the position, or in a dry run only describes it. */
function changing(
  code: Action | Loop,
  plugin: LoadedPlugin,
  perform: Perform,
  store: Store,
  opens: boolean,
  what: string,
): Perform {
  return async (scope, params) => {
    const { run, step } = scope;
    if (run.info.dryRun) {
      const described = await code.dryRun(params, contextFor(scope, plugin));
      const fallback = `run ${step?.name} ${JSON.stringify(traceParams(scope, params))}`;
      for (const line of [described ?? fallback].flat()) {
        run.reporter.log("user", `would ${line}`, "", step?.number);
      }
      await store(scope, undefined);
      return undefined;
    }
    const traits = code.traitsOf?.(params) ?? { onlyFiles: false, repeatable: false };
    const isMarked = step?.repeatable === true || scope.setting.repeatable === true;
    // A resumed run opens things again as a matter of course.
    const [onlyFiles, repeatable] = [traits.onlyFiles, traits.repeatable || opens || isMarked];
    if (!onlyFiles && !opens && run.isFirst(what)) run.journal?.noteOther(what);
    // Whatever goes wrong, the block takes this back, so there is no position to come back to.
    if (
      scope.setting.block === plugin &&
      code.isUndoneByBlock?.(params, contextFor(scope, plugin))
    ) {
      scope.changing = true;
      return perform(scope, params);
    }
    const leavesTrace = !isMarked && !scope.setting.seek?.active;
    if (leavesTrace && code.kind === "loop") run.fallback.drop();
    else if (leavesTrace) run.fallback.noteTry(step?.number);
    // What was done on another machine cannot be told from here.
    const isKnown = !(onlyFiles && run.order.remote);
    scope.attempt = isKnown ? { id: run.serial + 1, onlyFiles, repeatable } : undefined;
    scope.made = onlyFiles && repeatable ? [] : undefined;
    const { made, carried } = scope;
    scope.setting.branch.noteChange();
    // The log tells what a run did last, if the step takes its thread with it.
    if (!onlyFiles) run.reporter.flush();
    // Such a step notes each change before it makes it, and its position then goes along.
    const notesItself = onlyFiles && scope.loops.length > 0;
    await storePosition(scope, "started", notesItself);
    scope.setting.signal.throwIfAborted();
    scope.changing = true;
    try {
      const flow = await perform(scope, params);
      scope.step = step;
      if (leavesTrace) run.fallback.drop();
      await storePosition(scope, "finished", notesItself && repeatable);
      return flow;
    } catch (error) {
      if (made?.some(({ kind }) => kind !== "makeFolder")) run.fallback.drop();
      if (made && error instanceof Object)
        madeBefore.set(error, [...(carried?.earlier ?? []), ...made]);
      throw error;
    }
  };
}

const clearProgress = ({ run }: Scope) => unanswered(run.link("progress", {}));

function performAction(code: Action, plugin: LoadedPlugin, store: Store): Perform {
  const keep = (scope: Scope, result: Value | undefined): MaybePromise<Flow> => {
    const { run, entry } = scope;
    run.info.isError = false;
    if (scope.showsProgress) clearProgress(scope);
    if (entry && result !== undefined) entry.result = run.reporter.summarise(result);
    return andThen(store(scope, result), next);
  };
  return (scope, params) => {
    scope.showsProgress = false;
    const result = code.run(params, contextFor(scope, plugin));
    if (!(result instanceof Promise)) return keep(scope, result);
    return result.then(
      (settled) => keep(scope, settled),
      (error: unknown) => {
        if (scope.showsProgress) clearProgress(scope);
        throw error;
      },
    );
  };
}

function performLoop(
  step: StepOptions,
  code: Loop,
  plugin: LoadedPlugin,
  store: Store,
  body: Execute,
): Perform {
  const unkept = code.durable
    ? undefined
    : `the items of ${step.name} (step ${step.number}) cannot be kept`;
  const itemOf = (next: IteratorResult<Value>) =>
    next.done ? undefined : (code.mark(next.value) ?? "");
  if (plugin.manifest.actions[step.name]?.block) {
    return (scope, params) =>
      runBlock(
        scope,
        plugin,
        code.run(params, contextFor(scope, plugin)),
        (item) => store(scope, item),
        body,
      );
  }
  return async (scope, params) => {
    let iterator: ItemIterator<Value> | undefined;
    // The steps inside share the scope, so its flag is the loop's only while an item is fetched.
    let showsProgress = false;
    const fetched = (next: IteratorResult<Value>) => {
      showsProgress ||= scope.showsProgress;
      return itemOf(next);
    };
    const itemsFrom = (item: Value | undefined, loopBegan: number | undefined) => {
      const usual = contextFor(scope, plugin);
      const context = loopBegan === undefined ? usual : { ...usual, loopBegan };
      return item !== undefined && code.resume
        ? code.resume(params, context, item)
        : code.run(params, context);
    };
    // A run that wakes has its items, and so never starts the plugin's loop.
    const source: ItemSource = () => {
      scope.showsProgress = false;
      iterator ??= iteratorOf(itemsFrom(loop.resumedAt, loop.began));
      return andThen(iterator.next(), fetched);
    };
    const changes = scope.changing
      ? `the loop ${step.name} (step ${step.number}) changes something, and cannot be entered again`
      : undefined;
    const loop = new LoopState(step, source, changes ?? unkept, {
      time: scope.run.plugins.clock.now(),
      // Not as a trace shows them, since a resumed run knows more secrets to hide.
      paramsPrint: () => fingerprint(displayed(params)),
      findsPlace: code.resume !== undefined,
    });
    const inner = changes ? scope.with({ obstacle: changes }) : scope;
    const take = (item: Value | undefined): MaybePromise<boolean> =>
      item === undefined ? false : andThen(store(inner, item), yes);
    try {
      const { seek, branch } = scope.setting;
      const entry = seek?.active ? await seek.findItem(loop, scope.loops.length) : undefined;
      const changesBefore = branch.changes;
      await repeat(inner, loop, () => andThen(loop.next(), take), body, entry);
      scope.step = step;
      // Else a resumed run would look for the last item, which its own pass may have moved away.
      if (!changes && (entry !== undefined || branch.changes > changesBefore))
        await storePosition(scope, "finished", scope.loops.length > 0);
      return undefined;
    } finally {
      if (showsProgress) clearProgress(scope);
      await iterator?.return?.();
    }
  };
}

/** Compiles a step that calls one of a plugin's actions or loops. */
export function compileActionStep(
  step: StepOptions & CallBody,
  plugin: LoadedPlugin | undefined,
  block: CompileBlock,
  { call: intercept }: Interceptor,
): Execute {
  const declared = plugin?.manifest.actions[step.name];
  if (!plugin || !declared)
    throw new ErrandError("plugin", `no plugin has the action ${step.name}`);
  const own = contribution(plugin, plugin.code.actions, step.name);
  const code = intercept?.(step, own) ?? own;
  const evaluate = compileNode(declared.params, step.params);
  const store = compileStore(step.as);
  const perform =
    code.kind === "loop"
      ? performLoop(step, code, plugin, store, block(step.do ?? []))
      : performAction(code, plugin, store);
  const what = `${step.name} (step ${step.number})`;
  const performChange = changing(code, plugin, perform, store, declared.opens, what);
  const choose: Perform = (scope, params) =>
    code.isReadOnly(params) ? perform(scope, params) : performChange(scope, params);
  // If what it opens is lost, a resumed run falls back to here, with the locals that it has now.
  const open: Perform = (scope, params) =>
    scope.run.info.dryRun
      ? choose(scope, params)
      : andThen(storePosition(scope, "ready"), () => choose(scope, params));
  const begin = declared.opens ? open : choose;
  const call: Perform = (scope, params) => {
    scope.params = params;
    scope.durable = code.durable === true && code.kind === "action";
    if (scope.entry) scope.entry.params = traceParams(scope, params);
    return begin(scope, params);
  };
  return (scope) => {
    const { reopening } = scope.setting;
    return reopening === undefined
      ? andThenWith(scope, evaluate(scope), call)
      : call(scope, reopening);
  };
}
