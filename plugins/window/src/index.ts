import { desktopCheck } from "@errand/lib-desktop";
import { definePlugin } from "@errand/sdk";
import { command, move } from "./arrange.ts";
import { event, wait } from "./events.ts";
import { check, each } from "./find.ts";
import { functions } from "./functions.ts";

export default definePlugin({
  name: "window",
  title: "Windows on the desktop",
  platforms: ["win32", "linux"],
  actions: {
    "window.command": command,
    "window.move": move,
    "window.check": check,
    "window.wait": wait,
    "window.each": each,
  },
  triggers: { "window.event": event },
  functions,
  checks: { desktop: desktopCheck },
});
