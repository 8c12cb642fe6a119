import { uptime } from "node:os";
import { p, poll, trigger } from "@errand/sdk";

/** Smaller steps are how a clock is kept right. */
const LEAST_CHANGE = 2000;

export const timeChanged = trigger({
  title: "When the clock is set",
  description: "Sleep, daylight saving and a change of time zone do not count.",
  example: "- system.timeChanged",
  event: p.record("The change", {
    seconds: p.integer("How far the clock moved; negative if back"),
  }),
  start(_given, context) {
    // The uptime runs on through sleep, and no setting of the clock touches it.
    const startOfMachine = () => context.clock.now() - uptime() * 1000;
    let before = startOfMachine();
    poll(context, 1000, async () => {
      const [now, again] = [startOfMachine(), startOfMachine()];
      // The thread was held up between reading the two.
      if (Math.abs(now - again) > 100) return;
      if (Math.abs(now - before) >= LEAST_CHANGE)
        await context.emit({ seconds: Math.round((now - before) / 1000) });
      before = now;
    });
  },
});
