import { existsSync } from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { readTree, writeTree } from "../support/bench.ts";
import { needsCups, startCups } from "../support/cups.ts";
import { describeWith } from "../support/needs.ts";
import { describeOnWindows, windowsCommandLine, windowsNode } from "../support/windows.ts";

const tool = (program, ...args) => `  - process.run: ${JSON.stringify({ program, args })}`;

/** Sends the trigger's window what Windows would. No session ends, and nothing else is told. */
const sendNotices = `
const koffi = require("koffi"), fs = require("node:fs");
const user = koffi.load("user32.dll");
const window = user.func("intptr_t FindWindowW(void *, str16)")(null, "Errand system events");
const send = user.func("intptr_t SendMessageW(intptr_t, uint32_t, uintptr_t, intptr_t)");
const sendData = user.func("intptr_t SendMessageW(intptr_t, uint32_t, uintptr_t, void *)");
sendData(window, 0x219, 0x8000, Uint32Array.of(20, 2, 0, 1 << 4, 0));
sendData(window, 0x219, 0x8004, Buffer.concat([Buffer.from(Uint32Array.of(22, 3, 0).buffer), Buffer.from("COM7\\0", "utf16le")]));
sendData(window, 0x1a, 0, Buffer.from("ImmersiveColorSet\\0", "utf16le"));
send(window, 0x7e, 32, 0);
send(window, 0x218, 0x12, 0);
send(window, 0x16, 1, 0x80000000);
console.log(fs.existsSync(process.argv[1]));`;

describeOnWindows("the system", () => {
  test("a service of the test's own is started, read by its shown name, and stopped", async () => {
    const errand = windowsCommandLine();
    const name = `Errand${process.pid}`;
    const status = `  - { service.status: Shown ${name}, as: S }\n  - log: "{S}"`;
    // Wine's print spooler program does nothing but be a service.
    errand.task(
      "a",
      `steps:
${tool("sc", "create", name, "binpath=", "C:/windows/system32/spoolsv.exe", "displayname=", `Shown ${name}`)}
${status}
  - service.start: { service: ${name}, args: [ a, ä ] }
  - service.start: ${name}
${status}
  - service.stop: ${name}
  - service.stop: ${name}
${status}
${tool("sc", "delete", name)}
  - { try: [ service.start: Absent ], catch: [ log: "{LastErrorCode}" ] }`,
    );
    expect(await errand("run", "a")).toEqual({
      code: 0,
      stdout: "stopped\nrunning\nstopped\nnot_found\n",
      stderr: "",
    });
  }, 120_000);

  test("the system's notices fire their triggers, and a log-off waits for its run", async () => {
    const errand = windowsCommandLine();
    const write = (name) => `files.write: { file: ${name}.txt, text: "{Event}", ifExists: append }`;
    for (const name of ["device", "palette", "display", "resume"]) {
      errand.task(name, `triggers: [ system.${name} ]\noverlap: queue\nsteps: [ ${write(name)} ]`);
    }
    errand.task(
      "logoff",
      `triggers: [ system.logoff ]\nsteps: [ pause: 500ms, ${write("logoff")} ]`,
    );
    errand.task("idle", `triggers: [ system.idle: 1s ]\nsteps: [ ${write("idle")} ]`);
    errand.task(
      "battery",
      "triggers: [ system.batteryLow, schedule: { at: 03:00, wake: true } ]\nsteps: []",
    );
    const host = errand.start(["host", "--headless"]);
    await expect.poll(() => host.printed.stdout, { timeout: 90_000 }).toContain("ready");
    const work = path.join(errand.home, "work");
    const sent = await windowsNode(["-e", sendNotices, `Z:${work}/logoff.txt`]).ended;
    expect(sent).toMatchObject({ stdout: "true\n", stderr: "" });
    const fired = { "device.txt": "E:\\\r\nCOM7\r\n", "logoff.txt": "logoff\r\n" };
    const quiet = ["palette", "display", "resume", "idle"].map((name) => [
      `${name}.txt`,
      expect.any(String),
    ]);
    await expect.poll(() => readTree(work)).toEqual({ ...fired, ...Object.fromEntries(quiet) });
    const { services } = (await errand.json("plugin", "list")).find(
      ({ name }) => name === "system",
    );
    expect(services).toEqual([{ id: "wake", state: "ok" }]);
  }, 180_000);
});

describeWith(needsCups, "with a printer", () => {
  describeOnWindows("printing", () => {
    test("a file goes to the program for its type, with the printer's name", async () => {
      const cups = await startCups();
      onTestFinished(cups.stop);
      const errand = windowsCommandLine({ env: cups.env });
      const key = "HKCR\\errandtest\\shell\\printto\\command";
      const copy = 'cmd /c copy "%1" "%2.out"';
      writeTree(errand.folder, { "a b.errandtest": "page", "b.unknown": "" });
      const attempt = (fields) =>
        `  - { try: [ system.print: { ${fields} } ], catch: [ log: "{LastErrorCode}" ] }`;
      writeTree(errand.folder, {
        "task.yaml": `steps:
${tool("reg", "add", "HKCR\\.errandtest", "/ve", "/d", "errandtest", "/f")}
${tool("reg", "add", key, "/ve", "/d", copy, "/f")}
  - system.print: { files: "*.errandtest", printer: Office }
${attempt("files: b.unknown, printer: Office")}
${attempt("files: b.unknown, printer: Ofice")}`,
      });
      expect(await errand("run", "task.yaml")).toEqual({
        code: 0,
        stdout: "unsupported\nnot_found\n",
        stderr: "",
      });
      expect(existsSync(path.join(errand.folder, "Office.out"))).toBe(true);
    }, 120_000);
  });
});
