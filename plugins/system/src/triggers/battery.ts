import { ErrandError, p, poll, trigger } from "@errand/sdk";
import { machine } from "../machine.ts";

const REPEAT = 60_000;
const FIRED = "fired/1";

export const batteryLow = trigger({
  title: "When the battery is low",
  description:
    "It fires only while the computer runs on its battery or UPS, and is ready again once the power is back.",
  example: "- system.batteryLow: 15",
  params: {
    below: p
      .integer("The charge, in percent, at or below which it fires")
      .min(1)
      .max(100)
      .default(10),
    repeat: p.boolean("Fire every minute while it is low").default(false),
  },
  event: p.record("The battery", { percent: p.integer("Its charge") }),
  async start({ below, repeat }, context) {
    const { state, clock } = context;
    const { power } = await machine();
    const look = async () => {
      const battery = await power.battery();
      if (!battery) throw new ErrandError("unsupported", "this computer has no battery or UPS");
      const fired = await state.get(FIRED);
      const percent = Math.round(battery.percent);
      const isDue =
        fired === undefined || (repeat && Math.abs(clock.now() - Number(fired)) >= REPEAT);
      if (!battery.inUse || percent > below) {
        // A charge that wavers around the level is still the same low.
        if (fired !== undefined && (!battery.inUse || percent > below + 5))
          await state.update({ [FIRED]: null });
      } else if (isDue) await context.emit({ percent }, { state: { [FIRED]: clock.now() } });
    };
    await look();
    poll(context, 10_000, look);
  },
});
