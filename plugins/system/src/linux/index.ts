import type { Notices, Power } from "../machine.ts";
import { setAlarm } from "./alarm.ts";
import { display, palette } from "./appearance.ts";
import { watchDevices } from "./devices.ts";
import { command, ending, lock, resume } from "./logind.ts";
import { battery } from "./upower.ts";

export { printing } from "./cups.ts";
export { services } from "./systemd.ts";

export const power: Power = { command, lock, battery, setAlarm };
export const notices: Notices = { device: watchDevices("/"), palette, display, resume, ending };
