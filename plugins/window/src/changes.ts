import { matches, type WindowFilter, type WindowInfo } from "@errand/lib-desktop";

export const windowEvents = [
  "created",
  "destroyed",
  "activated",
  "deactivated",
  "retitled",
] as const;
export type WindowEvent = (typeof windowEvents)[number];

/** The desktop at one moment. */
export interface Snapshot {
  time: number;
  windows: WindowInfo[];
  active: number | undefined;
}

export interface Change {
  event: WindowEvent;
  window: WindowInfo;
}

/** Many programs open a window first, and give it its title a moment later. */
const STILL_NEW = 2000;

/** A window that is being destroyed may be listed once more, with its title and class gone. */
function withTitle(window: WindowInfo, old: WindowInfo | undefined): WindowInfo {
  return old
    ? { ...window, title: window.title || old.title, class: window.class || old.class }
    : window;
}

/** Tells what has happened to the windows that match a filter, from one snapshot to the next. */
export class Changes {
  /** New windows that have not matched yet, with when they appeared. */
  readonly #unmatched = new Map<number, number>();

  constructor(
    private readonly filter: WindowFilter,
    private last: Snapshot,
  ) {}

  #isCreated(window: WindowInfo, known: boolean, time: number): boolean {
    const since = known ? this.#unmatched.get(window.handle) : time;
    if (since === undefined) return false;
    const fits = matches(window, this.filter);
    if (fits) this.#unmatched.delete(window.handle);
    else this.#unmatched.set(window.handle, since);
    return fits;
  }

  next(seen: Snapshot): Change[] {
    const before = this.last;
    const known = new Map(before.windows.map((window) => [window.handle, window]));
    const windows = seen.windows.map((window) => withTitle(window, known.get(window.handle)));
    const now = { ...seen, windows };
    this.last = now;
    for (const [handle, since] of this.#unmatched) {
      if (now.time - since > STILL_NEW) this.#unmatched.delete(handle);
    }
    const present = new Map(now.windows.map((window) => [window.handle, window]));
    const wasActive = known.get(before.active ?? 0);
    const active = present.get(now.active ?? 0);
    const switched = wasActive?.handle !== active?.handle;
    const changes: Change[] = [];
    const add = (event: WindowEvent, window: WindowInfo | undefined) => {
      if (window && matches(window, this.filter)) changes.push({ event, window });
    };

    if (switched) add("deactivated", wasActive);
    for (const window of known.values()) if (!present.has(window.handle)) add("destroyed", window);
    for (const window of present.values()) {
      const old = known.get(window.handle);
      const created = this.#isCreated(window, old !== undefined, now.time);
      if (created) add("created", window);
      if (window === active && (switched || created)) add("activated", window);
      if (!old || old.title === window.title) continue;
      if (matches(old, this.filter) || matches(window, this.filter))
        changes.push({ event: "retitled", window });
    }
    return changes;
  }
}
