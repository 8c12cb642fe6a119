import { once } from "node:events";
import { writeFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import x11Package from "x11";
import { startX11 } from "../support/x11.ts";
import { check, compared, inTurn, median, spread } from "./peer/measure.ts";

const bin = path.join(import.meta.dirname, "..", "..", "cli", "bin", "errand.js");
const [WINDOWS, TIMES] = [10, 50];
const [F9_KEY, PRESS, RELEASE] = [75, 2, 3];

async function timed(work, times = 1) {
  const started = performance.now();
  for (let left = times; left > 0; left--) await work();
  return (performance.now() - started) / times;
}

export default async function desktop() {
  const x11 = await startX11({ size: "1920x1080x24" });
  const errand = (...args) =>
    x11.launch(process.execPath, [bin, "--home", "home", ...args], { cwd: x11.folder });
  const json = async (...args) =>
    JSON.parse(Buffer.concat(await errand(...args, "--json").stdout.toArray()));
  const write = (file, text) => writeFileSync(path.join(x11.folder, file), text);

  /** The milliseconds that a step takes, after its first time. */
  const perStep = async (step, times = TIMES) => {
    const mark = "- log: mark";
    write(
      "task.yaml",
      `steps:\n- ${step}\n${mark}\n- { for: { from: 1, to: ${times} }, do: [ ${step} ] }\n${mark}`,
    );
    const { id, status } = await json("run", "task.yaml");
    check(status, "succeeded");
    const [start, end] = (await json("logs", "--run", id)).filter(({ source }) => source === "log");
    return (end.time - start.time) / times;
  };

  async function hotkeyDelays() {
    await once(errand("config", "threadIdle", "200ms"), "exit");
    write("home/tasks/key.yaml", "triggers: [hotkey: F9]\nsteps: [log: pressed]");
    const host = errand("host", "--headless", "--json");
    let printed = "";
    host.stdout.on("data", (text) => (printed += text));
    while (!printed.includes("ready")) await once(host.stdout, "data");
    const { client, screen } = await new Promise((resolve) => {
      x11Package.createClient({ display: x11.env.DISPLAY }, (_, display) => resolve(display));
    });
    const xtest = await new Promise((resolve) => client.require("xtest", (_, it) => resolve(it)));
    const delays = [];
    while (delays.length < 15) {
      // Longer than an idle thread lasts, as between real presses.
      await pause(600);
      printed = "";
      const pressed = Date.now();
      for (const type of [PRESS, RELEASE]) xtest.FakeInput(type, F9_KEY, 0, screen[0].root, 0, 0);
      while (!/"pressed".*\n/.test(printed)) await once(host.stdout, "data");
      delays.push(Date.parse(JSON.parse(/.*"pressed".*/.exec(printed)[0]).time) - pressed);
    }
    client.terminate();
    return delays;
  }

  try {
    for (let at = 0; at < WINDOWS; at++) {
      const place = `80x24+${(at % 4) * 480}+${Math.floor(at / 4) * 350}`;
      x11.launch("xterm", ["-T", "Full", "-geometry", place, "-e", "ls -l /usr/bin; sleep 600"]);
    }
    const list = () => x11.xdotool("search", "--onlyvisible", "--name", "Full").catch(() => "");
    while ((await list()).split("\n").length < WINDOWS) await pause(100);

    const versus = (step, peer) =>
      inTurn(
        5,
        () => perStep(step),
        () => timed(peer, TIMES),
      );
    const listing = await versus("{ window.each: Full, do: [] }", list);
    const moving = await versus("{ mouse.move: { x: 9, y: 9 } }", () =>
      x11.xdotool("mousemove", 9, 9),
    );
    const shots = [];
    while (shots.length < 5) shots.push(await perStep("{ screenshot.screen: all.png }", 5));
    const under = (work, values, most) => ({
      work,
      errand: spread(values, " ms"),
      target: `under ${most} ms`,
      met: median(values) < most,
    });
    return [
      compared("Listing ten windows, against xdotool", listing, " ms", { atMost: 1 }),
      compared("Moving the mouse, against xdotool", moving, " ms", { atMost: 1 }),
      under("From a hot key to its first step", await hotkeyDelays(), 30),
      under("A 1920 × 1080 screenshot, saved as PNG", shots, 150),
    ];
  } finally {
    await x11.stop();
  }
}
