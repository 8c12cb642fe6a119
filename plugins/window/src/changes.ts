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

/** Many programs open a window first, and give it its title a moment later; some reset it as they close. */
const MOMENT = 2000;

/** Tells what has happened to the windows that match a filter, from one snapshot to the next. */
export class Changes {
  /** New windows that have not matched yet, with when they appeared. */
  readonly #unmatched = new Map<number, number>();
  /** Windows that have just stopped matching, as they were before, and when. */
  readonly #lapsed = new Map<number, { window: WindowInfo; since: number }>();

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

  next(now: Snapshot): Change[] {
    const before = this.last;
    this.last = now;
    for (const [handle, since] of this.#unmatched) {
      if (now.time - since > MOMENT) this.#unmatched.delete(handle);
    }
    for (const [handle, { since }] of this.#lapsed) {
      if (now.time - since > MOMENT) this.#lapsed.delete(handle);
    }
    const known = new Map(before.windows.map((window) => [window.handle, window]));
    const present = new Map(now.windows.map((window) => [window.handle, window]));
    const wasActive = known.get(before.active ?? 0);
    const active = present.get(now.active ?? 0);
    const switched = wasActive?.handle !== active?.handle;
    const changes: Change[] = [];
    const add = (event: WindowEvent, window: WindowInfo | undefined) => {
      if (window && matches(window, this.filter)) changes.push({ event, window });
    };

    if (switched) add("deactivated", wasActive);
    for (const [handle, window] of known) {
      if (!present.has(handle)) add("destroyed", this.#lapsed.get(handle)?.window ?? window);
    }
    for (const window of present.values()) {
      const old = known.get(window.handle);
      const created = this.#isCreated(window, old !== undefined, now.time);
      if (created) add("created", window);
      if (window === active && (switched || created)) add("activated", window);
      if (!old || old.title === window.title) continue;
      const [matched, fits] = [matches(old, this.filter), matches(window, this.filter)];
      if (matched || fits) changes.push({ event: "retitled", window });
      if (fits) this.#lapsed.delete(window.handle);
      else if (matched) this.#lapsed.set(window.handle, { window: old, since: now.time });
    }
    return changes;
  }
}
