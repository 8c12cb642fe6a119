// The entry of every worker thread, and of the child process of an isolated run.
import { Console } from "node:console";
import { isMainThread, type MessagePort } from "node:worker_threads";
import { messageOf } from "@errand/sdk/base";
import { portWire } from "../rpc.ts";
import { serve } from "./serve.ts";

// Standard output belongs to the `log` steps of `errand run`.
globalThis.console = new Console(process.stderr);

/** The pool's one task. It lasts until the kernel ends the thread. */
export default function lease(port: MessagePort): Promise<never> {
  serve(portWire(port));
  return new Promise(() => undefined);
}

if (isMainThread && process.send) {
  const post = (message: object) => process.send?.(message);
  serve({ post, listen: (receive) => process.on("message", receive) });
  process.on("disconnect", () => process.exit(1));
  process.on("uncaughtException", (error) => {
    process.send?.({ crash: messageOf(error) }, () => process.exit(1));
  });
  // Ctrl+C reaches the whole process group, but it is the kernel that stops a run.
  process.on("SIGINT", () => undefined);
}
