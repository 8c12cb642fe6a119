import { once } from "node:events";
import { expect, test } from "vitest";
import { scratch, writeTree } from "../../../test/support/bench.ts";
import { launch } from "../../../test/support/cli.ts";
import { benchWith } from "../../../test/support/folder.ts";
import { linuxDrives } from "../src/functions/optical-drives.ts";
import files from "../src/index.ts";

const withFiles = (tree) => benchWith(tree, { plugins: [files] });

test("the functions describe paths, files and folders", async () => {
  const errand = await withFiles({
    "box/a.txt": "abc",
    "box/sub/b.txt": "de",
    "wide.txt": Buffer.from("тест", "utf16le"),
  });
  const expected = {
    "ExtractFileDrive({Path})": "C:",
    "ExtractFileExt({Path})": ".gz",
    "ExtractFileName({Path})": "a.tar.gz",
    "ExtractFileNameNoExt({Path})": "a.tar",
    "ExtractFilePath({Path})": "C:\\My Files\\",
    "ExtractFilePathNoDrive({Path})": "\\My Files\\",
    "ValidFileName(a/b:c)": "a_b_c",
    "FileExists(box/a.txt)": "True",
    "FileExists(box)": "False",
    "FileExists(box/*.txt)": "True",
    "FolderExists(box/a.txt/x)": "False",
    "FileSize(box/a.txt)": "3",
    "FilesCount(box)": "1",
    "FoldersCount(box)": "1",
    "FolderSize(box)": "5",
    "TextFileUNICODE(wide.txt)": "тест",
    GetCurrentFolder: errand.folder,
  };
  const steps = Object.keys(expected).map((call) => `- log: "{${call}}"`);
  const output = await errand.logged(steps.join("\n"), { Path: "C:\\My Files\\a.tar.gz" });
  expect(output).toEqual(Object.values(expected));
});

test("a disk's free space is part of its size, and a missing file is named", async () => {
  const errand = await withFiles({});
  const [free, total] = await errand.logged('- log: "{FreeDiskSpace}"\n- log: "{TotalDiskSpace}"');
  expect(Number(free)).toBeGreaterThan(0);
  expect(Number(total)).toBeGreaterThanOrEqual(Number(free));
  expect((await errand.failure('- log: "{FileSize(gone.txt)}"')).message).toContain("gone.txt");
});

test("a wait lasts until another process lets go of the file", async () => {
  const errand = await withFiles({ "scan.pdf": "" });
  const hold = "fs.openSync('scan.pdf', 'a'); console.log('held'); setInterval(() => {}, 1000)";
  const { child } = launch(process.execPath, ["-e", hold], { cwd: errand.folder });
  await once(child.stdout, "data");
  expect(await errand.logged('- log: "{IsFileFree(scan.pdf)}"')).toEqual(["False"]);
  expect((await errand.failure("- { files.wait: scan.pdf, timeout: 300ms }")).code).toBe("timeout");
  const waiting = errand.result("files.wait: scan.pdf");
  child.kill();
  expect(await waiting).toBe(errand.at("scan.pdf"));
});

test("a CD drive is described from Linux's device files", () => {
  const root = scratch();
  writeTree(root, {
    "sys/block/sr0/dev": "11:0\n",
    "sys/block/sr0/device/vendor": "Maker   \n",
    "sys/block/sr0/device/model": "Writer 9\n",
    "run/udev/data/b11:0": "E:ID_CDROM_CD_RW=1\nE:ID_CDROM_MEDIA_CD_RW=1\n",
    "proc/mounts": "/dev/sr0 /media/My\\040Disc iso9660 ro 0 0\n",
  });
  const [drive] = linuxDrives(root);
  expect([drive.name, drive.identity(), drive.writes(), drive.medium(), drive.folder()]).toEqual([
    "/dev/sr0",
    { vendor: "Maker", model: "Writer 9" },
    true,
    "CD-RW",
    "/media/My Disc",
  ]);
});
