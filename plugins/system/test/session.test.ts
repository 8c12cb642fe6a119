import { existsSync } from "node:fs";
import path from "node:path";
import { Variant } from "@errand/lib-desktop/bus";
import { FakeClock } from "@errand/sdk/testing";
import { expect, test } from "vitest";
import { writeTree } from "../../../test/support/bench.ts";
import { describeWith } from "../../../test/support/needs.ts";
import { standIn } from "../../../test/support/stand-in.ts";
import { needsBus, withService } from "./bus.ts";

const LOGIND = "org.freedesktop.login1";
const MANAGER = `${LOGIND}.Manager`;

describeWith(
  needsBus,
  "power and sessions, with stand-ins for logind, UPower and the portal",
  () => {
    test("each command reaches logind, and none does in a dry run", async () => {
      const { errand, calls } = await withService(LOGIND, {
        properties: () => ({ LockedHint: true }),
      });
      const commands = ["logoff", "shutdown", "poweroff", "restart", "suspend", "hibernate"];
      const steps = [
        ...commands.map((command) => `- system.power: ${command}`),
        "- system.lock",
      ].join("\n");
      await errand.run(steps, { dryRun: true });
      expect(calls).toEqual([]);
      expect((await errand.run(steps)).status).toBe("succeeded");
      const power = ["PowerOff", "PowerOff", "Reboot", "Suspend", "Hibernate"].map(
        (method) => `login1 ${method} false`,
      );
      expect(calls).toEqual(["auto Terminate", ...power, "auto Lock"]);
    });

    test("a refusal, a missing session and a lock that nothing answers are each told", async () => {
      const refuse = (name) => () => {
        throw new Error(name);
      };
      const methods = { Reboot: refuse("AccessDenied"), Terminate: refuse("UnknownObject") };
      const { errand, outcome } = await withService(LOGIND, {
        methods,
        properties: () => ({ LockedHint: false }),
      });
      expect(await outcome("system.power: restart")).toMatch(/^denied: .*could not restart/);
      expect(await outcome("system.power: logoff")).toMatch(/this user has no session/);
      expect(JSON.stringify((await errand.run("- system.lock")).log)).toContain(
        "has not said that it is locked",
      );
    });

    test("waking fires once, and going to sleep does not", async () => {
      const clock = new FakeClock();
      const { on, fired, signal, health, daemon } = await withService(LOGIND, { clock });
      await on("system.resume", "{Time}");
      for (const sleeping of [false, false, true])
        signal(MANAGER, "PrepareForSleep", "b", sleeping);
      await fired(1);
      await clock.advance(5000);
      signal(MANAGER, "PrepareForSleep", "b", false);
      expect(await fired(2)).toEqual(["12:00:00", "12:00:05"]);
      daemon.kill();
      await expect.poll(health).toMatch(/failed/);
    });

    test("a person's log-off fires, and a shutdown is held up until the run has ended", async () => {
      const holder = standIn("systemd-inhibit", 'cat; touch "$here/released"');
      const sessions = {
        "/desk": { Class: "user", Seat: ["seat0", "/seat0"] },
        "/greeter": { Class: "greeter", Seat: ["seat0", "/seat0"] },
        "/ssh": { Class: "user", Seat: ["", "/"] },
      };
      const listed = Object.keys(sessions).map((at) => ["1", 1000, "ann", "", at]);
      const methods = { ListSessions: () => ["a(susso)", listed] };
      const { errand, fired, signal } = await withService(LOGIND, {
        methods,
        properties: (at) => sessions[at],
      });
      await errand.addTask(
        "task",
        `triggers: [ system.logoff ]
steps:
  - { while: "{Event} = shutdown and not {FileExists(go)}", do: [ pause: 20ms ] }
  - log: "{Event}"`,
      );
      for (const at of ["/greeter", "/ssh", "/desk"])
        signal(MANAGER, "SessionRemoved", "so", "1", at);
      await fired(1);
      signal(MANAGER, "PrepareForShutdown", "b", true);
      await expect
        .poll(async () => (await errand.host.call("runs.list", {}))[0].status)
        .toBe("running");
      const released = () => existsSync(path.join(holder.folder, "released"));
      expect([holder.calls()[0].slice(0, 2), released()]).toEqual([
        ["--what=shutdown", "--mode=delay"],
        false,
      ]);
      writeTree(errand.folder, { go: "" });
      expect(await fired(2)).toEqual(["logoff", "shutdown"]);
      await expect.poll(released).toBe(true);
    });

    test("a low battery fires once, also across a restart, and again after the power was back", async () => {
      const [clock, battery] = [
        new FakeClock(),
        { IsPresent: true, Percentage: 5, OnBattery: false },
      ];
      let looks = 0;
      const properties = () => ++looks && battery;
      const { errand, on, fired, health } = await withService("org.freedesktop.UPower", {
        clock,
        properties,
      });
      /** Lets the trigger look twice. It reads one property at a time, so change only one. */
      const becomes = async (change) => {
        Object.assign(battery, change);
        for (looks = 0; looks < 6; ) await clock.advance(10_000);
      };
      await on("system.batteryLow: 15");
      await becomes({ Percentage: 16 });
      await becomes({ OnBattery: true });
      await becomes({ Percentage: 14.8 });
      await errand.restart();
      await becomes({ Percentage: 12 });
      await becomes({ OnBattery: false });
      await becomes({ Percentage: 9 });
      await becomes({ OnBattery: true });
      expect(await fired(2)).toEqual(["15", "9"]);
      await on("system.batteryLow: { repeat: true }", "{Event}", "z");
      await expect
        .poll(
          async () =>
            (await clock.advance(10_000)) ??
            (await errand.host.call("runs.list", { task: "z" })).length,
        )
        .toBe(2);
      await becomes({ IsPresent: false });
      expect(await health()).toContain("no battery");
    });

    test("a switch to dark colours fires, and without the portal the trigger shows as failed", async () => {
      const { on, fired, signal } = await withService("org.freedesktop.portal.Desktop");
      await on("system.palette", "changed");
      signal(
        "org.freedesktop.portal.Settings",
        "SettingChanged",
        "ssv",
        "org.freedesktop.appearance",
        "color-scheme",
        new Variant("u", 1),
      );
      expect(await fired(1)).toEqual(["changed"]);
      const bare = await withService("org.example.Other");
      await bare.on("system.palette");
      expect(await bare.health()).toContain("cannot be heard");
    });
  },
);
