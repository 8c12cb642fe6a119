import { openDesktop } from "@errand/lib-desktop";
import { p, poll, trigger } from "@errand/sdk";

const FIRED = "fired/1";

export const idle = trigger({
  title: "When nobody has used the computer for a while",
  description: "It fires once, and is ready again after the next key or mouse movement.",
  example: "- system.idle: 10m",
  params: {
    after: p.duration("How long keyboard and mouse must have rested").min(1000).default(600_000),
  },
  async start({ after }, context) {
    const idleTime = async () => (await openDesktop()).screen.idleTime();
    let before = await idleTime();
    // A restart in the middle of a rest must not fire again.
    const stored = Number(await context.state.get(FIRED));
    let fired = Math.abs(Date.now() - before - stored) < after / 2;
    poll(context, Math.min(after / 4, 5000), async () => {
      const now = await idleTime();
      if (now < before) fired = false;
      before = now;
      if (fired || now < after) return;
      await context.emit(undefined, { state: { [FIRED]: Date.now() - now } });
      fired = true;
    });
  },
});
