import { host } from "../api/queries.ts";

/**
 * What helps to find a fault: versions, counts and error codes. It has no setting, variable, name,
 * path or message, since any of those may be private.
 */
export async function bugReport(): Promise<string> {
  const [status, plugins, tasks, failures] = await Promise.all([
    host().call("host.status", {}),
    host().call("plugins.list", {}),
    host().call("tasks.list", {}),
    host().call("runs.list", { status: "failed", limit: 10 }),
  ]);
  const installed = plugins.filter(({ origin }) => origin !== "available");
  const triggers = tasks.flatMap((task) => task.triggers).filter(({ message }) => message);
  const lines = [
    "What I did, what I expected, and what happened:",
    "",
    "",
    `Errand ${status.version}, running since ${status.startedAt}`,
    `Browser: ${navigator.userAgent}`,
    `Plugins: ${installed.map(({ name, version, problem }) => `${name} ${version}${problem ? " (refused)" : ""}`).join(", ")}`,
    `Tasks: ${tasks.length}, ${tasks.filter(({ state }) => state !== "ok").length} with errors`,
    `Runs: ${status.activeRuns} running, ${status.queuedRuns} queued, on ${status.threads} threads`,
    `Triggers not listening: ${triggers.map(({ id, state }) => `${id} ${state}`).join(", ") || "none"}`,
    ...failures.map(
      ({ finishedAt, error }) =>
        `Failed ${finishedAt}: ${error?.code} in ${/^([\w.]+) \(step/.exec(error?.message ?? "")?.[1] ?? "the task"}`,
    ),
  ];
  return lines.join("\n");
}
