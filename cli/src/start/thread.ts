// What every worker thread loads, and the child process of an isolated run.
import modules from "node:module";
import { cacheFolder, runBundle } from "./code-cache.ts";

function callIfPresent(name: string, ...values: string[]): void {
  const method: unknown = Reflect.get(modules, name);
  if (typeof method === "function") method(...values);
}

// Plugins and the SDK are ES modules, which only Node's own cache can hold, from Node 22 on.
if (cacheFolder) callIfPresent("enableCompileCache", cacheFolder);

const { exports, keep } = runBundle<typeof import("../worker.ts")>("thread-bundle");

// A thread is ended from outside, so it cannot wait for its exit.
export const lease = exports.start(() => {
  keep();
  callIfPresent("flushCompileCache");
});
