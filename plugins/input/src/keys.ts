import { setTimeout as pause } from "node:timers/promises";
import {
  chooseWindow,
  type Desktop,
  focusWindow,
  type Key,
  notEmpty,
  openDesktop,
  releaseModifiers,
  type Stroke,
  type WindowInfo,
  waitParam,
  withInput,
} from "@errand/lib-desktop";
import { action, ErrandError, func, p } from "@errand/sdk";
import { type Keystroke, parseKeys, requireKey, strokesOfText } from "./notation.ts";

interface Typing {
  delay: number;
  signal: AbortSignal;
  /** The keys that the run holds down, which a combination must leave so. */
  held: ReadonlyMap<string, unknown>;
  /** The window that must have the focus. */
  fixed: WindowInfo | undefined;
}

async function type({ keyboard, windows }: Desktop, all: Keystroke[], typing: Typing) {
  const { delay, signal, held, fixed } = typing;
  const strokes: Stroke[] = [];
  const waits = new Map<number, number>();
  for (const stroke of all) {
    if (stroke.kind === "wait")
      waits.set(strokes.length, (waits.get(strokes.length) ?? 0) + stroke.milliseconds);
    else if (stroke.kind === "type" || stroke.kind === "tap" || !held.has(stroke.key))
      strokes.push(stroke);
  }

  const down = new Set<Key>();
  let at = 0;
  const before = async (stroke: Stroke) => {
    const wait = (waits.get(at) ?? 0) + (at > 0 && stroke.kind !== "up" ? delay : 0);
    at++;
    if (wait > 0) await pause(wait, undefined, { signal });
    signal.throwIfAborted();
    if (fixed && stroke.kind !== "up" && down.size === 0) await focusWindow(windows, fixed, signal);
    if (stroke.kind === "down") down.add(stroke.key);
    if (stroke.kind === "up") down.delete(stroke.key);
  };
  try {
    await keyboard.send(strokes, before);
  } finally {
    if (down.size > 0) await keyboard.send([...down].map((key) => ({ kind: "up", key })));
  }
  await pause(waits.get(strokes.length) ?? 0, undefined, { signal });
  await keyboard.settle();
}

function strokesOf({ keys, text }: { keys?: Parameters<typeof parseKeys>[0]; text?: string }) {
  if (keys && text === undefined) return parseKeys(keys);
  if (text !== undefined && !keys) return strokesOfText(text);
  throw new ErrandError("invalid_value", "give either keys or text");
}

export const send = action({
  title: "Type keys or text",
  description:
    "In `keys`, `^(s)` is Ctrl+S, `%` is Alt, `+` Shift and `#` Win; `{ENTER}`, `{TAB 3}` and " +
    "`{WAIT 500}` are named keys, repeats and pauses; `{+}` types a sign that has a meaning. " +
    "A variable's value is typed as it is.",
  example: '- keys.send: { keys: "^(a)Dear {UserName},{ENTER}", window: Notepad }',
  params: {
    keys: p.template("Keys and combinations, in the key notation", "keys").optional(),
    text: p.longText("Text to type as it is, instead of keys").optional(),
    window: notEmpty("A part of the title of the window to type into; by default the active one"),
    wait: waitParam,
    fixed: p.boolean("Bring the window back whenever it loses the focus").default(false),
    delay: p.duration("The pause between keys").default(20),
    releaseModifiers: p
      .boolean(
        "Let go of Ctrl, Alt, Shift and Win first; by default all but those that this run holds",
      )
      .optional(),
  },
  dryRun: (params) =>
    `send ${strokesOf(params).length} keystrokes to ${params.window ?? "the active window"}`,
  run(params, context) {
    const { window: title, wait, delay } = params;
    const { signal } = context;
    const strokes = strokesOf(params);
    return withInput(context, async (desktop, held) => {
      const needsWindow = title !== undefined || params.fixed;
      const window = needsWindow
        ? await chooseWindow(desktop.windows, { title, wait }, signal)
        : undefined;
      if (params.releaseModifiers !== false)
        await releaseModifiers(desktop, held, params.releaseModifiers);
      if (window) await focusWindow(desktop.windows, window, signal);
      await type(desktop, strokes, {
        delay,
        signal,
        held,
        fixed: params.fixed ? window : undefined,
      });
    });
  },
});

/** Reads `Ctrl+Shift`, `Ctrl, Shift` or one name. */
export const readCombination = (text: string): Key[] =>
  text
    .trim()
    .split(/(?<=[^+,\s])\s*[+,]\s*/)
    .map(requireKey);

export const hold = action({
  title: "Hold keys down, or let them go",
  description: "Whatever a run still holds is let go when it ends. Other runs wait until then.",
  example: "- keys.hold: { keys: [Ctrl, Shift], state: down }",
  params: {
    keys: p.list("The keys, such as Ctrl, Alt, Shift and Win", p.text("A key's name")).min(1),
    state: p.choice("Whether to press or release them", ["down", "up"]).default("down"),
  },
  dryRun: ({ keys, state }) => `${state === "down" ? "hold" : "release"} ${keys.join("+")}`,
  run({ keys: names, state }, context) {
    const keys = names.flatMap(readCombination);
    return withInput(context, async ({ keyboard }, held) => {
      for (const key of keys) {
        await keyboard.send([{ kind: state, key }]);
        if (state === "up") held.delete(key);
        else held.set(key, () => keyboard.send([{ kind: "up", key }]));
      }
    });
  },
});

const lockState = (name: string, lock: "caps" | "num" | "scroll") =>
  func({
    title: `Whether ${name} Lock is on`,
    example: `{${name}LockState}`,
    run: async () => (await (await openDesktop()).keyboard.locks())[lock],
  });

export const lockFunctions = {
  CapsLockState: lockState("Caps", "caps"),
  NumLockState: lockState("Num", "num"),
  ScrollLockState: lockState("Scroll", "scroll"),
};
