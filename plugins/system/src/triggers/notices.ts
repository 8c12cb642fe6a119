import { p, trigger } from "@errand/sdk";
import { machine } from "../machine.ts";

/** The system tells of one change several times over. */
const SAME_CHANGE = 1500;

function onNotice(notice: "palette" | "display" | "resume", title: string, description: string) {
  return trigger({
    title,
    description,
    example: `- system.${notice}`,
    async start(_given, context) {
      let last = -Infinity;
      await (await machine()).notices[notice](context, async () => {
        // By the clock, since the other timers stand still while the computer sleeps.
        if (Math.abs(context.clock.now() - last) < SAME_CHANGE) return;
        last = context.clock.now();
        await context.emit(undefined);
      });
    },
  });
}

export const palette = onNotice(
  "palette",
  "When the desktop's colours change",
  "That includes a switch between light and dark.",
);
export const display = onNotice(
  "display",
  "When the display changes",
  "A monitor comes or goes, or gets another size.",
);
export const resume = onNotice(
  "resume",
  "When the computer wakes",
  "The network may take some seconds more, so give steps that need it a `retry`.",
);

export const device = trigger({
  title: "When a drive or port comes or goes",
  example: "- system.device: { kind: volume, event: arrival }\n  as: Drive",
  params: {
    kind: p
      .choice("Drives and discs, serial and parallel ports, or both", ["all", "volume", "port"])
      .default("all"),
    event: p.choice("The change to wait for", ["all", "arrival", "removal"]).default("all"),
  },
  event: p.record("The change", {
    device: p.text(
      "A volume's folder, such as E:\\ or /media/ann/STICK; a port's name, such as COM3 or /dev/ttyUSB0",
    ),
    kind: p.choice("What it is", ["volume", "port"]),
    event: p.choice("What it did", ["arrival", "removal"]),
  }),
  async start({ kind, event }, context) {
    await (await machine()).notices.device(context, async (change) => {
      if (["all", change.kind].includes(kind) && ["all", change.event].includes(event))
        await context.emit({ ...change });
    });
  },
});

export const logoff = trigger({
  title: "When a user logs off, or the computer shuts down",
  description: "The system waits only some seconds for the run.",
  example: "- system.logoff",
  event: p.record("The ending", { reason: p.choice("What is happening", ["logoff", "shutdown"]) }),
  async start(_given, context) {
    await (await machine()).notices.ending(context, async (reason) =>
      (await context.emit({ reason })).finished(),
    );
  },
});
