import "@abraham/reflection";
import type { Kernel, KernelOptions } from "./kernel.ts";

export type { Kernel, KernelOptions };

/** The kernel is loaded on demand, and so after the polyfill that tsyringe needs at once. */
export async function openKernel(options: KernelOptions): Promise<Kernel> {
  return (await import("./kernel.ts")).composeKernel(options);
}
