import type { Contributions, ErrorData, Value, ValueRecord } from "../base/index.ts";
import type { Answerer } from "../context.ts";
import type {
  ExecutorStatus,
  Finding,
  HealthReport,
  HostProblem,
  LogLine,
  Pause,
  Progress,
  Question,
  RouteReply,
  RouteRequest,
  RunError,
  RunRecord,
  TraceEntry,
  Variable,
} from "../host/index.ts";
import type { HomeFolders, HostInput, HostMethod, HostOutput, Job, Verdict } from "../index.ts";
import type { Checkpoint, JournalEntry, Waiting } from "../journal/checkpoints.ts";
import type { JournalName } from "../journal/files.ts";
import type { JournalOrder } from "../journal/writer.ts";
import type { TaskDefinition, TriggerUse } from "../language/definition.ts";
import type { SignInState, SignInStep } from "../sign-in.ts";
import type { EventSink, HostCalls, Origin } from "./remote-host.ts";

export interface FunctionRef {
  id: string;
  plugin: string;
  asTyped?: boolean | undefined;
  givesWay?: boolean | undefined;
  needsArguments?: boolean | undefined;
}

/** What a worker knows of the host. It is replaced whenever plugins or settings change. */
export interface Environment {
  locale: string;
  home: HomeFolders;
  /** By lower-case name. */
  functions: Record<string, FunctionRef>;
}

export interface RunOrder {
  runId: number;
  task: string;
  version: string;
  params: ValueRecord;
  dryRun: boolean;
  attended: boolean;
  /** Of a run on another machine: the locale of the host that owns it. */
  locale?: string;
  /** Its checkpoints go to the kernel that owns it, since that cannot read a journal here. */
  remote?: boolean;
  /** Of a run that another host owns: the number that this kernel knows it by. */
  jobKey?: number;
  /** The run asks before each step whether to pause. */
  debug?: boolean | undefined;
  /** It may be parked while it waits. */
  durable?: boolean;
  journal?: JournalOrder | undefined;
  resumption?: Resumption | undefined;
  /** It was woken only to be stopped where it waits, for this reason. */
  stop?: ErrorData | undefined;
  /** In place of steps, it takes back the changes in this journal. `later` are of the runs that continued it. */
  undo?: (JournalName & { later: JournalName[]; hasTriggers: boolean }) | undefined;
}

export interface Report {
  lines: LogLine[];
  trace: TraceEntry[];
  /** The secrets that the run has handled, if there are new ones. Earlier entries may show them. */
  concealed?: string[] | undefined;
}

export interface Outcome extends Partial<Report> {
  status: "succeeded" | "failed" | "stopped" | "interrupted" | "parked";
  result?: Value | undefined;
  error?: RunError;
  /** The error handler that the failing step asked for. */
  handler?: string | undefined;
  /** A step ignored its timeout and may still be at work, so the thread should take no more runs. */
  abandoned?: boolean;
  /** What its live journal needs. Absent if the run did not live to say. */
  journal?: "none" | "settled" | "unsettled";
}

/** How a run takes up again. */
export interface Resumption {
  checkpoint: Checkpoint;
  locals: Variable[];
  /** The keys of the locals that it had removed. */
  unset: string[];
  concealed: string[];
}

/** Something that only the kernel can bring about. The key tells it from the run's other waits. */
export type Awaited = { key: string } & ({ runId: number } | { question: Question });

interface Call<Input, Output = void> {
  input: Input;
  output: Output;
}

