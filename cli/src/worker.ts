// A worker thread, or the child process of an isolated run.
import path from "node:path";
import { pathToFileURL } from "node:url";
import { isMainThread, type MessagePort } from "node:worker_threads";
import { messageOf } from "@errand/sdk/base";
import { installation } from "@errand/sdk/home";
import { importPlugin, portWire, serve, unanswered } from "@errand/sdk/runner";

function serveParent(): void {
  const post = (message: object) => process.send?.(message);
  serve({ post, listen: (receive) => process.on("message", receive) });
  process.on("disconnect", () => process.exit(1));
  process.on("uncaughtException", (error) => {
    process.send?.({ crash: messageOf(error) }, () => process.exit(1));
  });
  // Ctrl+C reaches the whole process group, but it is the kernel that stops a run.
  process.on("SIGINT", () => undefined);
}

/** Gives the pool's one task, which lasts until the kernel ends the thread. */
export function start(onImported: () => void): (port: MessagePort) => Promise<never> {
  // Standard output belongs to the `log` steps of `errand run`.
  for (const method of ["log", "info", "debug"] as const) {
    console[method] = (...values) => console.error(...values);
  }
  // Nearly every worker needs it, and the kernel is not ready to say so yet. A failure shows on use.
  unanswered(
    importPlugin(pathToFileURL(path.join(installation, "plugins/core/dist/index.js")).href),
  );
  if (isMainThread && process.send) serveParent();
  return (port) => {
    serve(portWire(port), (entry) => importPlugin(entry).finally(onImported));
    return new Promise(() => undefined);
  };
}
