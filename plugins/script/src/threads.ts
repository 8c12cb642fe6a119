import { MessageChannel, type MessagePort, Worker } from "node:worker_threads";
import { abortable, ErrandError, messageOf, type Value } from "@errand/sdk";
import type { Answer } from "./calls.ts";
import { type Job, type Message, type Outcome, valueIn } from "./jobs.ts";

export interface ThreadData {
  replies: MessagePort;
  /** Turns 1 when a reply has been sent. */
  answered: Int32Array;
}

const IDLE_LIFE = 3000;
let idle: { thread: ScriptThread; timer: NodeJS.Timeout } | undefined;

/** A script never yields, so it gets a thread that can be ended without harm to any run. */
class ScriptThread {
  readonly #channel = new MessageChannel();
  readonly #answered = new Int32Array(new SharedArrayBuffer(4));
  readonly #worker = new Worker(new URL("../dist/script-thread.js", import.meta.url), {
    execArgv: [],
    workerData: { replies: this.#channel.port2, answered: this.#answered } satisfies ThreadData,
    transferList: [this.#channel.port2],
    resourceLimits: { stackSizeMb: 16 },
  });

  run(job: Job, answer: Answer): Promise<Outcome> {
    return new Promise((resolve, reject) => {
      const worker = this.#worker.removeAllListeners("message").removeAllListeners("error");
      worker.on("error", (error) => {
        reject(new ErrandError("failed", `the script's engine failed: ${messageOf(error)}`));
      });
      worker.on("message", async (message: Message) => {
        if (!("call" in message)) return resolve(message);
        this.#channel.port1.postMessage(JSON.stringify(await answer(message.call, message.args)));
        Atomics.store(this.#answered, 0, 1);
        Atomics.notify(this.#answered, 0);
      });
      worker.ref();
      worker.postMessage(job);
    });
  }

  /** Keeps it for a moment, since scripts often come in loops. */
  rest(): void {
    this.#worker.unref();
    const retire = () => {
      clearTimeout(idle?.timer);
      void idle?.thread.end();
      idle = undefined;
    };
    retire();
    idle = { thread: this, timer: setTimeout(retire, IDLE_LIFE).unref() };
  }

  async end(): Promise<void> {
    this.#channel.port1.close();
    await this.#worker.terminate();
  }
}

export async function runInThread(job: Job, answer: Answer, signal: AbortSignal): Promise<Value> {
  const thread = idle?.thread ?? new ScriptThread();
  clearTimeout(idle?.timer);
  idle = undefined;
  try {
    const value = valueIn(await abortable(thread.run(job, answer), signal));
    thread.rest();
    return value;
  } catch (error) {
    await thread.end();
    throw error;
  }
}
