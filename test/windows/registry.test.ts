import { readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { writeTree } from "../support/bench.ts";
import { root } from "../support/cli.ts";
import { describeOnWindows, windowsCommandLine, windowsPath } from "../support/windows.ts";

const KEY = "HKEY_CURRENT_USER\\Software\\ErrandTest";
const reg = (...args) => `process.run: { program: reg, args: ${JSON.stringify(args)} }`;

/** Runs steps on a fresh key of the tests' own, and gives what they log. */
async function run(files, steps) {
  const errand = windowsCommandLine();
  const start = `registry.deleteKey: { key: '${KEY}', ifMissing: skip }`;
  const all = [start, ...steps].map((step) => `  - { ${step} }`);
  writeTree(errand.folder, { ...files, "task.yaml": `steps:\n${all.join("\n")}` });
  const { code, stdout, stderr } = await errand("run", "task.yaml");
  if (code !== 0) throw new Error(stdout + stderr);
  const text = (name, encoding = "utf16le") =>
    readFileSync(path.join(errand.folder, name), encoding);
  return { lines: stdout.trimEnd().split("\n"), stderr, text };
}

/** The name, type and value to write, and the line that reg.exe exports for it. */
const values = [
  ["", "string", 'Größe "1" \\', String.raw`@="Größe \"1\" \\"`],
  ["Big", "qword", "18446744073709551614", '"Big"=hex(b):fe,ff,ff,ff,ff,ff,ff,ff'],
  ["Bytes", "binary", "00ff", '"Bytes"=hex:00,ff'],
  ["Empty", "string", "", '"Empty"=""'],
  ["High", "dwordBigEndian", 258, '"High"=hex(5):00,00,01,02'],
  ["List", "multiString", ["é", ","], '"List"=hex(7):e9,00,00,00,2c,00,00,00,00,00'],
  ["Long", "string", "x".repeat(900), `"Long"="${"x".repeat(900)}"`],
  ["None", "none", "", '"None"=hex(0):'],
  ["Number", "dword", 4_000_000_000, '"Number"=dword:ee6b2800'],
  ["Path", "expandString", "%A%", '"Path"=hex(2):25,00,41,00,25,00,00,00'],
];
const linesOf = (lines) => `${lines.join("\r\n")}\r\n\r\n`;
const sample = [
  "\uFEFFWindows Registry Editor Version 5.00",
  "",
  `[${KEY}]`,
  ...values.map(([, , , line]) => line),
];
const withInner = linesOf([
  ...sample,
  "",
  `[${KEY}\\Inner é]`,
  `"Many"=hex:${"ab,".repeat(22)}\\`,
  "  ab",
]);
const files = { "sample.reg": Buffer.from(withInner, "utf16le") };

describeOnWindows("the registry", () => {
  test("every type is written as reg.exe sees it, and read back", async () => {
    const steps = values.flatMap(([name, type, value]) => [
      `registry.write: ${JSON.stringify({ key: KEY, name, type, value })}`,
      `registry.read: ${JSON.stringify({ key: KEY, name })}, as: Found`,
      'log: "{Json({Found})}"',
    ]);
    const { lines, text } = await run({}, [...steps, reg("export", KEY, "theirs.reg")]);
    expect(text("theirs.reg")).toBe(linesOf(sample));
    expect(lines.map(JSON.parse)).toEqual(values.map(([, type, value]) => ({ type, value })));
  }, 120_000);

  test("files in both formats go both ways between Errand and reg.exe", async () => {
    const [clear, clearByReg] = [`registry.deleteKey: '${KEY}'`, reg("delete", KEY, "/f")];
    const { text } = await run(files, [
      reg("import", "sample.reg"),
      `registry.export: { key: '${KEY}', file: ours.reg }`,
      `registry.export: { key: '${KEY}', file: old.reg, format: regedit4 }`,
      ...[clear, reg("import", "old.reg"), reg("export", KEY, "1.reg")],
      ...[clearByReg, "registry.import: old.reg", reg("export", KEY, "2.reg")],
      ...[clear, "registry.import: 1.reg", reg("export", KEY, "3.reg")],
    ]);
    for (const name of ["ours.reg", "1.reg", "2.reg", "3.reg"]) expect(text(name)).toBe(withInner);
    expect(text("old.reg", "latin1")).toMatch(/^REGEDIT4\r\n.*"List"=hex\(7\):e9,00,2c,00,00\r/s);
  }, 120_000);

  test("keys and values are renamed whole, also just in case", async () => {
    const { lines, text } = await run(files, [
      "registry.import: sample.reg",
      `registry.renameKey: { key: '${KEY}\\Inner é', to: Moved }`,
      `registry.renameKey: { key: '${KEY}\\Moved', to: MOVED }`,
      `registry.renameValue: { key: '${KEY}', name: Big, to: BIG }`,
      `registry.renameValue: { key: '${KEY}', name: Path, to: Place }`,
      `registry.deleteValue: { key: '${KEY}', name: Empty }`,
      reg("export", KEY, "theirs.reg"),
      `registry.read: { key: '${KEY}\\Inner é', name: Many }, onError: continue`,
      'log: "{LastErrorDescription}"',
    ]);
    const expected = withInner
      .replace("Inner é", "MOVED")
      .replace("Big", "BIG")
      .replace("Path", "Place")
      .replace('"Empty"=""\r\n', "");
    expect(text("theirs.reg")).toBe(expected);
    expect(lines).toEqual([expect.stringContaining("Inner é does not exist")]);
  }, 120_000);

  test("the 32-bit view is a registry of its own", async () => {
    const key = "HKLM\\Software\\ErrandTest";
    const { lines } = await run({}, [
      `registry.write: { key: '${key}', name: Bits, value: thirty-two, view: 32 }`,
      `${reg("query", "HKLM\\Software\\Wow6432Node\\ErrandTest", "/v", "Bits")}, as: Seen`,
      `registry.read: { key: '${key}', name: Bits, default: unseen }, as: Wide`,
      `registry.deleteKey: { key: '${key}', view: 32 }`,
      `registry.read: { key: '${key}', name: Bits, default: gone, view: 32 }, as: Narrow`,
      'log: "{Seen} {Wide} {Narrow}"',
    ]);
    expect(lines.join(" ")).toMatch(/REG_SZ +thirty-two.* unseen gone$/s);
  }, 120_000);

  test("a key that holds a link is not deleted, and the link is not exported", async () => {
    const script = windowsPath(path.join(root, "test", "windows", "registry-link.cjs"));
    const { lines, text } = await run({}, [
      `registry.write: { key: '${KEY}\\Target', name: Precious, value: kept }`,
      `registry.createKey: '${KEY}\\Holder'`,
      "js.run: { code: process.execPath, node: true }, as: Node",
      `process.run: { program: "{Node}", args: ['${script}', make] }`,
      `registry.export: { key: '${KEY}\\Holder', file: holder.reg }`,
      `registry.read: { key: '${KEY}\\Holder\\Link', name: Precious }, as: Through`,
      `registry.deleteKey: '${KEY}\\Holder', onError: continue`,
      'log: "{Through} {LastErrorDescription}"',
      `process.run: { program: "{Node}", args: ['${script}', remove] }`,
    ]);
    expect(lines).toEqual([expect.stringMatching(/^kept .*Link is a link to another key/)]);
    expect(text("holder.reg")).not.toContain("Link");
  }, 120_000);
});
