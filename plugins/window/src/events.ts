import { bestMatch, matches, type WindowFilter, type WindowInfo } from "@errand/lib-desktop";
import { abortable, action, messageOf, p, trigger } from "@errand/sdk";
import { type Change, type Snapshot, type WindowEvent, windowEvents } from "./changes.ts";
import { resultOf, searchParams, windowFields, windowResult } from "./params.ts";
import { watchWindows } from "./watch.ts";

const NONE = { handle: 0, title: "", class: "" };

/** The window to give if the desktop is already as the event would leave it. */
function alreadySo(event: WindowEvent, filter: WindowFilter, { windows, active }: Snapshot) {
  const found = bestMatch(windows, filter);
  const front = windows.find((window) => window.handle === active && matches(window, filter));
  const outcomes: Record<WindowEvent, WindowInfo | typeof NONE | undefined> = {
    created: found,
    destroyed: found ? undefined : NONE,
    activated: front,
    deactivated: front ? undefined : (found ?? NONE),
    retitled: undefined,
  };
  return outcomes[event];
}

export const wait = action({
  title: "Wait for a window",
  description: "It waits for as long as it takes, unless the step has a `timeout`.",
  example: `- window.wait: { title: Save As, event: activated }
  timeout: 30s`,
  params: {
    ...searchParams,
    event: p.choice("What to wait for", windowEvents).default("created"),
    already: p
      .boolean("Go on at once if the window is there, gone, active or inactive already")
      .default(true),
  },
  result: windowResult,
  dryRun: ({ event }) => `wait until a window is ${event}`,
  async run({ event, already, ...search }, { signal }) {
    let started: Promise<() => void> | undefined;
    const happened = new Promise<typeof NONE>((resolve, reject) => {
      const listener = (changes: Change[], now: Snapshot) => {
        const window =
          changes.find((change) => change.event === event)?.window ??
          (already ? alreadySo(event, search, now) : undefined);
        if (window) resolve(resultOf(window));
        return undefined;
      };
      started = watchWindows(search, listener, reject);
      started.catch(reject);
    });
    try {
      return await abortable(happened, signal);
    } finally {
      await Promise.allSettled([started?.then((close) => close())]);
    }
  },
});

export const event = trigger({
  title: "When a window opens, closes, gains or loses the focus, or changes its title",
  example: "- window.event: { title: Error, event: created }",
  params: {
    ...searchParams,
    event: p.list("What to react to", p.choice("An event", windowEvents)).default(["created"]),
  },
  event: p.record("The window", { ...windowFields, event: p.text("What happened") }),
  start({ event: wanted, ...search }, { emit, health, log }) {
    const listener = async (changes: Change[]) => {
      for (const { event, window } of changes.filter((each) => wanted.includes(each.event))) {
        await emit({ ...resultOf(window), event }).catch((error: unknown) => {
          log.error(`no run for the window "${window.title}": ${messageOf(error)}`);
        });
      }
    };
    return watchWindows(search, listener, health.fail);
  },
});
