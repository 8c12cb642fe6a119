import { outline } from "@errand/lib-outline";
import { paramsOf } from "@errand/lib-outline/params";
import { type Context, ErrandError, plain, readBoolean, toText, type Value } from "@errand/sdk";

type Host = Context["host"];
type Member = (host: Host, ...args: (Value | undefined)[]) => Promise<unknown>;

function taskOf(task: Value | undefined) {
  if (toText(task) !== "") return { task: toText(task) };
  throw new ErrandError("missing_value", "give the id of a task");
}

/** Without a host, nothing would carry the order out. */
async function running(host: Host): Promise<Host> {
  if ((await host.call("host.status", {})).running) return host;
  throw new ErrandError("no_host", "no host was running when this object was made");
}

const outlineOf =
  (key: "steps" | "triggers"): Member =>
  async (host, task) =>
    outline((await host.call("tasks.read", taskOf(task))).source, key);

const windowCommand =
  (command: "minimize" | "restore"): Member =>
  async (host) =>
    (await running(host)).call("host.publish", { event: { type: "host.window", command } });

/** Those of the `errand` object in a script, apart from what needs a run. */
export const members: Record<string, Member> = {
  Expand: (host, text) =>
    host.call("drafts.expand", {
      task: "com",
      source: "steps: []",
      template: toText(text),
      whole: true,
    }),
  GetGlobal: async (host, name) =>
    plain((await host.call("variables.get", { name: toText(name) })).value),
  SetGlobal: (host, name, value = "") => host.call("variables.set", { name: toText(name), value }),
  UnsetGlobal: (host, name) => host.call("variables.unset", { name: toText(name) }),
  Status: (host) => host.call("host.status", {}),
  Tasks: (host) => host.call("tasks.list", {}),
  Task: (host, task) => host.call("tasks.get", taskOf(task)),
  TaskOfRun: async (host, id) => (await host.call("runs.get", { runId: Number(id) })).task,
  Steps: outlineOf("steps"),
  Triggers: outlineOf("triggers"),
  async StartTask(host, task, given) {
    const params = paramsOf(given);
    return (await (await running(host)).call("runs.start", { ...taskOf(task), params })).id;
  },
  StopTask: (host, task) => host.call("tasks.stop", taskOf(task)),
  EnableTask: (host, task, on) =>
    host.call("tasks.enable", { ...taskOf(task), enabled: readBoolean(on ?? true) }),
  SetAutomation: (host, on) => host.call("host.automation", { on: readBoolean(on ?? true) }),
  async Notify(host, text, given) {
    const level = (["warning", "error"] as const).find((each) => each === given) ?? "info";
    const event = { type: "host.notice", level, message: toText(text) } as const;
    return (await running(host)).call("host.publish", { event });
  },
  Minimize: windowCommand("minimize"),
  Restore: windowCommand("restore"),
  Quit: async (host) => (await running(host)).call("host.quit", {}),
};
