import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { ErrandError, messageOf } from "@errand/sdk";

export interface Calculation {
  /** The workbook, if it has changed since the last one. */
  bytes: Uint8Array | undefined;
  sheet: string;
  cell: string;
}

export interface Calculated {
  value: string;
  error: string | null;
}

/** Works formulas out in a thread of its own, since the engine sets globals and keeps its memory. */
export class Calculator {
  #thread: Worker | undefined;
  #loaded: number | undefined;

  /** `revision` tells whether the workbook is still the one that the thread has. One at a time. */
  async calculate(
    workbook: { revision: number; bytes(): Promise<Uint8Array> },
    place: Omit<Calculation, "bytes">,
    signal: AbortSignal,
  ): Promise<Calculated> {
    try {
      const bytes = this.#loaded === workbook.revision ? undefined : await workbook.bytes();
      this.#thread ??= new Worker(new URL("../dist/calculation-thread.js", import.meta.url), {
        execArgv: [],
      });
      this.#loaded = workbook.revision;
      this.#thread.postMessage({ ...place, bytes } satisfies Calculation);
      const [reply] = await once(this.#thread, "message", { signal });
      return reply;
    } catch (error) {
      await this.close();
      signal.throwIfAborted();
      throw new ErrandError("failed", `formulas cannot be worked out: ${messageOf(error)}`);
    }
  }

  async close(): Promise<void> {
    const thread = this.#thread?.on("error", () => undefined);
    [this.#thread, this.#loaded] = [undefined, undefined];
    await thread?.terminate();
  }
}
