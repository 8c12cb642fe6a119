import { execFileSync } from "node:child_process";
import { chmodSync, mkdirSync, readlinkSync, statSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { describeWith } from "../../../test/support/needs.ts";
import { withFiles } from "./archives.ts";

const tree = {
  "in/a.txt": Array.from({ length: 300_000 }, (_, at) => at % 9973).join(),
  "in/папка/Größe.txt": "b",
  "in/empty.txt": "",
};

async function withPeers() {
  const errand = await withFiles(tree);
  const env = { ...process.env, LC_ALL: "C.UTF-8" };
  const sh = (line) => String(execFileSync("sh", ["-c", line], { cwd: errand.folder, env }));
  return { errand, sh };
}

describeWith({ zip: "zip", unzip: "unzip", "7z": "p7zip-full" }, "Info-ZIP and 7-Zip", () => {
  test.each([
    ["", "unzip -q a.zip -d out"],
    ["password: s3cret, encryption: zipCrypto", "unzip -q -P s3cret a.zip -d out"],
    ["", "7z x -oout a.zip"],
    ["password: s3cret", "7z x -ps3cret -oout a.zip"],
  ])("read what is packed and added to with { %s }: %s", async (more, command) => {
    const { errand, sh } = await withPeers();
    await errand.logged(`
      - zip.pack: { files: in, to: a.zip, recurse: true, ${more} }
      - zip.pack: { files: in/a.txt, to: a.zip, ${more} }`);
    sh(command);
    expect(errand.tree("out")).toEqual(errand.tree("in"));
  });

  test.each([
    "zip -qr ../a.zip .",
    "zip -qr -P s3cret ../a.zip .",
    "zip -qr -fz ../a.zip .",
    "zip -qr - . | cat > ../a.zip",
    "7z a -ps3cret -mem=AES256 ../a.zip .",
    "7z a -mm=Deflate64 ../a.zip .",
  ])("write what can be added to and extracted: %s", async (command) => {
    const { errand, sh } = await withPeers();
    sh(`cd in && ${command}`);
    await errand.logged(`
      - zip.pack: { files: in/empty.txt, to: a.zip }
      - zip.extract: { files: a.zip, to: out, password: s3cret }`);
    expect(errand.tree("out")).toEqual(errand.tree("in"));
  });

  test("another method of compression is refused by its number", async () => {
    const { errand, sh } = await withPeers();
    sh("7z a -mm=BZip2 a.zip in");
    const { message } = await errand.failure("- zip.extract: { files: a.zip, to: out }");
    expect(message).toContain("method 12");
  });

  test.each(["unzip", "Errand"])(
    "%s restores modes, times, links and empty folders",
    async (by) => {
      const { errand, sh } = await withPeers();
      chmodSync(errand.at("in/a.txt"), 0o700);
      errand.makeOlder("in/a.txt", 400);
      symlinkSync("a.txt", errand.at("in/link"));
      mkdirSync(errand.at("in/hollow"));
      await errand.logged("- zip.pack: { files: in, to: a.zip, recurse: true, comment: Monthly }");
      if (by === "unzip") sh("unzip -q a.zip -d out");
      else await errand.logged("- zip.extract: { files: a.zip, to: out }");
      const [before, after] = ["in", "out"].map((side) => statSync(errand.at(`${side}/a.txt`)));
      expect(after.mode).toBe(before.mode);
      expect(Math.abs(after.mtimeMs - before.mtimeMs)).toBeLessThan(1000);
      expect(readlinkSync(errand.at("out/link"))).toBe("a.txt");
      expect(statSync(errand.at("out/hollow")).isDirectory()).toBe(true);
      expect(sh("unzip -z a.zip")).toContain("Monthly");
    },
  );
});
