import {
  type ClipboardCommand,
  type Desktop,
  eventually,
  releaseModifiers,
  withInput,
} from "@errand/lib-desktop";
import { action, ErrandError, p } from "@errand/sdk";

const letters: Record<ClipboardCommand, string> = { cut: "x", copy: "c", paste: "v" };

const byParam = p
  .choice("Press the usual keys, or on Windows send the focused control a message", [
    "keys",
    "message",
  ])
  .default("keys");

async function perform(desktop: Desktop, command: ClipboardCommand, by: "keys" | "message") {
  const { keyboard, clipboard } = desktop;
  if (by === "message") return clipboard.message(command);
  try {
    await keyboard.send([
      { kind: "down", key: "CTRL" },
      { kind: "tap", key: letters[command] },
    ]);
  } finally {
    await keyboard.send([{ kind: "up", key: "CTRL" }]);
  }
}

/** It waits for the new content, since a later step would otherwise read the old. */
const taking = (command: "cut" | "copy", title: string) =>
  action({
    title,
    description: "It fails if nothing arrives on the clipboard, as when nothing is selected.",
    example: `- clipboard.${command}`,
    params: { by: byParam, wait: p.duration("How long the program may take").default(3000) },
    dryRun: () => `${command} what is selected`,
    run: ({ by, wait }, context) =>
      withInput(context, async (desktop, held) => {
        await releaseModifiers(desktop, held, true);
        const watch = await desktop.clipboard.watch();
        try {
          await perform(desktop, command, by);
          if (await eventually(watch.changed, wait, context.signal)) return;
        } finally {
          watch.close();
        }
        const cause = "the active program put nothing on the clipboard; is anything selected?";
        throw new ErrandError("not_found", cause);
      }),
  });

export const cut = taking("cut", "Cut what is selected in the active program");
export const copy = taking("copy", "Copy what is selected in the active program");

export const paste = action({
  title: "Paste into the active program",
  example: "- clipboard.paste",
  params: { by: byParam },
  dryRun: () => "paste",
  run: ({ by }, context) =>
    withInput(context, async (desktop, held) => {
      await releaseModifiers(desktop, held, true);
      await perform(desktop, "paste", by);
      // The program takes the keys first and fetches the content then; no step may come between.
      await desktop.keyboard.settle();
      await desktop.keyboard.settle();
    }),
});
