import { check, definePlugin } from "@errand/sdk";
import { lacksForDialogs } from "./ask.ts";
import { choice, choices } from "./choices.ts";
import { hostIcon } from "./host-icon.ts";
import { input, message, question } from "./messages.ts";
import { notify } from "./notify.ts";
import { computer, folder, openFile, saveFile } from "./places.ts";
import { settings } from "./settings.ts";
import { tray } from "./tray.ts";

export default definePlugin({
  name: "dialog",
  title: "Dialogs and notifications",
  settings,
  actions: {
    "dialog.message": message,
    "dialog.question": question,
    "dialog.input": input,
    "dialog.choice": choice,
    "dialog.choices": choices,
    "dialog.openFile": openFile,
    "dialog.saveFile": saveFile,
    "dialog.folder": folder,
    "dialog.computer": computer,
    "dialog.notify": notify,
  },
  triggers: { tray },
  services: { icon: hostIcon },
  checks: {
    dialogs: check({
      title: "somewhere to ask",
      async run({ settings: { showIn } }) {
        const lack = await lacksForDialogs();
        if (lack && showIn === "desktop") throw lack;
        return lack ? `the terminal or the studio, since ${lack.message}` : "the desktop";
      },
    }),
  },
});
