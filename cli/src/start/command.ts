// What `cli/bin/errand.js` loads.
import { prepareThread } from "@errand/kernel/pool";
import { runBundle } from "./code-cache.ts";

/** By then a host has started, and it may well be killed rather than exit. */
const KEEP_AFTER = 3000;

const use = process.argv.find((word) => word === "run" || word === "host");
// These commands soon need a thread, which starts on another core while the rest is loaded.
if (use) prepareThread();
const { exports, keep } = runBundle<typeof import("../main.ts")>("cli-bundle", use);
process.once("exit", keep);
setTimeout(keep, KEEP_AFTER).unref();
exports.main();
