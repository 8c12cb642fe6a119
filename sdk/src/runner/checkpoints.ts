// Notes in the journal where a run is.
import type { MaybePromise } from "../base/index.ts";
import type { Position } from "../host/index.ts";
import type { Checkpoint, JournalEntry, Opening, ResumePoint } from "../journal/checkpoints.ts";
import { isStorable } from "../language/size.ts";
import { displayed } from "./displayed.ts";
import { fingerprint } from "./loop-state.ts";
import type { LoadedPlugin } from "./plugins.ts";
import type { Run } from "./run.ts";
import type { Scope } from "./scope.ts";

/** The task's own folder is not named, since the home may be elsewhere when the run goes on. */
export function storedFolder({ info, task }: Run): string {
  return info.folder === task.workdir ? "" : info.folder;
}

/** It leaves out the secrets, so that a run can go on after a password has been changed. */
function openingPrint(run: Run, params: unknown): string {
  return fingerprint(run.reporter.summarise(displayed(params)));
}

export function openingOf({ run, step, params }: Scope): Opening {
  const print = openingPrint(run, params);
  return { step: step?.number ?? 0, folder: storedFolder(run), params: print, given: params };
}

export function pointOf(scope: Scope, state: Position["state"], step = scope.step): ResumePoint {
  const { loops, setting } = scope;
  const isOver = state === "finished";
  return {
    position: {
      step: step?.number ?? 0,
      action: step?.name ?? "",
      state,
      passes: loops.map(({ pass }) => pass),
    },
    items: loops.map(({ itemPrint }) => itemPrint),
    firsts: loops.map(({ firstPrint }) => firstPrint),
    gone: loops.some(({ gone }) => gone) ? loops.map(({ gone }) => gone) : undefined,
    places: loops.some(({ findsPlace }) => findsPlace)
      ? loops.map(({ findsPlace, item = null }) => (findsPlace ? item : null))
      : undefined,
    starts: loops.some(({ start }) => start) ? loops.map(({ start }) => start) : undefined,
    notes: setting.notes,
    attempt: isOver ? undefined : scope.attempt,
    kept: isOver ? undefined : scope.carried?.kept,
    earlier: isOver ? undefined : scope.carried?.earlier,
    obstacle: setting.obstacle,
  };
}

/** Why what the run holds open would not be the same after it was resumed. */
export function lostOnResuming({ deferred }: Run, apartFrom?: LoadedPlugin): string | undefined {
  for (const { step, plugin, canReopen } of deferred) {
    if (plugin !== apartFrom && canReopen?.() === false)
      return `what step ${step} opened cannot be opened again as the run had left it`;
  }
  return undefined;
}

export function openingsOf(run: Run): Opening[] {
  const open: Opening[] = [];
  for (const held of run.deferred) {
    const { opening, note, secretCount = 0 } = held;
    if (!opening) continue;
    // A resumed run knows all the secrets so far when it makes the print to compare.
    if (secretCount < run.redactor.count) opening.params = openingPrint(run, opening.given);
    held.secretCount = run.redactor.count;
    open.push({ ...opening, given: undefined, note: note?.() });
  }
  return open;
}

/** The whole run at a point. By default that is where each of its branches is. */
export function checkpointOf(run: Run, point = run.main.snapshot()): Checkpoint {
  if (!point) throw new Error("a run has no checkpoint before its first step");
  const { isError, lastError } = run.info;
  const open = openingsOf(run);
  const obstacle = point.obstacle ?? lostOnResuming(run);
  return Object.assign({}, point, {
    serial: ++run.serial,
    taskVersion: run.task.version,
    folder: storedFolder(run),
    open,
    isError,
    lastError,
    obstacle,
  });
}

