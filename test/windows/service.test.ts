import { readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { readTree } from "../support/bench.ts";
import {
  describeOnWindows,
  windowsCommandLine,
  windowsNode,
  windowsPath,
} from "../support/windows.ts";

describeOnWindows("the service, autostart and shortcuts", () => {
  test("a real service starts, runs its tasks, and stops in good order", async () => {
    const errand = windowsCommandLine();
    const service = (...args) => errand("service", ...args, "--name", `errand-test-${process.pid}`);
    errand.task(
      "t",
      "{ triggers: [host.started, host.stopping], steps: [files.write: { file: seen.txt, text: x, ifExists: append }] }",
    );
    // Wine ends its services once no other program is left.
    windowsNode(["-e", "setTimeout(() => {}, 170000)"]);
    try {
      expect(await service("install")).toMatchObject({
        code: 0,
        stderr: expect.stringContaining("is running"),
      });
      expect((await service("status")).stdout).toBe("running\n");
      expect(await errand.json("status")).toMatchObject({ running: true, headless: true });
      await service("stop");
      expect(readTree(path.join(errand.home, "work"))).toEqual({ "seen.txt": "x\r\nx\r\n" });
    } finally {
      await service("uninstall");
    }
    expect((await service("status")).stdout).toBe("not installed\n");
  }, 180_000);

  test("autostart is switched on and off", async () => {
    const errand = windowsCommandLine();
    await errand("autostart", "on");
    const on = await errand("autostart");
    await errand("autostart", "off");
    expect([on.stdout, (await errand("autostart")).stdout]).toEqual(["on\n", "off\n"]);
  });

  test("a batch file runs its task, and a shortcut names it", async () => {
    const errand = windowsCommandLine();
    errand.task("100% job", "steps: [files.write: ran.txt]");
    await errand("shortcut", "100% job", "--script");
    await windowsNode(
      ["-e", "child_process.spawnSync('cmd', ['/c', '100% job.cmd'], { stdio: 'inherit' })"],
      { cwd: errand.folder },
    ).ended;
    expect(readTree(path.join(errand.home, "work"))).toEqual({ "ran.txt": "" });
    expect(await errand("shortcut", "100% job", "--to", windowsPath(errand.folder))).toMatchObject({
      code: 0,
    });
    expect(
      readFileSync(path.join(errand.folder, "100% job.lnk")).includes(
        Buffer.from('"run" "100% job"', "utf16le"),
      ),
    ).toBe(true);
  });
});
