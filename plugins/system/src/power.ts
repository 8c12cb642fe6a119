import { action, p } from "@errand/sdk";
import { machine, powerCommands } from "./machine.ts";

export const power = action({
  title: "Log off, shut down, restart or sleep",
  description:
    "It returns once the system has taken the request, so make it the last step. `shutdown` and " +
    "`poweroff` both turn the computer off.",
  example: "- system.power: suspend",
  params: { command: p.choice("What to do", powerCommands) },
  dryRun: ({ command }) => `ask the system for a ${command}`,
  run: async ({ command }) => (await machine()).power.command(command),
});

export const lock = action({
  title: "Lock the screen",
  example: "- system.lock",
  dryRun: () => "lock the screen",
  run: async (_given, context) => (await machine()).power.lock(context),
});
