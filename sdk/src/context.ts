import type { Clock, ErrorData, MaybePromise, Value, ValueRecord } from "./base/index.ts";
import type { RunHere } from "./contributions/executor.ts";
import type { Host, LogLevel, Progress, Question, RunRecord } from "./host/index.ts";
import type { StepJournal } from "./journal/changes.ts";

export interface Log {
  info(message: string): void;
  warning(message: string): void;
  error(message: string): void;
  write(level: LogLevel, message: string): void;
}

/** Values that outlive the host. A write has reached the database when its promise resolves. */
export interface State {
  get(key: string): Promise<Value | undefined>;
  /** Every entry whose key starts with `prefix`. */
  all(prefix?: string): Promise<ValueRecord>;
  set(key: string, value: Value): Promise<void>;
  /** Writes several entries at once, or none. `null` deletes an entry. */
  update(changes: ValueRecord): Promise<void>;
}

/** The folders of the home. */
export interface HomeFolders {
  root: string;
  tasks: string;
  logs: string;
  work: string;
  /** Holds a folder for each plugin that keeps files of its own. */
  data: string;
}

/** What every contribution is given. */
export interface Context<Settings = unknown> {
  readonly settings: Settings;
  /** Aborted when the work must end. Pass it to whatever waits. */
  readonly signal: AbortSignal;
  readonly log: Log;
  readonly host: Host;
  /** In a trigger, that trigger's own state; elsewhere the plugin's. */
  readonly state: State;
  readonly clock: Clock;
  /** The `locale` setting; empty if there is none. */
  readonly locale: string;
  readonly home: HomeFolders;
  /**
   * Runs an action of this plugin, or of one that it declares under `requires` or `optional`, and
   * gives its result. The parameters are data: no variable in them is filled in.
   */
  call(action: string, params?: ValueRecord): Promise<Value | undefined>;
}

export interface TaskInfo {
  id: string;
  name: string;
  file: string;
}

export interface SetOptions {
  /** By default a local, or in a `classic` task wherever the name is declared. */
  scope?: "local" | "global" | undefined;
  /** The value is a template, expanded each time it is read. */
  live?: boolean | undefined;
}

/** A run's variables. Only globals make these wait. */
export interface Variables {
  /** A local, else a global. */
  get(name: string): MaybePromise<Value | undefined>;
  set(name: string, value: Value, options?: SetOptions): MaybePromise<void>;
  /** Adds to the variable that the name reads, atomically, and gives the new value. */
  increment(name: string, by: number): MaybePromise<number>;
  /** Adds an item to the list that the name reads, or starts one, and gives its new length. */
  append(name: string, item: Value): MaybePromise<number>;
  isLocal(name: string): boolean;
  unset(name: string): MaybePromise<void>;
  /** Every variable in sight, by name. */
  all(): Promise<ValueRecord>;
}

export interface RunInfo {
  /** 0 while a trigger's parameters are being filled in. */
  readonly id: number;
  readonly dryRun: boolean;
  /** The run was started by `errand run`, so prompts go to its terminal. */
  readonly attended: boolean;
  /** The previous step failed. */
  readonly isError: boolean;
  readonly lastError: (ErrorData & { step: number }) | undefined;
  /** Where relative paths start. Setting it moves only this run. */
  folder: string;
}

export interface WaitOptions {
  /** While the run is parked, its task's next queued run may begin. */
  letNextRun?: boolean;
}

/** Who answered a question, and when. */
export interface Answerer {
  user?: string | undefined;
  /** The plugin that passed the answer on; none if it came from the command line. */
  plugin?: string | undefined;
  time: number;
}