/** The run as it came to its first step, so that `vars` such as today's date keep their values. */
function startOf(run: Run, { serial, taskVersion }: Checkpoint): JournalEntry | undefined {
  const { fallback, task, redactor } = run;
  const [first] = task.steps;
  const locals = [...(fallback.firstLocals ?? [])];
  if (!first || !fallback.firstLocals || !locals.every(([, { value }]) => isStorable(value)))
    return undefined;
  const position: Position = { step: first.number, action: first.name, state: "ready", passes: [] };
  return {
    checkpoint: { position, serial, taskVersion, folder: "", items: [], firsts: [], open: [] },
    locals: Object.fromEntries(locals),
    concealed: redactor.count > 0 ? redactor.secrets : undefined,
  };
}

function entryOf(run: Run, checkpoint: Checkpoint): JournalEntry {
  const locals: JournalEntry["locals"] = Object.create(null);
  for (const key of run.unsaved) {
    const variable = run.locals.get(key) ?? null;
    if (variable && !isStorable(variable.value)) run.oversized.set(key, variable.name);
    else {
      run.oversized.delete(key);
      locals[key] = variable;
    }
  }
  run.unsaved.clear();
  const [large] = run.oversized.values();
  if (large) checkpoint.obstacle ??= `the variable ${large} was too large to keep`;
  const { redactor, concealedCount } = run;
  run.concealedCount = redactor.count;
  const fallback = run.fallback.pass(checkpoint);
  return {
    checkpoint,
    locals,
    fallback,
    start: fallback === 0 && !run.order.remote ? startOf(run, checkpoint) : undefined,
    concealed: redactor.count > concealedCount ? redactor.secrets : undefined,
  };
}

/** Without the key, what may hold a secret is left out, and the run cannot be resumed. */
function withoutData({ position, serial, taskVersion, folder }: Checkpoint): JournalEntry {
  const obstacle = "its variables were not kept, since the key file was missing";
  return {
    checkpoint: {
      position,
      serial,
      taskVersion,
      folder,
      obstacle,
      items: [],
      firsts: [],
      open: [],
    },
    locals: {},
  };
}

/** Stores a checkpoint. It is made only now, so that it fits the locals that go with it. */
export function store(run: Run, make: () => Checkpoint, mayWait = false): MaybePromise<void> {
  const { journal, order } = run;
  if (order.remote) return run.link("checkpoint", entryOf(run, make()));
  if (!journal) return undefined;
  if (journal.key || run.redactor.count === 0) return journal.note(entryOf(run, make()), mayWait);
  return run.link("journalKey", null).then(
    (key) => {
      journal.key = Buffer.from(key, "base64");
      journal.note(entryOf(run, make()));
    },
    () => journal.note(withoutData(make())),
  );
}

/** A branch that is on the way to where it resumes stores nothing, so that it can be resumed again. */
export function storePosition(
  scope: Scope,
  state: Position["state"],
  mayWait = false,
): MaybePromise<void> {
  const { run, setting } = scope;
  if (setting.seek?.active || run.parked) return undefined;
  setting.branch.point = pointOf(scope, state);
  return store(run, () => checkpointOf(run), mayWait);
}

/**
 * Has the kernel change a global. It stores the position after the change in the same transaction,
 * so the step is never in doubt, unless it has more to do.
 */
export async function writeGlobal<T>(
  scope: Scope,
  what: string,
  write: (checkpoint: Checkpoint | undefined) => Promise<T>,
): Promise<T> {
  const { run, step, changing, setting } = scope;
  const { branch, seek } = setting;
  if (seek?.active || run.info.id === 0) return write(undefined);
  if (run.isFirst(what)) run.journal?.noteOther(what);
  branch.noteChange();
  scope.attempt = undefined;
  await storePosition(scope, changing ? "started" : "ready");
  const hasResult = step !== undefined && "as" in step && step.as !== undefined;
  run.fallback.drop();
  const isAll = !changing && !hasResult;
  branch.point = pointOf(scope, isAll ? "finished" : "started");
  const checkpoint = checkpointOf(run);
  // Another branch may store a checkpoint before the kernel has answered.
  branch.point = pointOf(scope, "started");
  const written = await write(checkpoint);
  // A run can fall back only to what its journal has.
  if (isAll && !run.order.remote) await storePosition(scope, "finished", true);
  return written;
}
