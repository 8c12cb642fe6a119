import type { MaybePromise, Overlap, TriggerManifest, Value } from "../base/index.ts";
import type { TriggerContext } from "../context.ts";
import type { Params, Shape } from "../params.ts";
import {
  type Contribution,
  type Declaration,
  declare,
  type NoResult,
  type Result,
  type ResultType,
} from "./declaration.ts";

/** What `start` may give: the function that stops it. Watching `context.signal` works as well. */
export type Stop = (() => MaybePromise<unknown>) | NoResult;

export interface TriggerDeclaration<P extends Shape, E, Settings> extends Declaration<P> {
  event?: E;
  /** What an event does while the task is running, unless the task says. By default `queue`. */
  overlap?: Overlap;
  /** Someone is waiting for the run, so the host keeps a thread ready with the task's plugins. */
  standby?: boolean;
  /** Returns once it is listening. If it throws, the host tries again with back-off. */
  start(params: Params<P>, context: TriggerContext<Settings, Result<E>>): MaybePromise<Stop>;
}

export interface Trigger<Settings = unknown> {
  describe(): TriggerManifest;
  /** Marks an event's main field. */
  mark(event: Value | NoResult): Value | undefined;
  start(params: unknown, context: TriggerContext<Settings, Value | NoResult>): MaybePromise<Stop>;
}

/** Declares something that starts tasks. */
export function trigger<
  P extends Shape = Record<never, never>,
  E extends ResultType | undefined = undefined,
  Settings = unknown,
>(declaration: TriggerDeclaration<P, E, Settings>): Contribution<Trigger<Settings>> {
  return () => {
    const { parse, mark, describe } = declare(declaration, declaration.event);
    const { overlap = "queue", standby } = declaration;
    return {
      mark,
      describe: () => ({ ...describe(), overlap, standby }),
      start: (params, context) => declaration.start(parse(params), context),
    };
  };
}
