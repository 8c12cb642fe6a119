import { FakeClock } from "@errand/sdk/testing";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { bench } from "../../test/support/bench.ts";

const MINUTE = 60_000;

describe("next times", () => {
  async function next(schedule, from, count, errand?) {
    const on = errand ?? (await bench());
    await on.addTask("t", `{ enabled: false, triggers: [schedule: ${schedule}], steps: [] }`);
    return (await on.host.call("tasks.next", { task: "t", from, count })).map((time) =>
      time.replace(".000Z", ""),
    );
  }

  test("every 15 s runs through the repeated hour", async () => {
    const times = await next(
      '{ cron: "*/15 * * * * *", timezone: Europe/London }',
      "2025-10-25T23:59:59Z",
      500,
    );
    const inHour = (hour) => times.filter((time) => time.startsWith(`2025-10-26T${hour}`)).length;
    expect([inHour("00"), inHour("01")]).toEqual([240, 240]);
  });

  test.each(["at: 02:30", "cron: 30 2 * * *"])(
    "%s runs once a day across both changes",
    async (when) => {
      const schedule = `{ ${when}, timezone: Europe/Stockholm }`;
      expect(await next(schedule, "2026-03-28T00:00Z", 3)).toEqual([
        "2026-03-28T01:30:00",
        "2026-03-29T01:00:00",
        "2026-03-30T00:30:00",
      ]);
      expect(await next(schedule, "2026-10-24T12:00Z", 2)).toEqual([
        "2026-10-25T00:30:00",
        "2026-10-26T01:30:00",
      ]);
      expect(await next(schedule, "2026-10-25T01:10Z", 1)).toEqual(["2026-10-26T01:30:00"]);
    },
  );

  test.each([
    [
      "at: [18:00, 8:30 am], days: fri-mon",
      ["2028-01-28T08:30:00", "2028-01-28T18:00:00", "2028-01-29T08:30:00"],
    ],
    [
      "at: 9:00, monthDays: [15, last]",
      ["2028-01-31T09:00:00", "2028-02-15T09:00:00", "2028-02-29T09:00:00"],
    ],
    [
      "at: 9:00, monthDays: 1-7, days: monday",
      ["2028-02-07T09:00:00", "2028-03-06T09:00:00", "2028-04-03T09:00:00"],
    ],
    ["cron: 0 9 1 * mon", ["2028-01-31T09:00:00", "2028-02-01T09:00:00", "2028-02-07T09:00:00"]],
    [
      "at: 0:00, start: 2029-06-01",
      ["2029-06-01T00:00:00", "2029-06-02T00:00:00", "2029-06-03T00:00:00"],
    ],
  ])("%s", async (when, expected) => {
    expect(await next(`{ ${when}, timezone: UTC }`, "2028-01-26T00:00Z", 3)).toEqual(expected);
  });

  test("a daily time comes once on each day of a year, in any zone", async () => {
    const errand = await bench();
    const zones = fc.constantFrom(
      "America/New_York",
      "Europe/Berlin",
      "Australia/Lord_Howe",
      "Asia/Kathmandu",
      "America/Havana",
    );
    await fc.assert(
      fc.asyncProperty(zones, fc.nat(3), fc.nat(59), async (timeZone, hour, minute) => {
        const at = `${hour}:${String(minute).padStart(2, "0")}`;
        const times = await next(
          `{ at: ${at}, timezone: ${timeZone} }`,
          "2027-01-01T00:00Z",
          365,
          errand,
        );
        const { format } = new Intl.DateTimeFormat("sv", { timeZone });
        const days = times.map((time) => Date.parse(format(new Date(`${time}Z`))) / 86_400_000);
        expect(days.map((day) => day - days[0])).toEqual(days.map((_, index) => index));
      }),
      { seed: 1, numRuns: 12 },
    );
  });
});

describe("the scheduler", () => {
  async function scheduled(trigger) {
    const clock = new FakeClock("2030-01-01T12:00:30");
    const errand = await bench({ clock });
    const save = (each) =>
      errand.addTask(
        "t",
        `{ overlap: queue, triggers: [${each}], steps: [log: "{Time({Event})}"] }`,
      );
    await save(trigger);
    const seen = async (count) =>
      (await errand.runsOf("t", count)).map((run) => run.output[0] ?? run.error.message);
    return { clock, errand, save, seen };
  }

  test("a timer that wakes early starts nothing, and no slot runs twice", async () => {
    const { clock, seen } = await scheduled('schedule: "*/10 * * * *"');
    clock.jump(-1000);
    await clock.advance(21 * MINUTE);
    expect(await seen(2)).toEqual(["12:10:00", "12:20:00"]);
  });

  test("slots missed while the host was down are recorded, and the schedule carries on", async () => {
    const { clock, errand, seen } = await scheduled('schedule: "*/10 * * * *"');
    await errand.restart(() => clock.jump(25 * MINUTE));
    await clock.advance(5 * MINUTE);
    expect(await seen(2)).toEqual(["missed 2 times since 2030-01-01 12:10:00", "12:30:00"]);
  });

  test("with missed: once, slots lost in sleep are made up by one run", async () => {
    const { clock, seen } = await scheduled("every: { interval: 10m, missed: once }");
    clock.jump(33 * MINUTE);
    await clock.advance(18 * MINUTE);
    expect(await seen(3)).toEqual([
      "missed 4 times since 2030-01-01 12:10:30",
      "12:40:30",
      "12:50:30",
    ]);
  });

  test("a restart keeps an interval's rhythm, and an edit starts a new one", async () => {
    const { clock, errand, save, seen } = await scheduled("every: 10m");
    await clock.advance(6 * MINUTE);
    await errand.restart();
    await clock.advance(6 * MINUTE);
    await save("every: 3m");
    await clock.advance(4 * MINUTE);
    expect(await seen(2)).toEqual(["12:10:30", "12:15:30"]);
  });

  test("a clock set back repeats no slot", async () => {
    const { clock, errand, seen } = await scheduled('schedule: "*/10 * * * *"');
    await clock.advance(10 * MINUTE);
    await seen(1);
    await errand.restart(() => clock.jump(-30 * MINUTE));
    await clock.advance(40 * MINUTE);
    expect(await seen(2)).toEqual(["12:10:00", "12:20:00"]);
  });

  test("nothing fires or is missed while automation is off", async () => {
    const { clock, errand, seen } = await scheduled("every: { interval: 10m, immediately: true }");
    await clock.advance(1);
    await errand.host.call("host.automation", { on: false });
    await errand.restart();
    await clock.advance(30 * MINUTE);
    expect((await errand.host.call("tasks.get", { task: "t" })).triggers).toEqual([
      { id: "every", state: "off" },
    ]);
    await errand.host.call("host.automation", { on: true });
    await clock.advance(1);
    expect(await seen(2)).toEqual(["12:00:30", "12:30:30"]);
  });

  test("host.started and host.stopping fire around a restart", async () => {
    const errand = await bench();
    await errand.addTask("t", "{ triggers: [host.started, host.stopping], steps: [] }");
    await errand.restart();
    expect(
      (await errand.runsOf("t", 2)).map(({ trigger, status }) => `${trigger} ${status}`),
    ).toEqual(["host.stopping succeeded", "host.started succeeded"]);
  });
});
