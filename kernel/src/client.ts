// What a client needs, without the weight of a kernel.
export { Home } from "./home.ts";
export { type Connection, connectTo } from "./host/socket.ts";
export { errandVersion, installation } from "./installation.ts";
export { TASK_FORMAT } from "./language/definition.ts";
export { listManifests } from "./plugins/installed.ts";
export { npm } from "./plugins/npm.ts";
export { importPlugin, PluginSet } from "./runner/plugins.ts";
export { checkTaskId } from "./tasks/files.ts";
export { formatProblem } from "./tasks/format-problem.ts";
