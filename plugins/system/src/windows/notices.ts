import { once } from "node:events";
import { Worker } from "node:worker_threads";
import type { ServiceContext } from "@errand/sdk";
import type { Notices, Watch } from "../machine.ts";
import type { WindowNotice, WindowThreadData } from "./window-thread.ts";

type Heard = (notice: WindowNotice) => Promise<unknown> | false;

/** The hidden window that all the triggers share. */
class EventWindow {
  readonly listeners = new Map<ServiceContext, Heard>();
  readonly ready: Promise<unknown>;
  readonly #thread: Worker;

  constructor() {
    const dealtWith = new Int32Array(new SharedArrayBuffer(4));
    const workerData: WindowThreadData = { dealtWith };
    this.#thread = new Worker(new URL("window-thread.js", import.meta.url), {
      workerData,
      execArgv: [],
    });
    this.ready = once(this.#thread, "message");
    this.#thread.on("error", (error) => {
      this.close();
      for (const { health } of this.listeners.keys()) health.fail(error);
    });
    this.#thread.on("message", async (notice: WindowNotice) => {
      await Promise.all(
        [...this.listeners].map(([{ health }, heard]) =>
          Promise.resolve(heard(notice)).catch(health.fail),
        ),
      );
      if (notice.about !== "ending") return;
      Atomics.add(dealtWith, 0, 1);
      Atomics.notify(dealtWith, 0);
    });
  }

  close(): void {
    if (shared === this) shared = undefined;
    this.#thread.postMessage("close");
  }
}

let shared: EventWindow | undefined;

async function listen(context: ServiceContext, heard: Heard): Promise<void> {
  context.signal.throwIfAborted();
  shared ??= new EventWindow();
  const window = shared;
  window.listeners.set(context, heard);
  context.signal.addEventListener("abort", () => {
    window.listeners.delete(context);
    if (window.listeners.size === 0) window.close();
  });
  await window.ready;
}

const simple =
  (about: WindowNotice["about"]): Watch =>
  (context, heard) =>
    listen(context, (notice) => notice.about === about && heard());

export const notices: Notices = {
  palette: simple("palette"),
  display: simple("display"),
  resume: simple("resume"),
  device: (context, heard) =>
    listen(context, (notice) => notice.about === "device" && heard(notice.change)),
  ending: (context, heard) =>
    listen(context, (notice) => notice.about === "ending" && heard(notice.reason)),
};
