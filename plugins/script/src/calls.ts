import { paramsOf } from "@errand/lib-outline/params";
import {
  abortable,
  ErrandError,
  type ErrorData,
  type LogLevel,
  type MaybePromise,
  plain,
  readBoolean,
  toErrorData,
  toText,
  type Value,
} from "@errand/sdk";
import { readInclude, type ScriptContext } from "./sources.ts";

type Call = (context: ScriptContext, ...args: (Value | undefined)[]) => MaybePromise<unknown>;

const taskOf = (context: ScriptContext, task: Value | undefined) => ({
  task: toText(task) || context.task.id,
});

function levelOf(level: Value | undefined): LogLevel {
  return (["info", "warning", "error"] as const).find((each) => each === level) ?? "user";
}

function outlineOf(key: "steps" | "triggers"): Call {
  return async (context, task) => {
    const { source } = await context.host.call("tasks.read", taskOf(context, task));
    return (await import("@errand/lib-outline")).outline(source, key);
  };
}

/** These change nothing outside the run. */
const reading = {
  async get({ vars }, name) {
    const value = await vars.get(toText(name));
    return value === undefined ? value : plain(value);
  },
  names: async ({ vars }) => Object.keys(await vars.all()),
  set: ({ vars }, name, value = null) => vars.set(toText(name), value),
  setGlobal: ({ vars }, name, value = null) => vars.set(toText(name), value, { scope: "global" }),
  unset: ({ vars }, name) => vars.unset(toText(name)),
  expand: async (context, text) => plain(await context.expand(toText(text))),
  log: ({ log }, message, level) => log.write(levelOf(level), toText(message)),
  read: (context, name, from) => readInclude(toText(name), context, toText(from) || undefined),
  run: ({ run, task }) => ({ id: run.id, task: task.id, name: task.name, folder: run.folder }),
  taskOfRun: async ({ host }, id) => (await host.call("runs.get", { runId: Number(id) })).task,
  status: ({ host }) => host.call("host.status", {}),
  tasks: ({ host }) => host.call("tasks.list", {}),
  task: (context, task) => context.host.call("tasks.get", taskOf(context, task)),
  steps: outlineOf("steps"),
  triggers: outlineOf("triggers"),
} satisfies Record<string, Call>;

const changing = {
  async startTask(context, task, params) {
    const start = { ...taskOf(context, task), params: paramsOf(params), parent: context.run.id };
    return (await context.host.call("runs.start", start)).id;
  },
  stopTask: (context, task) => context.host.call("tasks.stop", taskOf(context, task)),
  enableTask: (context, task, enabled = true) =>
    context.host.call("tasks.enable", { ...taskOf(context, task), enabled: readBoolean(enabled) }),
  setAutomation: ({ host }, on = true) => host.call("host.automation", { on: readBoolean(on) }),
  quit: ({ host }) => host.call("host.quit", {}),
  minimize: ({ host }) =>
    host.call("host.publish", { event: { type: "host.window", command: "minimize" } }),
  restore: ({ host }) =>
    host.call("host.publish", { event: { type: "host.window", command: "restore" } }),
  async notify({ host, log }, text, given) {
    const [message, level] = [toText(text), levelOf(given ?? "info")];
    log.write(level, message);
    await host.call("host.publish", { event: { type: "host.notice", level, message } });
  },
} satisfies Record<string, Call>;

export type CallName = keyof typeof reading | keyof typeof changing;
export type CallReply = { value?: unknown; error?: ErrorData };

const calls = new Map<string, Call>(Object.entries({ ...reading, ...changing }));

/** Answers what a script asks of Errand, in any language. An expression may only read. */
export function callsFor(context: ScriptContext, mayChange: boolean) {
  return async (name: string, args: Value[]): Promise<CallReply> => {
    try {
      const call = calls.get(name);
      if (!call) throw new ErrandError("not_found", `Errand has no call "${name}"`);
      if (!mayChange && name in changing) {
        throw new ErrandError("refused", `an expression cannot use ${name}; use js.run`);
      }
      return { value: await abortable(Promise.resolve(call(context, ...args)), context.signal) };
    } catch (error) {
      return { error: toErrorData(error) };
    }
  };
}

export type Answer = ReturnType<typeof callsFor>;
