import type { Host, HostEvent, LogLine, Prompt } from "@errand/sdk/host";
import { ask } from "./ask.ts";
import { paintState, printError, remark } from "./output.ts";
import { ProgressLine } from "./progress.ts";

export interface Following {
  /** Which runs to show. */
  includes(runId: number): boolean;
  /** Gets what the `log` steps write. */
  output(message: string): void;
}

/** Shows runs on the terminal as they go, and puts their questions. Gives the function that ends it. */
export async function follow(host: Host, { includes, output }: Following): Promise<() => void> {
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
  const react = (event: HostEvent) => {
    if (event.type === "run.progress") {
      if (includes(event.runId) && open.size === 0) progress.show(event.progress);
      return;
    }
    progress.clear();
    if (event.type === "run.log" && includes(event.runId)) event.lines.forEach(show);
    if (event.type === "prompt.opened" && includes(event.prompt.runId)) {
      const withdrawn = new AbortController();
      open.set(event.prompt.id, withdrawn);
      asking = asking.then(() => answer(event.prompt, withdrawn.signal));
    }
    if (event.type === "prompt.closed") {
      open.get(event.id)?.abort();
      open.delete(event.id);
    }
  };
  return host.subscribe(
    ["run.log", "run.progress", "run.finished", "prompt.opened", "prompt.closed"],
    react,
  );
}
