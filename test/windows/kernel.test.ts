import { writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { readTree, writeTree } from "../support/bench.ts";
import { describeOnWindows, windowsCommandLine, windowsPath } from "../support/windows.ts";

describeOnWindows("the kernel and the command line", () => {
  test("a task works on drive letters and backslashes", async () => {
    const errand = windowsCommandLine();
    const here = windowsPath(errand.folder);
    writeTree(errand.folder, {
      "in/Sub/Ä (1).TXT": "one",
      "copy.yaml": `
steps:
  - files.copy: { files: '${here}\\in\\*.txt', to: 'out\\new', recurse: true }
    as: Copied
  - log: "{Copied(0)}"
  - files.write: { file: 'out/note.txt', text: done }
  - files.move: { files: 'out\\note.txt', to: '${here}\\out\\new' }
`,
    });
    expect(await errand("run", "copy.yaml")).toEqual({
      code: 0,
      stdout: `${here}\\out\\new\\Sub\\Ä (1).TXT\n`,
      stderr: "",
    });
    expect(readTree(path.join(errand.folder, "out"))).toEqual({
      "new/Sub/Ä (1).TXT": "one",
      "new/note.txt": "done\r\n",
    });
  });

  test("a host watches a folder, keeps globals, and answers on its named pipe", async () => {
    const errand = windowsCommandLine();
    writeTree(errand.folder, { "inbox/old.pdf": "old" });
    errand.task(
      "office/file",
      `
triggers:
  - files.changed: { folders: '${windowsPath(errand.folder)}\\inbox', events: new, settle: 200ms }
    as: File
steps:
  - files.move: { files: "{File}", to: '${windowsPath(errand.folder)}\\filed' }
  - set: { name: Last, value: "{File.name}", scope: global }
`,
    );
    errand.task("apart", "isolate: process\nsteps: [log: from a child process]");
    const host = errand.start(["host", "--headless"]);
    await expect
      .poll(() => host.printed.stdout + host.printed.stderr, { timeout: 60_000 })
      .toContain("ready");
    expect(readTree(path.join(errand.home, "run"))["host.address"]).toMatch(
      /^\\\\\.\\pipe\\errand-/,
    );

    writeFileSync(path.join(errand.folder, "inbox", "a.pdf"), "new");
    await expect.poll(() => readTree(errand.folder)["filed/a.pdf"]).toBe("new");
    expect((await errand("var", "get", "Last")).stdout).toBe("a.pdf\n");
    expect((await errand("start", "apart", "--wait")).stdout).toBe("from a child process\n");
    expect((await errand("host")).stderr).toContain("a host is running");

    const quit = await errand("quit");
    expect(quit.code, quit.stderr).toBe(0);
    expect((await host.ended).code).toBe(0);
    expect(await errand.json("history", "office/file")).toMatchObject([{ status: "succeeded" }]);
  }, 180_000);
});
