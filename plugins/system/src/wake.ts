import { service } from "@errand/sdk";
import { machine } from "./machine.ts";

/** A computer takes a while to wake, and a slot that is reached late counts as missed. */
const EARLY = 30_000;

export const wake = service({
  title: "Wakes the computer for schedules",
  when: { wake: true },
  async start({ host, clock, health, signal }) {
    const { power } = await machine();
    let cancels: (() => void)[] = [];
    const cancelAll = () => {
      for (const cancel of cancels.splice(0)) cancel();
    };

    const set = async () => {
      const [tasks, { automation }] = await Promise.all([
        host.call("tasks.list", {}),
        host.call("host.status", {}),
      ]);
      if (signal.aborted) return;
      cancelAll();
      const next = Math.min(
        ...tasks.flatMap(({ nextWake }) => (nextWake ? Date.parse(nextWake) : [])),
      );
      if (!automation || next === Infinity) return;
      const time = next - EARLY > clock.now() ? next - EARLY : next;
      cancels = [power.setAlarm(time), clock.after(Math.max(time - clock.now(), 0) + 1000, renew)];
    };
    // One at a time, so that an older listing never has the last word.
    let latest = Promise.resolve();
    const renew = () => {
      latest = latest.then(set).catch(health.fail);
    };

    const unsubscribe = await host.subscribe(["task.changed", "host.automation"], renew);
    signal.addEventListener("abort", () => {
      unsubscribe();
      cancelAll();
    });
    latest = latest.then(set);
    await latest;
  },
});
