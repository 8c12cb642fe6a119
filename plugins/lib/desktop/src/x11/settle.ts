import { setTimeout as pause } from "node:timers/promises";
import { type Connection, masks, unlessGone } from "./connection.ts";
import { activeHandle } from "./window-info.ts";

const PING_LIMIT = 3000;
const AFTER_PING = 30;
const WITHOUT_PING = 250;

/** A program answers a ping in turn, so it has then handled all the events before it. */
async function ping(x: Connection, window: number): Promise<boolean> {
  const atom = await x.atom("_NET_WM_PING");
  if (!(await x.numbers(window, "WM_PROTOCOLS"))?.includes(atom)) return false;
  return x.briefly(async (own) => {
    await own.call("ChangeWindowAttributes", own.root, { eventMask: masks.substructure });
    const answer = own.nextEvent(
      ({ data }) => data?.[0] === atom && data[2] === window,
      PING_LIMIT,
    );
    await own.message(window, "WM_PROTOCOLS", [atom, 0, window], window);
    return (await answer) !== undefined;
  });
}

/** Waits until a window's program, by default the active one, has caught up with its events. */
export async function settle(x: Connection, window?: number): Promise<void> {
  const target = window ?? (await activeHandle(x));
  const answered = target !== undefined && (await unlessGone(ping(x, target)));
  await pause(answered ? AFTER_PING : WITHOUT_PING);
}
