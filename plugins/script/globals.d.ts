// What a script of js.run or js.eval can use. For completion in an editor, start a script with
// /// <reference path="…/globals.d.ts" />

type ErrandValue =
  string | number | boolean | null | ErrandValue[] | { [field: string]: ErrandValue };
type ErrandLevel = "info" | "warning" | "error" | "user";

/** The run's variables and the globals, ignoring case. Assigning writes a local; `delete` removes. */
declare const vars: Record<string, ErrandValue | undefined>;

/** Writes to the run's log. */
declare const log: ((...items: unknown[]) => void) &
  Record<"info" | "warning" | "error", (...items: unknown[]) => void>;
declare function LogMessage(message: unknown): void;

/** Runs a file here. It is looked for beside the script, in the run's folder, and in {DefScriptDir}. */
declare function include(file: string): unknown;

interface ErrandTask {
  /** Its path below `tasks/`, which also tells its folder. */
  id: string;
  name: string;
  description: string;
  file: string;
  enabled: boolean;
  state: "ok" | "stale" | "broken";
  /** How many of its runs are under way, and how many wait. */
  running: number;
  queued: number;
  triggers: { id: string; state: "off" | "starting" | "ok" | "warning" | "failed" }[];
  nextRun?: string;
}

/** A step or trigger, as the task's file has it. */
interface ErrandEntry {
  id: string;
  label: string;
  enabled: boolean;
  params: ErrandValue;
}

/** Where `task` is left out, it is the task that runs the script. */
declare const errand: {
  /** Fills in variables and functions: `errand.expand("{Date}")`. */
  expand(template: string): ErrandValue;
  setGlobal(name: string, value: ErrandValue): void;
  /** This run. */
  run(): { id: number; task: string; name: string; folder: string };
  taskOfRun(id: number): string;
  status(): {
    version: string;
    automation: boolean;
    headless: boolean;
    running: boolean;
    pid?: number;
  };
  tasks(): ErrandTask[];
  task(task?: string): ErrandTask;
  steps(task?: string): ErrandEntry[];
  triggers(task?: string): ErrandEntry[];
  /** Queues a run, and gives its number. Text holds a line of `Name=value` for each parameter, and a list an item. */
  startTask(task: string, params?: Record<string, ErrandValue> | string | string[]): number;
  stopTask(task?: string): number[];
  enableTask(task: string, enabled?: boolean): void;
  setAutomation(on: boolean): void;
  /** Logs a notice, and sends it to whatever front end is attached to the host. */
  notify(message: string, level?: ErrandLevel): void;
  minimize(): void;
  restore(): void;
  quit(): void;
};

/** A search with options that `RegExp` lacks. */
declare class Matcher {
  constructor(options?: Partial<Matcher>);
  pattern: string;
  subject: string;
  /** May hold `$0` to `$9`, `${name}` and `$$`. */
  replacement: string;
  /** A match must start where the search does. */
  anchored: boolean;
  caseless: boolean;
  /** Spaces and `#` comments in the pattern are ignored. */
  extended: boolean;
  multiline: boolean;
  /** A dot matches line breaks too. */
  singleLine: boolean;
  ungreedy: boolean;
  /** Only named groups capture. */
  noAutoCapture: boolean;
  match(): boolean;
  matchAgain(): boolean;
  groupCount(): number;
  /** Group 0 is the whole match. */
  group(index: number): string;
  groupLength(index: number): number;
  /** From 1; 0 for a group that took no part. */
  groupOffset(index: number): number;
  /** Replaces the present match in `subject`, and gives the new subject. */
  replace(): string;
  /** Gives the number of replacements. */
  replaceAll(): number;
}
