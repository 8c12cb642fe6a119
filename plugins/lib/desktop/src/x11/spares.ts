import { ErrandError } from "@errand/sdk";
import type { Key } from "../keys.ts";
import type { Connection } from "./connection.ts";
import { keysymOf, type Layout } from "./layout.ts";
import { settle } from "./settle.ts";

/** On the root window: the keycodes that Errand has filled, oldest first, each with its keysym. */
const FILLED = "_ERRAND_SPARE_KEYS";
const CARDINAL = 6;

async function filledBefore(x: Connection, layout: Layout): Promise<number[]> {
  const pairs = (await x.numbers(x.root, FILLED)) ?? [];
  return pairs.filter((code, at) => at % 2 === 0 && layout.keys.get(code)?.[0] === pairs[at + 1]);
}

/**
 * Puts the next keys that the layout lacks on keycodes that no real key has, as many as fit.
 * A program looks a keycode up only when it gets round to the event, so they are filled in one
 * batch, are left in place afterwards, and are reused only once the program has caught up.
 */
export async function fillSpares(x: Connection, layout: Layout, coming: Key[]): Promise<void> {
  const filled = await filledBefore(x, layout);
  const empty = [...layout.keys]
    .filter(([keycode, row]) => keycode > 8 && !row.some(Boolean))
    .map(([keycode]) => keycode);
  const spares = [...empty, ...filled];
  if (spares.length === 0)
    throw new ErrandError("unsupported", `the keyboard has no key for ${coming[0]}, and no spare`);

  const batch = [...new Set(coming)]
    .map((key) => ({ key, keycode: layout.find(key)?.keycode }))
    .filter(({ keycode }) => keycode === undefined || filled.includes(keycode))
    .slice(0, spares.length);
  const free = spares.filter((spare) => !batch.some(({ keycode }) => keycode === spare));
  const missing = batch.filter(({ keycode }) => keycode === undefined);
  if (missing.length > empty.length) await settle(x);

  const taken = free.slice(0, missing.length);
  const changes = taken.map((keycode, at) => {
    const keysym = keysymOf(missing[at]?.key ?? "");
    layout.keys.set(keycode, [keysym, keysym]);
    return x.call("ChangeKeyboardMapping", keycode, 2, [keysym, keysym]);
  });
  await Promise.all(changes);
  const pairs = [...filled.filter((keycode) => !taken.includes(keycode)), ...taken].flatMap(
    (keycode) => [keycode, layout.keys.get(keycode)?.[0] ?? 0],
  );
  await x.call("ChangeProperty", 0, x.root, await x.atom(FILLED), CARDINAL, 32, pairs);
  await settle(x);
}
