import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, rmSync } from "node:fs";
import path from "node:path";
import { FakeClock } from "@errand/sdk/testing";
import { expect, onTestFinished, test, vi } from "vitest";
import { bench, readTree, scratch, writeTree } from "../../../test/support/bench.ts";
import { needsCups, startCups } from "../../../test/support/cups.ts";
import { describeWith } from "../../../test/support/needs.ts";
import system from "../src/index.ts";
import { watchDevices } from "../src/linux/devices.ts";
import { notices } from "../src/linux/index.ts";
import { watching } from "./bus.ts";

async function host(clock) {
  const errand = await bench({ plugins: [system], clock });
  return { errand, ...watching(errand) };
}

function setEnvironment(name, value) {
  vi.stubEnv(name, value);
  onTestFinished(() => vi.unstubAllEnvs());
}

test("setting the clock fires with the distance, and time that just passes does not", async () => {
  let offset = 0;
  const after = (delay, callback) => clearTimeout.bind(null, setTimeout(callback, delay / 20));
  const { on, fired } = await host({ now: () => Date.now() + offset, after });
  await on("system.timeChanged");
  offset = 3_600_000;
  await fired(1);
  offset -= 5000;
  expect(await fired(2)).toEqual(["3600", "-5"]);
});

test("a volume or port that comes or goes fires the tasks that ask for it", async () => {
  const [root, clock] = [scratch(), new FakeClock()];
  const always = "/dev/sda1 / ext4 rw 0 0\n";
  const others = "tmpfs /run/user/1 tmpfs rw 0 0\n/dev/loop1 /snap/a squashfs ro 0 0\n";
  writeTree(root, { "proc/self/mounts": always, "dev/ttyS0": "" });
  vi.spyOn(notices, "device").mockImplementation(watchDevices(root));
  const { errand, on, fired } = await host(clock);
  await on("system.device", "{Event.event} {Event}");
  await on("system.device: { kind: volume, event: arrival }", "{Event}", "stick");
  const until = (count) =>
    expect
      .poll(
        async () => (await clock.advance(1000)) ?? (await errand.host.call("runs.list", {})).length,
      )
      .toBe(count);
  writeTree(root, {
    "proc/self/mounts": `${always}${others}/dev/sdb1 /media/MY\\040STICK vfat rw 0 0\n`,
    "dev/tty5": "",
  });
  await until(2);
  rmSync(path.join(root, "dev/ttyS0"));
  await until(3);
  expect(await fired(2)).toEqual(["arrival /media/MY STICK", "removal /dev/ttyS0"]);
  expect(await fired(1, "stick")).toEqual(["/media/MY STICK"]);
});

describeWith({ root: true }, "waking for a schedule", () => {
  /** In how many minutes each of this process's alarms is due, as the kernel tells it. */
  const alarms = () =>
    readdirSync("/proc/self/fdinfo").flatMap((descriptor) => {
      try {
        const text = readFileSync(`/proc/self/fdinfo/${descriptor}`, "utf8");
        return /clockid: 8\n/.test(text)
          ? Math.round(/it_value: \((\d+)/.exec(text)[1] / 600) * 10
          : [];
      } catch {
        return [];
      }
    });

  test("one alarm follows the earliest schedule that asks for it", async () => {
    const { errand } = await host();
    const inHours = (hours) => new Date(Date.now() + hours * 3_600_000).toISOString().slice(11, 16);
    const plan = (id, hours, wake) =>
      errand.addTask(
        id,
        `triggers: [ schedule: { at: "${inHours(hours)}", timezone: UTC, wake: ${wake} } ]\nsteps: []`,
      );
    const state = async () =>
      JSON.stringify(
        (await errand.host.call("plugins.list", {})).find(({ name }) => name === "system"),
      );
    await plan("awake", 1, false);
    expect(await state()).toContain('"state":"off"');
    await plan("late", 5, true);
    await expect.poll(alarms).toEqual([300]);
    await plan("early", 2, true);
    await expect.poll(alarms).toEqual([120]);
    await errand.restart();
    await expect.poll(alarms).toEqual([120]);
    await errand.host.call("host.automation", { on: false });
    await expect.poll(alarms).toEqual([]);
    await errand.host.call("host.automation", { on: true });
    await plan("early", 2, false);
    await expect.poll(alarms).toEqual([300]);
    await plan("late", 5, false);
    await expect.poll(alarms).toEqual([]);
  });
});

describeWith(needsCups, "printing with CUPS", () => {
  test("files reach the printer's queue as they are, which fires that printer's trigger only", async () => {
    const cups = await startCups();
    onTestFinished(cups.stop);
    setEnvironment("CUPS_SERVER", cups.env.CUPS_SERVER);
    const { errand, on, fired, outcome } = await host();
    await on("system.spooler: { printer: label-2, interval: 100ms }");
    writeTree(errand.folder, { "-n 2.txt": "first", "b.txt": "second" });
    expect(await outcome("system.print: b.txt")).toMatch(/^not_found: .*b.txt .*default/);
    expect(await outcome("system.print: { files: b.txt, printer: Absent }")).toMatch(
      /^not_found: .*on Absent/,
    );
    expect(await outcome('system.print: "*.pdf"')).toMatch(/no file matches/);
    await outcome("system.print: { files: b.txt, printer: Office }", { dryRun: true });
    await outcome('system.print: { files: "*.txt", printer: Office }');
    const documents = Object.entries(readTree(cups.spool)).filter(([name]) => name.startsWith("d"));
    expect(documents.map(([, text]) => text)).toEqual(["first", "second"]);
    cups.tool("lpadmin", "-d", "Label-2");
    await outcome("system.print: b.txt");
    expect(new Set(await fired(1))).toEqual(new Set(["Label-2"]));
  });
});

describeWith(
  { Xvfb: "xvfb", xrandr: "x11-xserver-utils", xdotool: "xdotool" },
  "an X display",
  () => {
    test("a rest fires once, and again after the mouse has moved; so does a new monitor", async () => {
      const server = spawn("Xvfb", ["-displayfd", "1", "-nolisten", "tcp", "-noreset"]);
      onTestFinished(() => server.kill());
      setEnvironment("DISPLAY", `:${String((await once(server.stdout, "data"))[0]).trim()}`);
      vi.stubEnv("WAYLAND_DISPLAY", "").stubEnv("XDG_SESSION_TYPE", "x11");
      const { errand, on, fired } = await host();
      await on("system.idle: 1s", "rest");
      await on("system.display", "monitors", "screen");
      await fired(1);
      await errand.restart();
      execFileSync("xrandr", ["--setmonitor", "left", "320/80x240/60+0+0", "none"]);
      expect([await fired(1, "screen"), await fired(1)]).toEqual([["monitors"], ["rest"]]);
      execFileSync("xdotool", ["mousemove", "5", "5"]);
      expect(await fired(2)).toEqual(["rest", "rest"]);
    });
  },
);
