import { parentPort, receiveMessageOnPort, workerData } from "node:worker_threads";
import type { Job, Outcome } from "./jobs.ts";
import type { ThreadData } from "./threads.ts";

const { replies, answered }: ThreadData = workerData;

/** Sends a call as JSON, and blocks until the run has answered it. */
function ask(request: string): string {
  Atomics.store(answered, 0, 0);
  parentPort?.postMessage(JSON.parse(request));
  // A wake-up meant for the call before can arrive late, so the flag decides.
  while (Atomics.load(answered, 0) === 0) Atomics.wait(answered, 0, 0);
  return receiveMessageOnPort(replies)?.message;
}

async function perform(job: Job): Promise<Outcome> {
  if (job.language === "basic") return (await import("./basic/evaluate.ts")).evaluate(job);
  return (await import("./javascript/sandbox.ts")).runInSandbox(job, ask);
}

parentPort?.on("message", async (job: Job) => parentPort?.postMessage(await perform(job)));
