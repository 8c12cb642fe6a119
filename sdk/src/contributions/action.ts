import { type ActionManifest, andThen, type MaybePromise, type Value } from "../base/index.ts";
import type { RunContext } from "../context.ts";
import type { Params, Shape } from "../params.ts";
import {
  type Contribution,
  type Declaration,
  declare,
  type Result,
  type ResultType,
} from "./declaration.ts";

type Trait<P extends Shape> = boolean | ((params: Params<P>) => boolean);

interface StepDeclaration<P extends Shape, Settings> extends Declaration<P> {
  /**
   * The step changes nothing outside the run, so a dry run may really run it.
   * Writing variables through `context.vars` does not count as a change.
   */
  readOnly?: Trait<P>;
  /** The step opens a resource for later steps, so a resumed run must do it again. */
  opens?: boolean;
  /**
   * All that the step changes goes through `fileChanges`. `errand undo` can then take it back whole,
   * and the journal can prove that one which was cut off had changed nothing.
   */
  onlyFiles?: Trait<P>;
  /**
   * A step that was cut off may be run again without asking anyone: doing it twice harms nothing,
   * or it leaves out what `fileChanges(context).earlier` lists.
   */
  repeatable?: Trait<P>;
  /**
   * Asked when the outermost `block` around the step is this plugin's: whether that block takes back
   * all that the step changes. A run that ends in a block of such steps begins the block again.
   */
  undoneByBlock?(params: Params<P>, context: RunContext<Settings>): boolean;
  /**
   * Of an action: the run may be parked while it waits, and then calls it again from its start, so
   * whatever it must not do twice is inside `context.once`. Of a loop: its items are plain data that
   * stay good after it has ended, so that a parked run can store those that are left.
   */
  durable?: boolean;
  /** Says what the step would change, a line for each thing, without changing it. */
  dryRun?(params: Params<P>, context: RunContext<Settings>): MaybePromise<string | string[]>;
}

export interface ActionDeclaration<P extends Shape, R, Settings>
  extends StepDeclaration<P, Settings> {
  result?: R;
  run(params: Params<P>, context: RunContext<Settings>): MaybePromise<Result<NoInfer<R>>>;
}

export interface LoopDeclaration<P extends Shape, R, Settings>
  extends StepDeclaration<P, Settings> {
  /** The type of one item. */
  result: R;
  /**
   * It gives one item, and surrounds its steps as a transaction does. The generator goes on only if
   * they ended well, also by `exit`, and `break` and `continue` pass through it to a real loop.
   */
  block?: boolean;
  /** A generator. Its `finally` runs when the loop is left early. */
  run(
    params: Params<P>,
    context: RunContext<Settings>,
  ): Iterable<Result<NoInfer<R>>> | AsyncIterable<Result<NoInfer<R>>>;
  /**
   * Takes the place of `run` in a resumed run, which would else count its way back to its item. That
   * goes wrong if steps take items away. It gives first `item`, even if that has gone, and then those after it.
   */
  resume?(
    params: Params<P>,
    context: RunContext<Settings>,
    item: Result<NoInfer<R>>,
  ): Iterable<Result<NoInfer<R>>> | AsyncIterable<Result<NoInfer<R>>>;
}

interface Runnable<Settings> {
  describe(): ActionManifest;
  isReadOnly(params: unknown): boolean;
  /** Absent, like `durable`, in a plugin that has bundled SDK 1.0. */
  traitsOf?(params: unknown): { onlyFiles: boolean; repeatable: boolean };
  durable?: boolean;
  isUndoneByBlock?(params: unknown, context: RunContext<Settings>): boolean;
  dryRun(
    params: unknown,
    context: RunContext<Settings>,
  ): MaybePromise<string | string[] | undefined>;
}

/** An action as the runner calls it. */
export interface Action<Settings = unknown> extends Runnable<Settings> {
  kind: "action";
  run(params: unknown, context: RunContext<Settings>): MaybePromise<Value | undefined>;
}

export interface Loop<Settings = unknown> extends Runnable<Settings> {
  kind: "loop";
  run(params: unknown, context: RunContext<Settings>): Iterable<Value> | AsyncIterable<Value>;
  resume?(
    params: unknown,
    context: RunContext<Settings>,
    item: Value,
  ): Iterable<Value> | AsyncIterable<Value>;
  /** Marks an item's main field. */
  mark(item: Value): Value | undefined;
}

function runnable<P extends Shape, Settings>(
  kind: ActionManifest["kind"],
  declaration: StepDeclaration<P, Settings>,
  { parse, describe }: ReturnType<typeof declare<P>>,
): Runnable<Settings> {
  const { readOnly = false, opens = false, durable = false, onlyFiles, repeatable } = declaration;
  const holds = (trait: Trait<P> = false, params: unknown) =>
    typeof trait === "function" ? trait(parse(params)) : trait;
  return {
    durable,
    traitsOf: (params) => ({
      onlyFiles: holds(onlyFiles, params),
      repeatable: holds(repeatable, params),
    }),
    describe: () => ({
      ...describe(),
      kind,
      readOnly: typeof readOnly === "function" ? "depends" : readOnly,
      opens,
    }),
    isReadOnly: (params) => holds(readOnly, params),
    isUndoneByBlock: (params, context) =>
      declaration.undoneByBlock?.(parse(params), context) ?? false,
    dryRun: (params, context) => declaration.dryRun?.(parse(params), context),
  };
}

/** Declares something that a step can do. */
export function action<
  P extends Shape = Record<never, never>,
  R extends ResultType | undefined = undefined,
  Settings = unknown,
>(declaration: ActionDeclaration<P, R, Settings>): Contribution<Action<Settings>> {
  return () => {
    const declared = declare(declaration, declaration.result);
    const { parse, mark } = declared;
    return {
      ...runnable("action", declaration, declared),
      kind: "action",
      run(params, context) {
        const result = declaration.run(parse(params), context);
        return andThen<Result<R>, Value | undefined>(result, mark);
      },
    };
  };
}

/** Declares a step that runs its `do` once for each item. It goes among the plugin's actions. */
export function loop<P extends Shape, R extends ResultType, Settings = unknown>(
  declaration: LoopDeclaration<P, R, Settings>,
): Contribution<Loop<Settings>> {
  return () => {
    const declared = declare(declaration, declaration.result);
    const common = runnable("loop", declaration, declared);
    const { resume } = declaration;
    return {
      ...common,
      describe: () => ({ ...common.describe(), block: declaration.block }),
      kind: "loop",
      mark: declared.mark,
      run: (params, context) => declaration.run(declared.parse(params), context),
      resume:
        resume &&
        ((params, context, item: Result<R>) => resume(declared.parse(params), context, item)),
    };
  };
}
