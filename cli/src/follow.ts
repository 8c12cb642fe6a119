import { setTimeout as pause } from "node:timers/promises";
import type { Host, HostEvent, LogLine, Prompt, RunRecord } from "@errand/sdk/host";
import { ask } from "./ask.ts";
import { paintState, printError, remark } from "./output.ts";
import { ProgressLine } from "./progress.ts";

type Output = (message: string) => void;

const shownEvents: HostEvent["type"][] = [
  "run.log",
  "run.progress",
  "run.finished",
  "prompt.opened",
  "prompt.closed",
];
/** How long the last events may lag behind the reply that says a run has ended. */
const LAG = 2000;

/** Shows events on the terminal, and puts questions. `output` gets what the `log` steps write. */
function viewer(host: Host, output: Output): (event: HostEvent) => void {
  const progress = new ProgressLine();
  const open = new Map<number, AbortController>();
  let asking: Promise<unknown> = Promise.resolve();

  const show = ({ source, level, message }: LogLine) => {
    if (source === "log") output(message);
    else remark(paintState(level, message, process.stderr));
  };
  const answer = async (prompt: Prompt, signal: AbortSignal) => {
    try {
      signal.throwIfAborted();
      await host.call("prompts.answer", { id: prompt.id, answer: await ask(prompt, signal) });
    } catch (error) {
      if (!signal.aborted) printError(String(error));
    }
  };
  return (event) => {
    if (event.type === "run.progress") {
      if (open.size === 0) progress.show(event.progress);
      return;
    }
    progress.clear();
    if (event.type === "run.log") event.lines.forEach(show);
    if (event.type === "prompt.opened") {
      const withdrawn = new AbortController();
      open.set(event.prompt.id, withdrawn);
      asking = asking.then(() => answer(event.prompt, withdrawn.signal));
    }
    if (event.type === "prompt.closed") {
      open.get(event.id)?.abort();
      open.delete(event.id);
    }
  };
}

/** Shows every run of a kernel as it goes. */
export function follow(host: Host, output: Output): Promise<() => void> {
  return host.subscribe(shownEvents, viewer(host, output));
}

function runOf(event: HostEvent): number | undefined {
  if ("runId" in event) return event.runId;
  return "run" in event ? event.run.id : "prompt" in event ? event.prompt.runId : undefined;
}

/** Starts a run and waits for its end, showing it as it goes if there is an `output`. */
export async function watchRun(
  host: Host,
  begin: () => Promise<RunRecord>,
  output?: Output,
): Promise<RunRecord> {
  const show = output && viewer(host, output);
  let runId: number | undefined;
  let sawEnd = (): void => undefined;
  const ended = new Promise<void>((resolve) => {
    sawEnd = resolve;
  });
  // Events can come before the reply that says which run is ours.
  const early: HostEvent[] = [];
  const take = (event: HostEvent) => {
    if (runId === undefined) early.push(event);
    else if ((runOf(event) ?? runId) === runId) {
      show?.(event);
      if (event.type === "run.finished") sawEnd();
    }
  };
  await host.subscribe(shownEvents, take);
  runId = (await begin()).id;
  early.forEach(take);
  const run = await host.call("runs.wait", { runId });
  await Promise.race([ended, pause(LAG)]);
  return run;
}
