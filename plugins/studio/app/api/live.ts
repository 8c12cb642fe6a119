import type { HostEvent, HostMethod, Progress } from "@errand/sdk/host";
import { API_PREFIX } from "@errand/sdk/rest";
import { store } from "../store.ts";
import { toast } from "../ui/toasts.tsx";
import { queries } from "./queries.ts";

const RECONNECT = 2000;
const SHORTEST_REST = 150;

export const connected = store(true);
export const progressByRun = store<Record<number, Progress | undefined>>({});
export const pluginProgress = store("");

const ofRuns: HostMethod[] = ["runs.list", "runs.get", "tasks.list", "host.status"];
const outdated: Partial<Record<HostEvent["type"], HostMethod[]>> = {
  "task.changed": ["tasks.list", "tasks.read"],
  "run.queued": ofRuns,
  "run.started": ofRuns,
  "run.finished": [...ofRuns, "runs.log"],
  "run.log": ["runs.log", "runs.get"],
  "run.paused": ["runs.get"],
  "variable.changed": ["variables.list"],
  "prompt.opened": ["prompts.list"],
  "prompt.closed": ["prompts.list"],
  "plugins.changed": [
    "plugins.list",
    "plugins.manifests",
    "plugins.catalogue",
    "tasks.list",
    "tasks.check",
  ],
  "settings.changed": ["settings.get"],
  "health.changed": ["tasks.list", "plugins.list", "host.status"],
  "host.automation": ["host.status", "tasks.list"],
};

const pending = new Set<unknown>();
let refreshing = false;

/** However many events come, the host is asked one round at a time, and gets rest in proportion. */
async function refreshPending(): Promise<void> {
  refreshing = true;
  while (pending.size > 0) {
    const methods = new Set(pending);
    const began = performance.now();
    pending.clear();
    await queries.invalidateQueries({
      predicate: ({ queryKey: [on, method] }) => !on && methods.has(method),
    });
    await new Promise((resolve) =>
      setTimeout(resolve, SHORTEST_REST + 3 * (performance.now() - began)),
    );
  }
  refreshing = false;
}

function take(event: HostEvent): void {
  if (event.type === "run.progress")
    progressByRun.set({ ...progressByRun.get(), [event.runId]: event.progress });
  if (event.type === "run.finished" && progressByRun.get()[event.run.id]) {
    const { [event.run.id]: _, ...others } = progressByRun.get();
    progressByRun.set(others);
  }
  if (event.type === "plugins.progress") pluginProgress.set(event.message);
  if (event.type === "host.notice" && event.level === "error")
    toast({ text: event.message, tone: "error" });
  for (const method of outdated[event.type] ?? []) pending.add(method);
  if (!refreshing) refreshPending();
}

export function followEvents(): void {
  const events = new EventSource(`${API_PREFIX}/events`);
  events.onmessage = ({ data }) => take(JSON.parse(data));
  events.onopen = () => {
    if (!connected.get()) queries.invalidateQueries();
    connected.set(true);
  };
  events.onerror = () => {
    connected.set(false);
    if (events.readyState !== EventSource.CLOSED) return;
    // The browser gives up on a refusal. If the session has ended, this leads to the sign-in page.
    queries.invalidateQueries({ queryKey: ["", "/session"] });
    setTimeout(followEvents, RECONNECT);
  };
}