/** What a run may ask of the kernel that owns it. */
export interface RunCalls {
  definition: Call<null, TaskDefinition>;
  report: Call<Report>;
  progress: Call<Progress>;
  checkpoint: Call<JournalEntry>;
  /** The key for the journal, in base 64. */
  journalKey: Call<null, string>;
  /** Whether the debugger wants a pause before the step on this line. */
  shouldPause: Call<number, boolean>;
  /** Answered when the run may go on. */
  pause: Call<Pause>;
  getGlobal: Call<string, Variable | undefined>;
  listGlobals: Call<null, Variable[]>;
  setGlobal: Call<{ variable: Variable; checkpoint?: Checkpoint }>;
  incrementGlobal: Call<{ name: string; by: number; checkpoint?: Checkpoint }, number>;
  unsetGlobal: Call<{ name: string; checkpoint?: Checkpoint }>;
  secret: Call<string, string>;
  /** Stores a wait, unless it has its key already, and gives its number. */
  beginWait: Call<Awaited, number>;
  /** Answered with the run that has ended, or with the answer to the question. */
  awaitRun: Call<string, RunRecord>;
  awaitAnswer: Call<string, { answer: Value; by: Answerer }>;
  isAnswered: Call<string, boolean>;
  endWait: Call<string>;
  /** Says what the run waits for while it keeps its thread, or that it no longer does. */
  waiting: Call<Waiting | null>;
  /** Has the kernel end the run by force unless this is called again without `error` in time. */
  deadline: Call<{ key: number; milliseconds?: number; error?: RunError }>;
}

export type RunLink = <K extends keyof RunCalls>(
  call: K,
  input: RunCalls[K]["input"],
) => Promise<RunCalls[K]["output"]>;

/** A trigger or service in a plugin's long-lived worker. */
export type Listener =
  { kind: "trigger"; task: TaskDefinition; use: TriggerUse } | { kind: "service"; name: string };

/** A plugin as of one state of the host's plugins and settings. */
export interface PluginRef {
  plugin: string;
  generation: number;
}

export type ListenerHealth = Omit<HealthReport, "id">;

export type HookCall =
  | { name: "runStarting" | "runStarted" | "runFinished"; run: RunRecord }
  | { name: "problem"; problem: HostProblem };

/** What a worker may ask of the kernel. */
export interface KernelCalls extends HostCalls {
  environment(): Promise<Environment>;
  link<K extends keyof RunCalls>(
    runId: number,
    call: K,
    input: RunCalls[K]["input"],
  ): Promise<RunCalls[K]["output"]>;
  /** Passes a run's call on to the other host that owns it. */
  callOwner<M extends HostMethod>(
    jobKey: number,
    method: M,
    input: HostInput<M>,
    origin?: Origin,
  ): Promise<HostOutput<M>>;
  /** An executor has a worker ready for a run. */
  begin(runId: number, worker: string): Promise<RunOrder>;
  waiting(runId: number, reason: string | undefined): Promise<void>;
  emit(listener: number, event: Value, state?: ValueRecord): Promise<number>;
  health(listener: number, health: ListenerHealth): Promise<void>;
}

/** What the kernel may ask of a worker. */
export interface WorkerCalls extends EventSink {
  run(order: RunOrder, generation: number): Promise<Outcome>;
  stop(runId: number, reason: ErrorData): Promise<void>;
  expand(task: TaskDefinition, template: string, generation: number): Promise<string>;
  /** Loads a plugin ahead of its use. */
  load(ref: PluginRef): Promise<void>;
  /** Answers as soon as every run here is waiting. */
  whenFree(): Promise<void>;
  /** Resolves to whether it has reported its own health while starting. */
  startListener(id: number, ref: PluginRef, listener: Listener): Promise<boolean>;
  stopListener(id: number): Promise<void>;
  testAccount(ref: PluginRef, setting: string, name: string): Promise<string>;
  signIn(ref: PluginRef, setting: string, name: string, step: SignInStep): Promise<SignInState>;
  request(ref: PluginRef, route: string, request: RouteRequest): Promise<RouteReply>;
  execute(ref: PluginRef, job: Job): Promise<Outcome>;
  hook(ref: PluginRef, call: HookCall): Promise<Verdict | undefined>;
  executorStatus(ref: PluginRef): Promise<ExecutorStatus | undefined>;
  /** Loads the plugin with its settings, and tries what it needs. */
  check(ref: PluginRef): Promise<Finding[]>;
  describe(entry: string): Promise<Contributions>;
  /** Applies these versions' migrations in order. */
  migrate(entry: string, versions: string[], settings: ValueRecord): Promise<ValueRecord>;
  checkSettings(entry: string, settings: ValueRecord, environment: Environment): Promise<void>;
}
