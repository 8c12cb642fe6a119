import { readdirSync, type Stats } from "node:fs";
import path from "node:path";
import { realNameOf } from "../files/real-path.ts";
import { entryAt, type FileStamp, hasStamp, stampOf } from "./changes.ts";

interface Pretended {
  /** Undefined for one that would be gone. */
  stamp: FileStamp | undefined;
  /** Where its content really is. */
  bytesAt: string | undefined;
}

/** The disk, as it would be after what a dry run has only described. */
export class TreeView {
  readonly #pretended = new Map<string, Pretended>();

  pretend(file: string, stamp: FileStamp | undefined, bytesAt?: string): void {
    this.#pretended.set(realNameOf(file), { stamp, bytesAt });
  }

  exists(file: string): boolean {
    return this.sizeOf(file) !== undefined;
  }

  sizeOf(file: string): number | undefined {
    return this.stampOf(file)?.[0];
  }

  stampOf(file: string): FileStamp | undefined {
    const pretended = this.#find(file);
    if (pretended) return pretended.stamp;
    const entry = this.#entry(file);
    return entry && stampOf(entry);
  }

  has(file: string, stamp: FileStamp): boolean {
    const pretended = this.#find(file);
    if (!pretended) return hasStamp(this.#entry(file), stamp);
    return pretended.stamp?.[0] === stamp[0] && Math.abs(pretended.stamp[1] - stamp[1]) < 0.01;
  }

  isEmpty(folder: string): boolean {
    const real = this.bytesOf(folder);
    return (
      !entryAt(real) || readdirSync(real).every((name) => !this.exists(path.join(folder, name)))
    );
  }

  /** What lies in a folder that would have been moved is found where that folder still is. */
  bytesOf(file: string): string {
    if (this.#pretended.size === 0 || path.dirname(file) === file) return file;
    return (
      this.#find(file)?.bytesAt ?? path.join(this.bytesOf(path.dirname(file)), path.basename(file))
    );
  }

  #find(file: string): Pretended | undefined {
    return this.#pretended.size === 0 ? undefined : this.#pretended.get(realNameOf(file));
  }

  #entry(file: string): Stats | undefined {
    return entryAt(this.bytesOf(file));
  }
}
