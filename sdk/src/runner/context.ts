import { convert, ErrandError, locate, type Value, type ValueRecord } from "../base/index.ts";
import type { Context, Host, LogLevel, RunContext } from "../index.ts";
import { type StepJournal, takenAwayBy } from "../journal/changes.ts";
import { startOf } from "../journal/processes.ts";
import { stepsOf } from "../language/definition.ts";
import { openingOf } from "./checkpoints.ts";
import { expandText, readVariable } from "./expand.ts";
import { RunExit } from "./failures.ts";
import { contribution, type LoadedPlugin } from "./plugins.ts";
import type { Redactor } from "./redactor.ts";
import { unanswered } from "./rpc.ts";
import type { Scope } from "./scope.ts";
import { variablesOf } from "./variables.ts";
import { ask, once, waitForRun, waitUntil } from "./waiting.ts";

const PROGRESS_INTERVAL = 100;

export function journalOf(scope: Scope): StepJournal | undefined {
  const { run } = scope;
  const { journal } = run;
  if (!journal) return undefined;
  return {
    get earlier() {
      return scope.carried?.earlier ?? [];
    },
    begin(unfinished) {
      const { made, attempt } = scope;
      const end = journal.begin(unfinished, attempt?.id ?? 0);
      return (done) => {
        end(done);
        if (!done || unfinished.kind !== "change") return;
        made?.push(unfinished.change);
        const file = takenAwayBy(unfinished.change);
        if (file) for (const loop of scope.loops) loop.noteGone(file);
      };
    },
    placeToKeep(bytes) {
      const place = journal.placeToKeep(bytes);
      if (place !== "full") return place;
      const warning = "not all that this run replaces is kept for undo; see undoMegabytes";
      if (run.isFirst(warning)) run.reporter.log("warning", warning, "", scope.step?.number);
      return undefined;
    },
  };
}

/** Runs an action on behalf of a plugin's own code. */
export async function callAction(
  scope: Scope,
  caller: LoadedPlugin,
  id: string,
  given: ValueRecord = {},
): Promise<Value | undefined> {
  const { plugins, locale, info } = scope.run;
  const plugin = await plugins.provider(caller, id);
  try {
    const code = contribution(plugin, plugin.code.actions, id);
    if (code.kind === "loop") throw new ErrandError("plugin", "a loop cannot be called");
    const schema = plugin.manifest.actions[id]?.params ?? {};
    const params = convert(schema, given, { locale, folder: info.folder, data: true });
    // Else a dry run would change something, and a resumed run could do it twice.
    if (!scope.changing && !code.isReadOnly(params))
      throw new ErrandError("plugin", "it changes something, and what called it is read-only");
    return await code.run(params, contextFor(scope, plugin));
  } catch (error) {
    throw error instanceof RunExit ? error : locate(error, id);
  }
}

/** Everyone sees a notice or a problem, and the kernel does not know the secrets of a run's own. */
function hidingSecrets(host: Host, redactor: Redactor): Host {
  const hide = (field: string, value: unknown) =>
    typeof value === "string" && (field === "message" || field === "title")
      ? redactor.text(value)
      : value;
  return {
    ...host,
    call(method, input, options) {
      const isShown = method === "host.publish" || method === "problems.raise";
      return host.call(method, isShown ? JSON.parse(JSON.stringify(input), hide) : input, options);
    },
  };
}

function createContext(scope: Scope, plugin: LoadedPlugin): RunContext {
  const { run } = scope;
  const { id, name, file } = run.task;
  const write = (level: LogLevel, message: string) => {
    run.reporter.log(level, message, scope.step?.name, scope.step?.number);
  };
  let progressAt = -Infinity;
  const common = run.plugins.context(plugin, {
    signal: scope.setting.signal,
    write,
    hosts: run.hosts,
    call: (action, params) => callAction(scope, plugin, action, params),
  });
  const own: Omit<RunContext, keyof Context> = {
    task: { id, name, file },
    run: run.info,
    vars: variablesOf(scope, (variable) => readVariable(scope, variable)),
    expand: (template) => expandText(scope, template),
    stepsOf: (action) => stepsOf(run.task.steps, action),
    reopeningNote: scope.setting.reopeningNote,
    conceal: (text) => run.redactor.add(text),
    holdsSecret: (text) => run.redactor.reveals(text),
    journal: journalOf(scope),
    prompt: (question, options) => ask(scope, question, options),
    once: (key, make) => once(scope, key, make),
    waitUntil: (time, options) => waitUntil(scope, time, options),
    waitForRun: (runId, options) => waitForRun(scope, runId, options),
    async secret(secretName) {
      const secret = await run.link("secret", secretName);
      run.redactor.add(secret);
      return secret;
    },
    progress(progress) {
      if (performance.now() - progressAt < PROGRESS_INTERVAL) return;
      progressAt = performance.now();
      scope.showsProgress = true;
      const text = progress.text && run.redactor.text(progress.text);
      unanswered(run.link("progress", { ...progress, text }));
    },
    defer(close, canReopen, note) {
      const { number: step = 0, name: action = "" } = scope.step ?? {};
      const opening = plugin.manifest.actions[action]?.opens ? openingOf(scope) : undefined;
      const deferred = { step, plugin, close, opening, canReopen, note };
      run.deferred.add(deferred);
      return () => void run.deferred.delete(deferred);
    },
    trackProcess(pid) {
      const end = run.journal?.begin({ kind: "process", pid, started: startOf(pid) }, 0);
      return () => end?.(true);
    },
    exit(result) {
      throw new RunExit(result);
    },
  };
  return Object.assign(common, own, { host: hidingSecrets(common.host, run.redactor) });
}

/** What a plugin's actions and functions are given in this scope. */
export function contextFor(scope: Scope, plugin: LoadedPlugin): RunContext {
  let context = scope.contexts.get(plugin);
  if (!context) {
    context = createContext(scope, plugin);
    scope.contexts.set(plugin, context);
  }
  return context;
}
