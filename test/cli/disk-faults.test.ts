import { randomBytes } from "node:crypto";
import { chmodSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { readTree, writeTree } from "../support/bench.ts";
import { bin, commandLine, launch } from "../support/cli.ts";
import { describeWith } from "../support/needs.ts";

/** Runs each step through `wrapper`, and gives its error, and whether any file changed. */
async function faultsOf(steps, wrapper, prepare = () => undefined) {
  const errand = commandLine();
  const work = path.join(errand.folder, "work");
  const attempt = (step) => `  - { ${step}, onError: continue }\n  - log: "{LastErrorDescription}"`;
  writeTree(work, {
    "in/big.txt": randomBytes(3_000_000).toString("hex"),
    "out/big.txt": "the old one",
    "setup.yaml": `steps:
      - zip.pack: { files: in, to: big.zip, level: none }
      - zip.pack: { files: out, to: out/a.zip }
      - files.touch: { files: out, time: 2020-01-01 }`,
    "task.yaml": `steps:\n${steps.map(attempt).join("\n")}`,
  });
  await errand("run", "work/setup.yaml");
  const before = JSON.stringify(readTree(work));
  const undo = prepare(work);
  const [program, ...args] = [...wrapper, process.execPath, bin, "--home", errand.home];
  const { stdout } = await launch(program, [...args, "run", "task.yaml"], { cwd: work }).ended;
  undo?.();
  const untouched = JSON.stringify(readTree(work)) === before;
  return { errors: stdout.trim().split("\n"), untouched };
}

const writers = [
  "files.copy: { files: in, to: out, ifExists: overwrite }",
  "folder.sync: { from: in, to: out, mirror: true }",
  'files.write: { file: out/big.txt, text: "{TextFile(in/big.txt)}" }',
  "zip.pack: { files: in, to: out/a.zip, mode: move }",
  "zip.extract: { files: big.zip, to: out, ifExists: overwrite }",
];
// Root is bound by permissions once it has given up the right to pass over them.
const bound = process.getuid?.() === 0 ? ["setpriv", "--bounding-set=-dac_override"] : [];
const naming = (cause) => expect.stringMatching(new RegExp(`(big\\.txt|a\\.zip).*${cause}`));

describeWith({ prlimit: "util-linux", setpriv: "util-linux" }, "a disk that refuses", () => {
  test("to take a whole file is named, and keeps what it had", async () => {
    const steps = [
      ...writers,
      'files.write: { file: out/big.txt, text: "{TextFile(in/big.txt)}", ifExists: append }',
    ];
    expect(await faultsOf(steps, ["prlimit", "--fsize=2000000"])).toEqual({
      errors: steps.map(() => naming("too large")),
      untouched: true,
    });
  });

  test("permission is named, and keeps what it had", async () => {
    const steps = [
      ...writers,
      "files.delete: out/big.txt",
      "files.move: { files: in, to: out, ifExists: overwrite }",
    ];
    const found = await faultsOf(steps, bound, (work) => {
      chmodSync(path.join(work, "out"), 0o555);
      return () => chmodSync(path.join(work, "out"), 0o755);
    });
    expect(found).toEqual({ errors: steps.map(() => naming("denied")), untouched: true });
  });

  test("to change a read-only file is heeded, though its folder could take a new one", async () => {
    const steps = [
      "files.write: { file: out/big.txt, text: new }",
      "regex.replace: { file: out/big.txt, pattern: old, saveTo: out/big.txt }",
      "csv.write: { file: out/big.txt, rows: [[new]] }",
      "xml.save: { xml: <new/>, file: out/big.txt }",
    ];
    const protect = (work) => chmodSync(path.join(work, "out/big.txt"), 0o444);
    expect(await faultsOf(steps, bound, protect)).toEqual({
      errors: steps.map(() => naming("is read-only")),
      untouched: true,
    });
  });
});
