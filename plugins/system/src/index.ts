import { definePlugin } from "@errand/sdk";
import { lock, power } from "./power.ts";
import { print } from "./print.ts";
import { start, status, stop } from "./services.ts";
import { batteryLow } from "./triggers/battery.ts";
import { idle } from "./triggers/idle.ts";
import { device, display, logoff, palette, resume } from "./triggers/notices.ts";
import { spooler } from "./triggers/spooler.ts";
import { timeChanged } from "./triggers/time.ts";
import { wake } from "./wake.ts";

export default definePlugin({
  name: "system",
  title: "System",
  platforms: ["linux", "win32"],
  actions: {
    "service.start": start,
    "service.stop": stop,
    "service.status": status,
    "system.lock": lock,
    "system.power": power,
    "system.print": print,
  },
  triggers: {
    "system.timeChanged": timeChanged,
    "system.batteryLow": batteryLow,
    "system.spooler": spooler,
    "system.device": device,
    "system.palette": palette,
    "system.display": display,
    "system.logoff": logoff,
    "system.idle": idle,
    "system.resume": resume,
  },
  services: { wake },
});
