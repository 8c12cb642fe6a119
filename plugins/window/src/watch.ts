import {
  type Failed,
  openWholeDesktop,
  type WindowFilter,
  type WindowScope,
} from "@errand/lib-desktop";
import { type Change, Changes, type Snapshot } from "./changes.ts";

/**
 * Calls `listener` with the desktop as it is, and then after each change, until the returned
 * function is called. The driver's events are only hints: what counts is the difference between
 * two listings, so that both platforms report alike.
 */
export async function watchWindows(
  search: WindowFilter & WindowScope,
  listener: (changes: Change[], now: Snapshot) => Promise<unknown> | undefined,
  failed: Failed,
): Promise<() => void> {
  const { windows } = await openWholeDesktop();
  let changes: Changes | undefined;
  let looking = true;
  let stale = false;
  let closed = false;

  const look = async () => {
    const [active, listed] = await Promise.all([windows.active(), windows.list(search)]);
    const now = { time: performance.now(), active, windows: listed };
    changes ??= new Changes(search, now);
    if (await watch.follow(listed.map(({ handle }) => handle))) stale = true;
    if (!closed) await listener(changes.next(now), now);
  };

  const catchUp = async () => {
    looking = true;
    do {
      stale = false;
      await look();
    } while (stale && !closed);
    looking = false;
  };

  const watch = await windows.watch(() => {
    if (looking) stale = true;
    else catchUp().catch((error: unknown) => closed || failed(error));
  }, failed);
  const close = () => {
    closed = true;
    watch.close();
  };
  await catchUp().catch((error: unknown) => {
    close();
    throw error;
  });
  return close;
}
