import { openDesktop } from "@errand/lib-desktop";
import { ErrandError, explain, formatDuration, type RunContext } from "@errand/sdk";
import { askWithZenity } from "./linux/zenity.ts";
import { isInstalled } from "./programs.ts";
import { askByPrompt } from "./prompt.ts";
import type { Answer, Request } from "./request.ts";
import type { Settings } from "./settings.ts";
import { askOnWindows } from "./windows/ask.ts";

/** Why nothing can be shown on a desktop; undefined if it can. */
export async function lacksDesktop(): Promise<ErrandError | undefined> {
  if (process.platform === "linux" && process.env.WAYLAND_DISPLAY) return undefined;
  return openDesktop().then(() => undefined, explain);
}

export async function lacksForDialogs(): Promise<ErrandError | undefined> {
  const lack = await lacksDesktop();
  if (lack || process.platform === "win32" || isInstalled("zenity")) return lack;
  return new ErrandError("not_found", "dialogs on the desktop need zenity, which is not installed");
}

async function usesDesktop({ settings, run, host, log }: RunContext<Settings>): Promise<boolean> {
  const { showIn } = settings;
  if (showIn === "prompt") return false;
  if (showIn === "auto" && (run.attended || (await host.call("host.status", {})).headless))
    return false;
  const lack = await lacksForDialogs();
  if (lack && showIn === "desktop") throw lack;
  if (lack) log.warning(`asking in the studio, since ${lack.message}`);
  return !lack;
}

function presetOf(request: Request): string[] | undefined {
  if (request.kind === "message") return [];
  if (!("preset" in request) || request.preset === undefined) return undefined;
  return [request.preset].flat().map(String);
}

/** Shows a dialog where the user is. After `limit` milliseconds, what it had preset counts. */
export async function ask(
  request: Request,
  context: RunContext<Settings>,
  limit?: number,
): Promise<Answer> {
  // A step that was parked goes on where it asked, since its answer may be waiting there.
  const onDesktop = await context.once("onDesktop", () => usesDesktop(context));
  if (!onDesktop) return askByPrompt(request, context, limit);
  const show = process.platform === "win32" ? askOnWindows : askWithZenity;
  const over = new AbortController();
  const stop = () => over.abort(context.signal.reason);
  const late = () =>
    new ErrandError("timeout", `nobody answered within ${formatDuration(limit ?? 0)}`);
  const cancel =
    limit === undefined ? undefined : context.clock.after(limit, () => over.abort(late()));
  context.signal.throwIfAborted();
  context.signal.addEventListener("abort", stop);
  try {
    return await show(request, { signal: over.signal, trackProcess: context.trackProcess });
  } catch (error) {
    const preset = presetOf(request);
    if (preset && over.signal.aborted && !context.signal.aborted) return preset;
    throw error;
  } finally {
    cancel?.();
    context.signal.removeEventListener("abort", stop);
  }
}