/** What actions, loops and functions are given. */
export interface RunContext<Settings = unknown> extends Context<Settings> {
  readonly task: TaskInfo;
  readonly run: RunInfo;
  readonly vars: Variables;
  /** For `fileChanges`, which notes in it what the step does. A dry run has none. */
  readonly journal?: StepJournal | undefined;
  /** Fills in the variables of a template. */
  expand(template: string): MaybePromise<Value>;
  /** The task's steps that use an action, each with its parameters as they were typed. */
  stepsOf(action: string): Record<string, string>[];
  /** A stored secret's value. */
  secret(name: string): Promise<string>;
  /** Keeps a text, such as a token fetched on the way, out of this run's log and trace. */
  conceal(text: string): void;
  /** Whether a text has one of the run's secrets in it, and so must not go to a stranger. */
  holdsSecret(text: string): boolean;
  progress(progress: Progress): void;
  /**
   * Asks whoever is attending: the terminal of `errand run`, else a client of the host. `opened` is
   * called once with the question's id, to tell someone of it. `answered` hears who answered.
   */
  prompt(
    question: Question,
    options?: WaitOptions & {
      opened?(id: number): MaybePromise<void>;
      answered?(by: Answerer): void;
    },
  ): Promise<Value>;
  /**
   * Calls `make`, and keeps what it gives with the step. When a `durable` action is called again after
   * a wait, this gives the same without calling it.
   */
  once<T extends Value>(key: string, make: () => MaybePromise<T>): Promise<T>;
  /**
   * Waits until a time. Like a question, it parks the run if the action is `durable`: the signal is
   * aborted with the code `parked`, and the action is called again when the time has come.
   */
  waitUntil(time: number, options?: WaitOptions): Promise<void>;
  /** Waits for another run to end, in the same way. */
  waitForRun(runId: number, options?: WaitOptions & { stopWithThis?: boolean }): Promise<RunRecord>;
  /**
   * Runs `close` when the run ends, however it ends. The returned function withdraws it.
   * While `canReopen` gives false, the run cannot be resumed from where it is.
   */
  defer(
    close: () => MaybePromise<void>,
    canReopen?: () => boolean,
    note?: () => string | undefined,
  ): () => void;
  /** While a resumed run opens something again: what `note` last gave for it. */
  readonly reopeningNote?: string | undefined;
  /** For a resumed loop: when it first began. Count "the last two days" from then, or items drop out. */
  readonly loopBegan?: number | undefined;
  /**
   * Names a program that the step is waiting on, so that it is killed if the run loses its thread.
   * Start it `detached` on Unix, so that its children go too. The returned function lets it go.
   */
  trackProcess(pid: number): () => void;
  /** Ends the run well, like the `exit` step. It works by throwing, so do not catch around it. */
  exit(result?: Value): never;
}

/** How a trigger or service is doing. It counts as well once `start` has returned. */
export interface Health {
  ok(): void;
  /** It is not listening now, and is trying again by itself. */
  warn(message: string): void;
  /** It has given up. The host stops it and starts it again, with back-off. */
  fail(error: unknown): void;
}

export interface ServiceContext<Settings = unknown> extends Context<Settings> {
  readonly health: Health;
}

export interface EmitOptions {
  /** State changes to store in one transaction with the run, so that an event fires once. */
  state?: ValueRecord;
}

export interface Emitted {
  id: number;
  /** Waits for the run to end. */
  finished(): Promise<RunRecord>;
}

export interface TriggerContext<Settings = unknown, Event = Value>
  extends ServiceContext<Settings> {
  readonly task: TaskInfo;
  /** Queues a run. Resolves once it is stored; rejects with `queue_full` if there is no room. */
  emit(event: Event, options?: EmitOptions): Promise<Emitted>;
  /** Fills in globals and functions. */
  expand(template: string): MaybePromise<Value>;
}

export interface CommandContext<Settings = unknown> extends Context<Settings> {
  /** `--json` was given. */
  readonly json: boolean;
  /** Writes a line to standard output. */
  print(line: string): void;
  /** Asks on the terminal, or reads standard input. */
  prompt(question: Question): Promise<Value>;
  /** Does another host's run in a thread or process, with this home's plugins and their settings. */
  runHere: RunHere;
  /**
   * Gives `work` a host that can start runs: the running one, or else one in this process, whose runs
   * are stopped when `work` ends. Each call looks afresh, so a command may outlive the host.
   */
  withRunner<T>(work: (host: Host) => Promise<T>): Promise<T>;
}
