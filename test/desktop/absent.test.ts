import { describe, expect, test } from "vitest";
import { writeTree } from "../support/bench.ts";
import { commandLine } from "../support/cli.ts";
import { describeWith } from "../support/needs.ts";
import { needsX11, startX11 } from "../support/x11.ts";

const none = { DISPLAY: "", WAYLAND_DISPLAY: "", XDG_SESSION_TYPE: "" };

/** The errors of these steps, each tried in turn. */
async function errorsOf(steps, env) {
  const errand = commandLine({ env });
  const tries = steps.map((step) => `- { try: [${step}], catch: [log: "{LastErrorDescription}"] }`);
  writeTree(errand.folder, { "try.yaml": `steps:\n${tries.join("\n")}` });
  return (await errand("run", "try.yaml")).stdout.trim().split("\n");
}
const each = (count, part) => Array(count).fill(expect.stringContaining(part));
const reaching = ["window.wait: a", "keys.send: a", "screenshot.screen: a.png"];

describe.runIf(process.platform === "linux")("without a desktop", () => {
  test("each plugin fails at once, and says why", async () => {
    const errors = await errorsOf([...reaching, "clipboard.read"], none);
    expect(errors).toEqual(each(4, "there is no desktop: DISPLAY is not set"));
  });

  test("a Wayland session's limit is named", async () => {
    const errors = await errorsOf(reaching, { ...none, WAYLAND_DISPLAY: "wayland-test" });
    expect(errors).toEqual(each(3, "this is a Wayland session"));
  });

  test("a notification goes to the log", async () => {
    const errand = commandLine({ env: none });
    writeTree(errand.folder, { "note.yaml": "name: Backup\nsteps: [dialog.notify: Done]" });
    const { code, stderr } = await errand("run", "note.yaml");
    expect([code, stderr]).toEqual([0, expect.stringContaining("Backup: Done (not shown, since")]);
  });
});

describeWith(needsX11, "when the display goes away", () => {
  test("a waiting step fails, and a trigger no longer shows as well", async () => {
    const x11 = await startX11();
    const errand = commandLine({ env: { ...none, ...x11.env } });
    errand.task("key", "triggers: [hotkey: Ctrl+F7]\nsteps: []");
    errand.task("wait", "triggers: [host.started]\nsteps: [log: ready, window.wait: never]");
    try {
      await errand.host();
      await expect
        .poll(() => errand.json("history", "wait"))
        .toMatchObject([{ status: "running" }]);
    } finally {
      await x11.stop();
    }
    const message = expect.stringMatching(/display :\d+/);
    await expect.poll(() => errand.json("history", "wait")).toMatchObject([{ error: { message } }]);
    const [key] = await errand.json("list");
    expect(key.triggers).toMatchObject([{ state: "failed", message }]);
  });
});
