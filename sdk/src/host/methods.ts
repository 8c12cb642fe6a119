import * as z from "zod";
import type { Role } from "../base/index.ts";
import { hostEvent } from "./events.ts";
import * as records from "./records.ts";

const { anyValue, valueRecord, runRecord, taskSummary, pluginSummary } = records;

/** `local` methods are for plugins and the owner's command line, and are never served remotely. */
function method<I extends z.ZodRawShape, O extends z.ZodType>(
  access: Role | "local",
  summary: string,
  input: I,
  output: O,
) {
  return { access, summary, input: z.object(input), output };
}

const done = z.void();
const text = z.string();
const task = { task: text };
const run = { runId: z.int() };
const name = { name: text };
const plugin = { plugin: text };
const texts = z.array(text);
const draft = { ...task, source: text };
const breakpoints = z.array(z.int()).optional().describe("The lines of the steps to pause before");

const inDoubt = z.enum(["repeat", "skip"]).optional();
const failedRuns = {
  runIds: z.array(z.int()).optional(),
  task: text.optional(),
  all: z.boolean().optional(),
};
const version = z.int().min(1).optional().describe("By default the latest");

/** Every method of the host interface, with who may call it and its types. */
export const hostMethods = {
  "host.status": method("viewer", "How the host is doing", {}, records.hostStatus),
  "host.automation": method("operator", "Switch all triggers on or off", { on: z.boolean() }, done),
  "host.quit": method("admin", "Ask the host to stop", {}, done),
  "host.diagnose": method(
    "admin",
    "Try the home, the key and each plugin",
    {},
    z.array(records.finding),
  ),
  "host.command": method(
    "admin",
    "Run `errand test`, or a plugin's command, on the host. Given a question, call again with its answer added",
    { name: text, args: texts.optional(), answers: z.array(anyValue).optional() },
    z.object({ stdout: text, stderr: text, code: z.int(), question: records.question.optional() }),
  ),
  "host.stageRestore": method(
    "local",
    "Check a backup, which the next start puts in the place of the home",
    { file: text },
    z.object({ kept: text }),
  ),
  "host.snapshot": method("local", "Write a copy of the database", { file: text }, done),
  "host.restart": method("local", "Stop, and start again in the same process", {}, done),
  "host.publish": method("local", "Raise an event", { event: hostEvent }, done),

  "tasks.list": method("viewer", "List the tasks", {}, z.array(taskSummary)),
  "tasks.get": method("viewer", "Describe a task", task, taskSummary),
  "tasks.read": method("viewer", "A task's file", task, z.object({ source: text, version: text })),
  "tasks.save": method(
    "admin",
    "Write a task's file. `replaces` is the version it must have now; without it, it must be new",
    { ...task, source: text, replaces: text.optional(), disabled: z.boolean().optional() },
    taskSummary,
  ),
  "tasks.rename": method("admin", "Rename a task, with its history", { ...task, to: text }, done),
  "tasks.delete": method("admin", "Move a task's file to the home's trash", task, done),
  "tasks.enable": method(
    "operator",
    "Switch a task's triggers on or off",
    { ...task, enabled: z.boolean() },
    done,
  ),
  "tasks.check": method(
    "viewer",
    "Find the mistakes in a task's text",
    { source: text, file: text },
    z.array(records.problem),
  ),
  "tasks.next": method(
    "viewer",
    "When a task's schedules are next due",
    { ...task, from: text.optional(), count: z.int().min(1).max(10_000) },
    texts,
  ),
  "tasks.stop": method(
    "operator",
    "Stop a task's runs, and give their ids",
    task,
    z.array(z.int()),
  ),
  "tasks.wait": method(
    "viewer",
    "Wait for a task's present runs to end",
    { ...task, from: z.int().optional() },
    done,
  ),

  "drafts.next": method(
    "viewer",
    "When the schedules in a task's text would next be due",
    { ...draft, count: z.int().min(1).max(100) },
    texts,
  ),
  "drafts.expand": method(
    "admin",
    "Fill in a template with the globals, the functions and the first values in a task's text",
    {
      ...draft,
      template: text,
      whole: z.boolean().optional().describe("Do not shorten a long text"),
    },
    text,
  ),
  "drafts.run": method(
    "admin",
    "Run a task's text without saving it. With `breakpoints` it runs in the debugger",
    { ...draft, params: valueRecord.optional(), dryRun: z.boolean().optional(), breakpoints },
    runRecord,
  ),

  "runs.start": method(
    "operator",
    "Queue a run. `required` overrides `overlap: skip`",
    {
      ...task,
      params: valueRecord.optional(),
      dryRun: z.boolean().optional(),
      required: z.boolean().optional(),
      parent: z.int().optional(),
      by: text.optional().describe("Whose run it is"),
      offer: records.offerKind.optional().describe("The offer that it comes through"),
    },
    runRecord,
  ),
  "runs.wait": method(
    "viewer",
    "Wait for a run to end. `from` is the waiting run, so that a deadlock is noticed",
    { ...run, from: z.int().optional() },
    runRecord,
  ),
  "runs.stop": method("operator", "Stop a run", run, done),
  "runs.resume": method(
    "operator",
    "Continue a run that did not succeed, as a new run. `inDoubt` is for a step that was cut off",
    { ...run, inDoubt },
    runRecord,
  ),
  "runs.undo": method(
    "operator",
    "Take back a run's changes to local files, in a new run",
    { ...run, dryRun: z.boolean().optional() },
    runRecord,
  ),
  "runs.changes": method(
    "viewer",
    "The changes that a run has made to local files, oldest first",
    { ...run, limit: z.int().min(1).optional() },
    z.array(records.changedFile),
  ),
  "runs.debug": method(
    "admin",
    "Steer a run in the debugger, or change its breakpoints",
    { ...run, command: z.enum(["pause", "step", "continue"]).optional(), breakpoints },
    done,
  ),
  "runs.get": method("viewer", "A run with its trace", run, records.runDetail),
  "runs.log": method("viewer", "A run's log", run, z.array(records.logLine)),
  "runs.list": method(
    "viewer",
    "List runs, newest first",
    {
      task: text.optional(),
      status: records.runStatus.optional(),
      by: text.optional(),
      before: z.int().optional(),
      limit: z.int().min(1).optional(),
    },
    z.array(runRecord),
  ),

  "failures.list": method(
    "viewer",
    "The failed work that is still owed, oldest first. One that is being retried is queued or running",
    { task: text.optional(), limit: z.int().min(1).optional() },
    z.array(records.failure),
  ),
  "failures.retry": method(
    "operator",
    "Continue failed runs with their task as it is now",
    { ...failedRuns, fromStart: z.boolean().optional(), inDoubt },
    z.array(records.retried),
  ),
  "failures.dismiss": method(
    "operator",
    "Take failed runs off the list, and give their ids",
    failedRuns,
    z.array(z.int()),
  ),

  "versions.list": method(
    "viewer",
    "A task's versions, oldest first",
    task,
    z.array(records.taskVersion),
  ),
  "versions.deleted": method(
    "viewer",
    "The last version of each deleted task",
    {},
    z.array(records.taskVersion),
  ),
  "versions.read": method(
    "viewer",
    "The text of one of a task's versions",
    { ...task, version },
    text,
  ),
  "versions.restore": method(
    "admin",
    "Make an earlier version the task's text again, also of a deleted task",
    { ...task, version },
    taskSummary,
  ),

  "problems.list": method(
    "viewer",
    "What needs a person. With `cleared`, also what did in the last week",
    { cleared: z.boolean().optional() },
    z.array(records.hostProblem),
  ),
  "problems.raise": method(
    "local",
    "Raise a problem of the calling plugin's own, which stays until it clears it",
    { key: text, message: text },
    done,
  ),
  "problems.clear": method("local", "Clear a problem that the plugin raised", { key: text }, done),

  "variables.list": method("viewer", "List the globals", {}, z.array(records.variable)),
  "variables.get": method("viewer", "Read a global", name, records.variable),
  "variables.set": method(
    "admin",
    "Write a global",
    { ...name, value: anyValue, live: z.boolean().optional() },
    done,
  ),
  "variables.unset": method("admin", "Remove a global", name, done),

  "secrets.list": method("admin", "List the secrets' names", {}, texts),
  "secrets.set": method("admin", "Store a secret", { ...name, value: text }, done),
  "secrets.unset": method("admin", "Remove a secret", name, done),

  "settings.get": method(
    "admin",
    "The settings of a plugin, or of the host",
    { plugin: text.optional() },
    records.settingsView,
  ),
  "settings.set": method(
    "admin",
    "Change settings, by dotted key. `null` puts one back to its default",
    { plugin: text.optional(), changes: valueRecord },
    done,
  ),
  "settings.test": method(
    "admin",
    "Try an account, such as `accounts.archive`",
    { ...plugin, key: text },
    text,
  ),
  "settings.signIn": method(
    "admin",
    "Begin an account's sign-in. With `attempt`, wait a while for its `outcome`, or `cancel` it",
    {
      ...plugin,
      key: text,
      attempt: text.optional(),
      answer: text.optional().describe("The address that the browser ended on"),
      cancel: z.boolean().optional(),
    },
    z.object({ attempt: text, url: text, code: text.optional(), outcome: text.optional() }),
  ),

  "plugins.list": method("viewer", "Installed and available plugins", {}, z.array(pluginSummary)),
  "plugins.manifests": method("viewer", "The usable plugins", {}, z.array(records.manifest)),
  "plugins.catalogue": method(
    "viewer",
    "Every action, loop, trigger and function",
    {},
    z.array(records.catalogueEntry),
  ),
  "plugins.add": method(
    "admin",
    "Install a first-party plugin, bundle, npm package, tarball or folder",
    { source: text },
    z.array(pluginSummary),
  ),
  "plugins.update": method("admin", "Install a plugin afresh", plugin, z.array(pluginSummary)),
  "plugins.remove": method(
    "admin",
    "Remove a plugin. Gives the tasks that use it, and refuses if there are any unless forced",
    { ...plugin, force: z.boolean().optional() },
    texts,
  ),
  "plugins.open": method(
    "local",
    "What it takes to load a plugin, secret settings included",
    plugin,
    z.object({ manifest: records.manifest, folder: text, entry: text, settings: valueRecord }),
  ),
  "plugins.request": method(
    "local",
    "Hand a request to one of a plugin's routes",
    { ...plugin, route: text, request: records.routeRequest },
    records.routeReply,
  ),

  "state.read": method(
    "local",
    "A plugin's durable state: one key, or all with a prefix",
    { ...plugin, scope: text, key: text.optional(), prefix: text.optional() },
    valueRecord,
  ),
  "state.write": method(
    "local",
    "Change a plugin's durable state. With `sealed`, the values are stored encrypted",
    { ...plugin, scope: text, changes: valueRecord, sealed: z.boolean().optional() },
    done,
  ),

  "prompts.list": method("viewer", "The open questions", {}, z.array(records.prompt)),
  "prompts.answer": method(
    "operator",
    "Answer a question",
    { id: z.int(), answer: anyValue },
    done,
  ),
};
