import { ErrandError, formatDuration, type RunContext, type RunInfo } from "@errand/sdk";
import type { Desktop } from "./desktop.ts";
import { openUnlockedDesktop } from "./open.ts";
import { eventually } from "./waiting.ts";

/** A run's right to the keyboard and mouse. */
export interface Turn {
  run: RunInfo;
  /** A step is using them now. */
  busy: boolean;
  /** The keys and buttons that the run is holding down, each with what lets it go. */
  held: Map<string, () => Promise<void>>;
  release?: (() => void) | undefined;
  withdraw?: (() => void) | undefined;
}

declare global {
  /** Global, since each plugin in a thread has its own copy of this library. */
  var errandInputTurn: Turn | undefined;
}

const WAIT_LIMIT = 300_000;

function end(turn: Turn): void {
  turn.withdraw?.();
  turn.release?.();
  turn.release = undefined;
  if (globalThis.errandInputTurn === turn) globalThis.errandInputTurn = undefined;
}

async function tryToTake({ keyboard }: Desktop, context: RunContext): Promise<Turn | undefined> {
  const current = globalThis.errandInputTurn;
  if (current) {
    if (current.busy || current.run !== context.run) return undefined;
    current.busy = true;
    return current;
  }
  const turn: Turn = { run: context.run, busy: true, held: new Map() };
  globalThis.errandInputTurn = turn;
  try {
    turn.release = await keyboard.reserve();
  } finally {
    if (!turn.release) end(turn);
  }
  if (!turn.release) return undefined;
  const letAllGo = async () => {
    try {
      // A step that was stopped may still be letting go of its own keys.
      await eventually(() => !turn.busy, 1000);
      for (const letGo of turn.held.values()) await letGo();
    } finally {
      end(turn);
    }
  };
  turn.withdraw = context.defer(letAllGo, () => turn.held.size === 0);
  return turn;
}

/**
 * Does something with the keyboard or mouse while no other run does. A run keeps its turn for as
 * long as it holds anything down, and what it still holds when it ends is let go.
 */
export async function withInput<T>(
  context: RunContext,
  work: (desktop: Desktop, held: Turn["held"]) => Promise<T>,
): Promise<T> {
  const desktop = await openUnlockedDesktop();
  const turn = await eventually(() => tryToTake(desktop, context), WAIT_LIMIT, context.signal);
  if (!turn) {
    const cause = `another run has had the keyboard and mouse for ${formatDuration(WAIT_LIMIT)}`;
    throw new ErrandError("busy", `${cause}; it may be holding a key down`);
  }
  try {
    return await work(desktop, turn.held);
  } finally {
    turn.busy = false;
    if (turn.held.size === 0) end(turn);
  }
}

/**
 * Lets go of the modifiers that are down, such as those of the hot key that started the run.
 * Those that the run is holding stay down, unless it is to be `all`.
 */
export async function releaseModifiers({ keyboard }: Desktop, held: Turn["held"], all = false) {
  const keys = (await keyboard.modifiers()).filter((key) => all || !held.has(key));
  for (const key of keys) held.delete(key);
  if (keys.length > 0) await keyboard.send(keys.map((key) => ({ kind: "up", key })));
}
