import { createHash } from "node:crypto";
import path from "node:path";
import { didYouMean, resolvePath } from "@errand/sdk/base";
import type { Problem } from "@errand/sdk/host";
import {
  type Entry,
  entryOf,
  isBlank,
  type MapNode,
  type Node,
  TASK_FORMAT,
  type TaskDefinition,
  type TriggerUse,
} from "../language/definition.ts";
import { type Catalogue, KERNEL } from "../plugins/catalogue.ts";
import { readTimetable } from "../triggers/timetable.ts";
import { lintHandlers, lintNames } from "./lint.ts";
import { Problems } from "./problems.ts";
import { asMap, readOnError, StepReader } from "./read-steps.ts";
import { Reader } from "./reader.ts";
import { readYaml } from "./yaml.ts";

const taskKeys = [
  ...["format", "name", "description", "enabled", "params", "vars", "triggers", "steps"],
  ...["onError", "overlap", "workdir", "timeout", "log", "maxLogLines", "after", "isolate"],
  ...["onInterrupt", "runOn", "classic"],
];

export interface TaskSource {
  id: string;
  file: string;
  source: string;
  /** Where relative paths start unless the task says. */
  workdir: string;
}

export interface Surroundings {
  catalogue: Catalogue;
  locale: string;
  /** The names of the globals. */
  globals(): string[];
  /** The ids of the tasks, if error handlers are to be looked for among them. */
  tasks?: (() => string[]) | undefined;
}

export interface ReadResult {
  /** Present unless there are errors. */
  definition?: TaskDefinition | undefined;
  problems: Problem[];
}

export function versionOf(source: string): string {
  return createHash("sha256").update(source).digest("hex").slice(0, 16);
}

function readDeclarations(reader: Reader, map: MapNode, key: string): Entry[] {
  const node = entryOf(map, key);
  if (!node || isBlank(node)) return [];
  if (node.kind !== "map") {
    return (
      reader.problems.error(node.at, `${key} holds names with their values, like "Count: 0"`) ?? []
    );
  }
  for (const { key: name, at, value } of node.entries) {
    reader.declare(name, at);
    reader.check({ widget: "value" }, value, name);
  }
  return node.entries;
}

function checkTimes({ catalogue, locale }: Reader, use: TriggerUse): void {
  const timetable = readTimetable(use, locale);
  if (timetable && timetable.next(Date.UTC(2000, 0)) === undefined)
    throw new Error("no such time ever comes");
  if (timetable?.wakes && !catalogue.plugins.has("system")) {
    throw new Error("wake needs the system plugin: errand plugin add system");
  }
}

function readTrigger(reader: Reader, node: Node, earlier: TriggerUse[]): TriggerUse | undefined {
  const { problems, catalogue } = reader;
  const map = asMap(node);
  if (map && reader.flag(map, "enabled") === false) return undefined;
  const head = map?.entries.find(({ key }) => !["as", "label", "enabled"].includes(key));
  if (!map || !head) return problems.error(node.at, "a trigger is its id with its parameters");
  const id = head.key;
  const found = catalogue.triggers.get(id);
  if (!found) {
    const hint = catalogue.whereToGet(id) ?? didYouMean(id, catalogue.triggers.keys());
    return problems.error(head.at, `no trigger "${id}"${hint}`);
  }
  const { plugin, declared } = found;
  reader.allowKeys(map, [id, "as", "label", "enabled"], "a trigger");
  const params = reader.params(declared.params, head);
  const as = reader.text(entryOf(map, "as"), "as") ?? "Event";
  reader.declare(as, head.at);
  const key = `${id}#${earlier.filter((use) => use.id === id).length + 1}`;
  const use = { key, id, plugin, params, as, overlap: declared.overlap };
  if (plugin === KERNEL && !problems.hasErrors)
    problems.attempt(head.at, id, () => checkTimes(reader, use));
  return use;
}

function readDefinition(reader: Reader, map: MapNode, task: TaskSource): TaskDefinition {
  const { id, file } = task;
  reader.allowKeys(map, taskKeys, "a task");
  if (!entryOf(map, "steps") && !reader.problems.hasErrors) {
    reader.problems.error(map.at, 'a task needs "steps"');
  }
  const triggers: TriggerUse[] = [];
  for (const item of reader.items(entryOf(map, "triggers"))) {
    const use = readTrigger(reader, item, triggers);
    if (use) triggers.push(use);
  }
  const workdir = entryOf(map, "workdir");
  if (workdir) reader.check({ widget: "folder" }, workdir, "workdir");
  return {
    id,
    file,
    version: versionOf(`${file}\n${task.source}`),
    name: reader.fixed(map, "name", String) || path.parse(file).name,
    description: reader.fixed(map, "description", String) ?? "",
    enabled: reader.flag(map, "enabled") ?? true,
    workdir: reader.fixed(map, "workdir", (text) => readWorkdir(text, task)) ?? task.workdir,
    typedWorkdir: workdir?.kind === "text" ? workdir.text : undefined,
    params: readDeclarations(reader, map, "params"),
    vars: readDeclarations(reader, map, "vars"),
    triggers,
    steps: new StepReader(reader).steps(entryOf(map, "steps")),
    plugins: [],
    onError: readOnError(reader, map) ?? "stop",
    log: reader.choice(map, "log", ["none", "errors", "warnings", "all"] as const) ?? "all",
    classic: reader.flag(map, "classic") ?? false,
    overlap: reader.choice(map, "overlap", ["skip", "queue", "parallel", "restart"] as const),
    timeout: reader.duration(map, "timeout"),
    maxLogLines: reader.count(map, "maxLogLines"),
    after: reader.choice(map, "after", ["disable", "delete"] as const),
    isolate: reader.choice(map, "isolate", ["process"] as const),
    onInterrupt: reader.choice(map, "onInterrupt", ["report", "rerun"] as const),
    runOn: reader.fixed(map, "runOn", String),
  };
}

function readWorkdir(text: string, task: TaskSource): string {
  if (/\{\w.*\}/.test(text)) throw new Error("it cannot have variables; use folder.change");
  return resolvePath(text, task.workdir);
}

/** Reads a task's text, and finds every mistake that can be found before it runs. */
export function readTask(task: TaskSource, surroundings: Surroundings): ReadResult {
  const { catalogue, locale } = surroundings;
  const problems = new Problems(task.file, task.source);
  const reader = new Reader(problems, catalogue, locale);
  const root = readYaml(problems);
  if (root && root.kind !== "map") {
    const cause = isBlank(root) ? "the file is empty" : "this is not a task";
    problems.error(root.at, `${cause}; a task is a map with "steps"`);
  }
  if (root?.kind !== "map") return { problems: problems.list };

  const format = reader.count(root, "format") ?? TASK_FORMAT;
  if (format > TASK_FORMAT) {
    const cause = `the task has format ${format}, and this Errand reads format ${TASK_FORMAT}`;
    problems.error(entryOf(root, "format")?.at ?? 0, `${cause}; update Errand`);
    return { problems: problems.list };
  }
  const definition = readDefinition(reader, root, task);
  for (const { name } of reader.reads) {
    const plugin = catalogue.functions.get(name.toLowerCase())?.plugin;
    if (plugin) reader.plugins.add(plugin);
  }
  definition.plugins = [...reader.plugins];
  lintNames(reader, definition, surroundings.globals);
  if (surroundings.tasks) lintHandlers(reader, surroundings.tasks);
  return { definition: problems.hasErrors ? undefined : definition, problems: problems.list };
}
