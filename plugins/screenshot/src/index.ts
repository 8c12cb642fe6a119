import { desktopCheck } from "@errand/lib-desktop";
import { definePlugin } from "@errand/sdk";
import { compareColors, pixel, windowPixel } from "./colors.ts";
import { find } from "./find.ts";
import { functions } from "./monitors.ts";
import { screen, window } from "./save.ts";

export default definePlugin({
  name: "screenshot",
  title: "Screenshots",
  platforms: ["win32", "linux"],
  actions: {
    "screenshot.screen": screen,
    "screenshot.window": window,
    "screenshot.pixel": pixel,
    "screenshot.windowPixel": windowPixel,
    "screenshot.compareColors": compareColors,
    "screenshot.find": find,
  },
  functions,
  checks: { desktop: desktopCheck },
});
