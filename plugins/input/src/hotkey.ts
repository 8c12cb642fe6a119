import { type Hotkey, isModifier, openWholeDesktop } from "@errand/lib-desktop";
import { ErrandError, messageOf, p, trigger } from "@errand/sdk";
import { readCombination } from "./keys.ts";
import { parseKeys, requireKey } from "./notation.ts";

/** Reads `Ctrl+Alt+F`, or the same in the key notation: `^%(f)`. */
export function readHotkey(text: string): Hotkey {
  const keys = /^[\^%+#{]./.test(text)
    ? parseKeys([{ text }]).flatMap((stroke) =>
        "character" in stroke
          ? requireKey(stroke.character)
          : stroke.kind === "down" || stroke.kind === "tap"
            ? stroke.key
            : [],
      )
    : readCombination(text);
  const [key, ...more] = keys.filter((each) => !isModifier(each));
  if (key !== undefined && more.length === 0) return { key, modifiers: keys.filter(isModifier) };
  throw new ErrandError(
    "invalid_value",
    `the hot key ${text} must be one key with any of Ctrl, Alt, Shift and Win, such as Ctrl+Alt+F`,
  );
}

export const hotkey = trigger({
  title: "When a key combination is pressed, in any program",
  example: "- hotkey: Ctrl+Alt+F",
  params: { keys: p.text("One key with any of Ctrl, Alt, Shift and Win, such as Ctrl+Alt+F") },
  event: p.record("The hot key", { keys: p.text("The combination, as the trigger has it") }),
  overlap: "skip",
  standby: true,
  async start({ keys }, { emit, health, log }) {
    const combination = readHotkey(keys);
    const pressed = () => {
      emit({ keys }).catch((error: unknown) =>
        log.error(`no run for ${keys}: ${messageOf(error)}`),
      );
    };
    const { keyboard } = await openWholeDesktop();
    const listening = await keyboard.listen(combination, pressed, health.fail);
    if (listening) return listening.close;
    throw new ErrandError("busy", `the hot key ${keys} is taken by another program or task`);
  },
});
