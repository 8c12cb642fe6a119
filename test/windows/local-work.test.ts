import path from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { readTree, writeTree } from "../support/bench.ts";
import { describeOnWindows, windowsCommandLine } from "../support/windows.ts";

async function run(files, steps) {
  const errand = windowsCommandLine();
  // Wine keeps its recycle bin where Linux desktops do.
  writeTree(errand.folder, { "data/.keep": "" });
  vi.stubEnv("XDG_DATA_HOME", path.join(errand.folder, "data"));
  onTestFinished(() => vi.unstubAllEnvs());
  writeTree(errand.folder, { ...files, "task.yaml": `steps:${steps}` });
  const { code, stdout, stderr } = await errand("run", "task.yaml");
  if (code !== 0) throw new Error(stdout + stderr);
  const tree = (name) => readTree(path.join(errand.folder, name));
  return { lines: stdout.trimEnd().split("\n"), tree };
}

describeOnWindows("local work", () => {
  test("files have attributes, are mirrored, packed once whatever their case, and recycled", async () => {
    const { lines, tree } = await run(
      { "in/a.txt": "a", "in/secret.txt": "s", "in/sub/тест.txt": "t", "copy/extra.txt": "" },
      `
  - files.attributes: { file: in\\secret.txt, hidden: true, readOnly: true }
  - log: "{FileAttributes(in/secret.txt)} {CDDriveCount} {ExtractFileName({WinDir})}"
  - folder.sync: { from: in, to: copy, mirror: true }
  - zip.pack: { files: in, to: a.zip, recurse: true, hidden: false, password: s3cret }
  - zip.pack: { files: in/A.TXT, to: a.zip }
  - zip.extract: { files: a.zip, to: out, password: s3cret }
  - csv.write: { file: csv/a.csv, rows: { A: 1, B: 2 } }
  - folder.remove: { folder: in/sub, recurse: true, trash: true }`,
    );
    expect(lines).toEqual([expect.stringMatching(/^A?HR 0 windows$/i)]);
    expect(tree("copy")).toEqual({ "a.txt": "a", "secret.txt": "s", "sub/тест.txt": "t" });
    expect(tree("out")).toEqual({ "A.TXT": "a", "sub/тест.txt": "t" });
    expect(tree("data/Trash/files")).toEqual({ "sub/тест.txt": "t" });
    expect(tree("csv")).toEqual({ "a.csv": "A,B\r\n1,2\r\n" });
  }, 120_000);

  test("programs are run, waited for and ended, and a file that one holds is busy", async () => {
    const { lines } = await run(
      {
        "hold.cjs": "require('fs').openSync('held.txt', 'w'); setInterval(() => {}, 1000)",
        "show.bat": "@echo %1\r\n@exit /b 3\r\n",
      },
      `
  - { js.run: { code: process.execPath, node: true }, as: Node }
  - set: { name: Text, value: "a & b" }
  - { process.run: { program: ./show.bat, args: "{Text}", onFailure: ignore, trim: true }, as: Batch }
  - { process.run: { program: "echo Größe", shell: true, trim: true }, as: Shell }
  - log: "{Batch} {Batch.exitCode} {Shell}"
  - { process.start: { program: cmd, args: /c exit 5, wait: exit, onFailure: ignore }, as: Short }
  - { process.start: { program: "{Node}", args: hold.cjs, window: hidden }, as: Holder }
  - while: "not {FileExists(held.txt)}"
    do: [ pause: 100ms ]
  - log: "{Short.exitCode} {IsFileFree(held.txt)}"
  - { process.kill: "{Holder}", as: Killed }
  - { files.wait: held.txt, timeout: 20s }
  - { process.run: { program: "{Node}", args: hold.cjs }, timeout: 3s, onError: continue }
  - log: "{Killed} {LastErrorCode}"
  - { files.wait: held.txt, timeout: 20s }`,
    );
    expect(lines).toEqual(['"a & b" 3 Größe', "5 False", "1 timeout"]);
  }, 120_000);
});
