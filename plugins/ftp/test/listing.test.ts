import fc from "fast-check";
import { expect, test } from "vitest";
import { withLineEnds } from "../../lib/ftp/src/ascii.ts";
import { parseListing } from "../../lib/ftp/src/listing.ts";

const now = Date.UTC(2026, 0, 10);
const read = (...lines) =>
  parseListing(lines.join("\r\n"), now).map(({ name, kind, size, modified }) => {
    return [name, kind, size, new Date(modified).toISOString().slice(0, 16)];
  });

test("a line without a group column and with spaces in the name is listed, and the others too", () => {
  expect(
    read(
      "total 12",
      "-rw-r--r--   1 ann   1024 Dec 30 14:05 my  report 2.txt",
      "drwxr-xr-x   2 ann staff 4096 Jan  5  2020 old",
      "lrwxrwxrwx   1 0   0     3 Jan  9 08:00 latest -> old",
    ),
  ).toEqual([
    ["my  report 2.txt", "file", 1024, "2025-12-30T14:05"],
    ["old", "folder", 4096, "2020-01-05T00:00"],
    ["latest", "link", 3, "2026-01-09T08:00"],
  ]);
});

test("DOS and MLSD listings are read", () => {
  expect(
    read(
      "01-09-26  12:30AM       <DIR>          web site",
      "01-09-26  01:30PM                1,234 a.txt",
      "type=cdir;modify=20260109120000; /home",
      "Type=file;Size=5;Modify=20260109120000.123; b; c.txt",
    ),
  ).toEqual([
    ["web site", "folder", 0, "2026-01-09T00:30"],
    ["a.txt", "file", 1234, "2026-01-09T13:30"],
    ["b; c.txt", "file", 5, "2026-01-09T12:00"],
  ]);
});

test("a line that cannot be read is an error, not a missing file", () => {
  expect(() => read("REPORT.TXT;1 5/16 9-JAN-2026")).toThrow(/cannot be read: REPORT/);
});

test("any name survives a Unix listing, even one that looks like its columns", () => {
  const pieces = fc.constantFrom("a", "ä", " ", "12", "Jan", " 5 Jan  5 10:00 ", "->", ";", "=");
  const names = fc.array(pieces, { minLength: 1 }).map((parts) => parts.join(""));
  fc.assert(
    fc.property(names, fc.nat(), (name, size) => {
      const [entry] = read(`-rw-r--r-- 1 1000 1000 ${size} Jan 09 08:00 ${name}`);
      expect(entry).toEqual([name, "file", size, "2026-01-09T08:00"]);
    }),
    { seed: 5 },
  );
});

test("line endings are converted alike however the text is cut into chunks", async () => {
  const chunks = fc.array(fc.string({ unit: fc.constantFrom("a", "\r", "\n", "ÿ") }));
  await fc.assert(
    fc.asyncProperty(chunks, async (texts) => {
      let converted = "";
      const bytes = texts.map((text) => Buffer.from(text, "latin1"));
      for await (const chunk of withLineEnds(bytes, "\r\n")) converted += chunk.toString("latin1");
      expect(converted).toBe(texts.join("").replace(/\r?\n/g, "\r\n"));
    }),
    { seed: 5 },
  );
});

test.each(["ftp 50", "33 users", "0 root", "jan 0"])("the owner %s is no date", (owner) => {
  expect(read(`-rw-r--r--   1 ${owner}   1234 Dec 30 14:05 a.csv`)).toEqual([
    ["a.csv", "file", 1234, "2025-12-30T14:05"],
  ]);
});
