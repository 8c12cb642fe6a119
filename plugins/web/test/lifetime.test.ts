import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { scratch } from "../../../test/support/bench.ts";
import { commandLine } from "../../../test/support/cli.ts";
import { describeWith } from "../../../test/support/needs.ts";
import { needsX11, startX11 } from "../../../test/support/x11.ts";
import { browsing, needsChromium, site } from "./site.ts";

/** The browser processes whose temporary profile lies in a folder. */
const browsersIn = (folder) =>
  readdirSync("/proc").filter((id) => {
    try {
      return readFileSync(`/proc/${id}/cmdline`, "utf8").includes(`--user-data-dir=${folder}`);
    } catch {
      return false;
    }
  });

describeWith({ ...needsChromium, Xvfb: "xvfb" }, "the browser's window and life", () => {
  test.each(["SIGINT", "SIGKILL"])(
    "no browser outlives a run that is ended by %s",
    async (signal) => {
      const [TMPDIR, { Site }] = [scratch(), await site({ "/": "hello" })];
      const errand = commandLine({ env: { TMPDIR } });
      errand.task(
        "a",
        `steps: [ web.open: "${Site}", log: open, web.wait: { selector: i, within: 1h } ]`,
      );
      const { child, printed, ended } = errand.start(["run", "a"]);
      await expect.poll(() => printed.stdout).toBe("open\n");
      expect(browsersIn(TMPDIR)).not.toEqual([]);
      child.kill(signal);
      await ended;
      await expect.poll(() => browsersIn(TMPDIR)).toEqual([]);
    },
  );

  test("Done is offered on each page that the person goes to, and their login is carried over", async () => {
    const display = spawn("Xvfb", ["-displayfd", "1", "-nolisten", "tcp"]);
    onTestFinished(() => vi.unstubAllEnvs() && display.kill());
    const whenOffered = (act) =>
      `<script>const look = setInterval(() => { const done = document.getElementById("errand-done");
        if (done) { clearInterval(look); ${act} } }, 50)</script>`;
    const { run } = await browsing({
      "/in": "<script>document.cookie = 'who=ann'</script>",
      "/": whenOffered("location = '/second'"),
      "/second": `<body><script>document.write(document.cookie)</script>${whenOffered("done.click()")}`,
    });
    vi.stubEnv("DISPLAY", "").stubEnv("WAYLAND_DISPLAY", "");
    expect(String(await run('- web.waitForDone: "{Site}"'))).toContain("needs a display");
    vi.stubEnv("DISPLAY", `:${String((await once(display.stdout, "data"))[0]).trim()}`);
    const output = await run(`- web.open: "{Site}/in"
- web.waitForDone: "{Site}"
- { web.read: {}, as: P }
- log: "{P}"`);
    expect(output).toEqual(["who=ann"]);
  });

  describeWith(needsX11, "with a person at the keyboard", () => {
    test("a page's question is left to the person, and gets OK again afterwards", async () => {
      const desktop = await startX11();
      onTestFinished(() => vi.unstubAllEnvs() && desktop.stop());
      let [person, answered] = [Promise.resolve(), false];
      const sayNo = async () => {
        for (; !answered; await sleep(300)) await desktop.xdotool("key", "Escape");
      };
      const { run } = await browsing({
        "/": `<body><button onclick="this.after(confirm('Sure?'))">Again</button><script>
          const look = setInterval(async () => {
            const done = document.getElementById("errand-done");
            if (!done) return;
            clearInterval(look);
            await (await fetch("/asking")).text();
            document.body.append(confirm("Delete everything?"));
            await fetch("/answered");
            done.click();
          }, 50)</script>`,
        "/asking": (response) => {
          person = sayNo();
          response.end();
        },
        "/answered": async (response) => {
          answered = true;
          await person;
          response.end();
        },
      });
      vi.stubEnv("DISPLAY", desktop.env.DISPLAY).stubEnv("WAYLAND_DISPLAY", "");
      const output = await run(`- web.waitForDone: "{Site}"
- web.click: text=Again
- { web.read: {}, as: P }
- log: "{P}"`);
      expect(output).toEqual(["Againtruefalse"]);
    });
  });
});
