import { type FileHandle, mkdtemp, open, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { explain } from "@errand/sdk";
import type { Batch } from "./drivers/connection.ts";

/** The batches that stay in memory before the rest goes to a file. */
const KEPT = 20;

/** Holds the rows that a loop has yet to reach, while its connection is needed for other things. */
export class Spool {
  /** A batch, or its length in the file. */
  readonly #waiting: (Batch | number)[] = [];
  #file: { folder: string; handle: FileHandle } | undefined;
  #position = 0;

  async put(batch: Batch): Promise<void> {
    if (this.#waiting.length < KEPT) {
      this.#waiting.push(batch);
      return;
    }
    try {
      if (!this.#file) {
        const folder = await mkdtemp(path.join(tmpdir(), "errand-rows-"));
        this.#file = { folder, handle: await open(path.join(folder, "rows"), "a+") };
      }
      const bytes = Buffer.from(JSON.stringify(batch));
      await this.#file.handle.appendFile(bytes);
      this.#waiting.push(bytes.length);
    } catch (error) {
      throw explain(error, this.#file?.folder ?? tmpdir());
    }
  }

  async take(): Promise<Batch | undefined> {
    const next = this.#waiting.shift();
    if (typeof next !== "number") return next;
    const bytes = Buffer.alloc(next);
    await this.#file?.handle.read(bytes, 0, next, this.#position);
    this.#position += next;
    return JSON.parse(bytes.toString());
  }

  async close(): Promise<void> {
    await this.#file?.handle.close();
    if (this.#file) await rm(this.#file.folder, { recursive: true, force: true });
  }
}
