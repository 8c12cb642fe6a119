import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import path from "node:path";
import { buffer } from "node:stream/consumers";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readTree, scratch, writeTree } from "../../../test/support/bench.ts";
import { benchWith } from "../../../test/support/folder.ts";
import { describeWith } from "../../../test/support/needs.ts";
import { makeCertificate } from "../../../test/support/network.ts";
import email from "../src/index.ts";
import { readMailDate } from "../src/message/date.ts";
import { outlineOf } from "../src/message/large.ts";
import { splitMessage } from "../src/message/mime.ts";
import { checkCompoundFile } from "../src/outlook/compound-file.ts";
import { readTnef } from "../src/outlook/tnef.ts";
import { msgOf, storedRtf, tnefOf, unicode } from "./outlook.ts";

async function parse(content, more = "") {
  const errand = await benchWith({ "a.eml": content }, { plugins: [email] });
  const { error, output, log } = await errand.run(
    `- { email.parse: { file: a.eml, attachmentsTo: out, ${more} }, as: M }\n- log: "{Json({M})}"`,
  );
  if (error) return { error: error.message };
  const { "a.eml": _message, ...saved } = errand.tree();
  const files = Object.fromEntries(
    Object.entries(saved).map(([name, text]) => [name.slice(4), text]),
  );
  const warnings = log.filter(({ level }) => level === "warning").map(({ message }) => message);
  return { ...JSON.parse(output.at(-1)), files, warnings, at: errand.at };
}

const wrapped = (bytes) => Buffer.from(bytes).toString("base64").replace(/.{76}/g, "$&\r\n");
const part = (name, bytes, type = "application/octet-stream") =>
  `Content-Type: ${type}\r\nContent-Disposition: attachment; filename="${name}"\r\nContent-Transfer-Encoding: base64\r\n\r\n${wrapped(bytes)}`;
const mixed = (...parts) =>
  `Content-Type: multipart/mixed; boundary=b\r\n\r\n${parts.map((each) => `--b\r\n${each}\r\n`).join("")}--b--\r\n`;
const invoice = mixed("\r\nSee attached.", part("invoice.pdf", "%PDF"));

describeWith({ openssl: "openssl" }, "mail that OpenSSL signed or encrypted", () => {
  function cms(args, input) {
    const { key, cert } = makeCertificate(scratch());
    const who = args.includes("-sign") ? ["-signer", cert, "-inkey", key] : [cert];
    return execFileSync("openssl", ["cms", "-subject", "S", "-binary", ...args, ...who], { input });
  }

  test.each([
    ["opaquely", ["-nodetach"]],
    ["opaquely, as a stream", ["-nodetach", "-stream"]],
    ["in the clear", []],
  ])("signed %s, it gives its body and files", async (_how, args) => {
    expect(await parse(cms(["-sign", ...args], invoice))).toMatchObject({
      subject: "S",
      body: "See attached.",
      files: { "invoice.pdf": "%PDF" },
      warnings: [],
    });
  });

  test("a signed document is kept beside its content", async () => {
    const signed = cms(["-sign", "-nodetach", "-outform", "DER"], "<Invoice/>");
    const { files } = await parse(mixed(part("IT01.xml.p7m", signed)));
    expect(files).toEqual({ "IT01.xml.p7m": expect.any(String), "IT01.xml": "<Invoice/>" });
  });

  test("a signed document is known by its content, whatever its name", async () => {
    const signed = cms(["-sign", "-nodetach", "-outform", "DER"], "%PDF-1.4");
    const { files } = await parse(mixed(part("a.pdf (1).p7m", signed)));
    expect(files).toEqual({ "a.pdf (1).p7m": expect.any(String), "a.pdf (1)": "%PDF-1.4" });
  });

  test("encrypted mail is kept, with a warning", async () => {
    const { files, warnings } = await parse(cms(["-encrypt"], invoice));
    expect(Object.keys(files)).toEqual(["smime.p7m"]);
    expect(warnings).toEqual([expect.stringMatching(/smime.p7m in .*a.eml .*it is encrypted/)]);
  });

  test("wrappers inside each other, and inside a .msg, are all opened", async () => {
    const inner = mixed(part("winmail.dat", tnefOf({ "a.pdf": "deep" })));
    const bytes = cms(["-sign", "-nodetach", "-outform", "DER"], inner);
    const msg = msgOf({ "smime.p7m": { bytes, type: "application/pkcs7-mime" } }, {});
    expect((await parse(msg)).files).toEqual({ "a.pdf": "deep" });
  });
});

describeWith(
  { tnef: "tnef", msgconvert: "libemail-outlook-message-perl" },
  "Outlook's formats",
  () => {
    const files = { "Rechnung März.pdf": "%PDF", "b.txt": "text" };

    test("winmail.dat gives the files that tnef finds in it, and its body", async () => {
      const rtf = storedRtf(
        "{\\rtf1\\ansi\\ansicpg1252{\\fonttbl{\\f0 Arial;}}\\f0 Gr\\'fc\\'dfe\\par}",
      );
      const dat = tnefOf(files, [[0x10090102, rtf]]);
      const folder = scratch();
      execFileSync("tnef", ["-C", folder], { input: dat });
      expect(readTree(folder)).toEqual(files);
      for (const given of [dat, mixed("\r\n", part("winmail.dat", dat))]) {
        const mail = await parse(given);
        expect([mail.files, mail.body]).toEqual([files, "Grüße\n"]);
      }
    });

    test("a .msg gives what msgconvert finds in it", async () => {
      const html = "{\\rtf1\\ansi\\fromhtml1 {\\*\\htmltag <b>}Hi{\\*\\htmltag </b>}}";
      const msg = msgOf(
        { "März.pdf": { bytes: "%PDF".repeat(2000) } },
        {
          "0037001F": "Größe",
          "0C1A001F": "Ann",
          "0C1F001F": "ann@example.org",
          "1000001F": "Hi",
          10090102: storedRtf(html),
        },
      );
      const mail = await parse(msg, "prefer: html");
      const common = { subject: "Größe", files: { "März.pdf": "%PDF".repeat(2000) } };
      expect(mail).toMatchObject({
        ...common,
        body: "<b>Hi</b>",
        from: "Ann <ann@example.org>",
        to: "Bob <bob@example.org>",
      });
      const converted = await parse(
        execFileSync("msgconvert", ["--outfile", "-", mail.at("a.eml")]),
      );
      expect(Object.values(converted.files)).toContain(common.files["März.pdf"]);
      expect((await parse(msg.subarray(0, -3000))).error).toMatch(
        /a\.eml is (damaged|not an Outlook)/,
      );
    });
  },
);

test("a message attached inside winmail.dat becomes a message file", async () => {
  const message = tnefOf({ "a.pdf": "%PDF" }, [
    [0x0037001f, unicode("Inner")],
    [0x1000001f, unicode("Text")],
  ]);
  const { files } = await parse(tnefOf({ x: { message } }));
  expect(await parse(files["Inner.eml"])).toMatchObject({
    body: expect.stringMatching(/^Text/),
    files: { "a.pdf": "%PDF" },
  });
});

test("a damaged winmail.dat is kept, with a warning", async () => {
  const cut = tnefOf({ "a.pdf": "%PDF" }).subarray(0, -9);
  const { files, warnings } = await parse(mixed(part("winmail.dat", cut)));
  expect([Object.keys(files), warnings]).toEqual([
    ["winmail.dat"],
    [expect.stringMatching(/damaged/)],
  ]);
});

test("no changed byte makes winmail.dat give a wrong file", async () => {
  const sound = tnefOf({ "a.pdf": "the content" });
  const change = fc.tuple(fc.nat(sound.length - 1), fc.integer({ min: 1, max: 255 }));
  const property = fc.asyncProperty(change, async ([at, bits]) => {
    const bytes = Buffer.from(sound);
    bytes[at] ^= bits;
    const read = await readTnef(bytes, "").catch(() => undefined);
    if (read) expect(read.attachments.map(({ content }) => `${content}`)).toEqual(["the content"]);
  });
  await fc.assert(property, { seed: 19, numRuns: 1000, examples: [[[11, 151]]] });
});

const uuencoded = "begin 644 cat.txt\r\n#0V%T\r\n`\r\nend\r\n";

test.each([
  ["in the text", `Subject: s\r\n\r\nHello\r\n${uuencoded}`],
  [
    "as a part",
    mixed("\r\nHello\r\n", part("cat.txt", "").replace("base64", "x-uuencode") + uuencoded),
  ],
])("a file that is uuencoded %s is an attachment", async (_where, message) => {
  const { body, files } = await parse(message);
  expect([body, files]).toEqual(["Hello\n", { "cat.txt": "Cat" }]);
});

test("a Mac's resource fork does not take its file's name", async () => {
  const message = mixed(part("a.pdf", "fork", "application/applefile"), part("a.pdf", "%PDF"));
  expect((await parse(message)).files).toEqual({ "a.pdf": "%PDF" });
});

test("a large message gives its attachments byte for byte", async () => {
  const big = Buffer.alloc(5_000_000, "0123456789\xff", "latin1");
  const mail = await parse(
    mixed("\r\nHello", part("big.bin", big), part("winmail.dat", tnefOf({ "a.pdf": "%PDF" }))),
  );
  expect(mail).toMatchObject({ body: "Hello", files: { "a.pdf": "%PDF" } });
  expect(readFileSync(mail.at("out/big.bin")).equals(big)).toBe(true);
});

test("leaving attachments on disk gives what reading them into memory does", async () => {
  const text = fc.string({ unit: fc.constantFrom("a", "-", "--", " ", "=3D", "=\r\n", "\r\n") });
  const one = fc.tuple(fc.constantFrom("base64", "quoted-printable", "8bit"), text);
  const folder = scratch();
  const contents = async ({ text, attachments }) => [
    text,
    ...(await Promise.all(
      attachments.map(
        async ({ content }) => `${content.open ? await buffer(content.open()) : content}`,
      ),
    )),
  ];
  const property = fc.asyncProperty(fc.array(one), fc.boolean(), async (parts, isUnix) => {
    const all = parts.map(([encoding, body]) =>
      encoding === "base64" ? part("a", body) : part("a", "").replace("base64", encoding) + body,
    );
    const message = mixed("\r\nHello", ...all).replaceAll("\r\n", isUnix ? "\n" : "\r\n");
    writeTree(folder, { "a.eml": message });
    const { bytes, stored, isExact } = await outlineOf(path.join(folder, "a.eml"), 0, 2);
    expect(isExact).toBe(true);
    expect(await contents(await splitMessage(bytes, stored))).toEqual(
      await contents(await splitMessage(Buffer.from(message))),
    );
  });
  await fc.assert(property, { seed: 19, numRuns: 200 });
});

test.each([
  "Mon, 01 Jul 2030 10:00:00 CEST",
  "Mon, 1 Jul 2030 10:00:00 +0200 (CEST)",
  "Mon, 1 Jul 2030 10:00:00 +0200 CEST",
  "1 Jul 30 17:00 JST",
  "Monday, July 1, 2030 4:00 AM EDT",
  "Mon Jul  1 10:00:00 MESZ 2030",
  "01-Jul-2030 13:30:00 GMT+05:30",
  "01.07.2030 10:00:00 +0200",
  "2030-07-01T10:00:00+02:00",
])("the date %s is read", (header) => {
  expect(readMailDate(header)).toEqual(new Date("2030-07-01T08:00Z"));
});

test.each([
  ["03.12.2030", new Date(2030, 11, 3)],
  ["03.12.30 10:00", new Date(2030, 11, 3, 10)],
  ["25/12/2030 10:00", new Date(2030, 11, 25, 10)],
  ["12/25/2030 1:00 PM", new Date(2030, 11, 25, 13)],
  ["2030/12/03 10:00", new Date(2030, 11, 3, 10)],
  ["3 Dec 2030", new Date(2030, 11, 3)],
  ["03/12/2030 10:00:00 +0100", undefined],
  ["Tue, 03-12-2030 10:00", undefined],
])("the day and month of %s are never swapped", (header, date) => {
  expect(readMailDate(header)).toEqual(date);
});

test("a zone with several meanings gives the time of arrival, with a warning", async () => {
  const { date, warnings } = await parse(
    "Received: by x; 1 Jul 2030 08:00:05 +0000\nDate: 1 Jul 2030 13:30 IST\n\nHi",
  );
  expect(new Date(date)).toEqual(new Date("2030-07-01T08:00:05Z"));
  expect(warnings).toEqual([expect.stringContaining("IST")]);
});

test.each([
  [invoice.slice(0, -12), /cut short, so invoice.pdf may be incomplete/],
  [`From a Mon Jul  1 10:00:00 2030\n${invoice}\n`.repeat(2), /several messages/],
])("a file that is not one whole message gives a warning", async (content, warning) => {
  expect((await parse(content)).warnings).toEqual([expect.stringMatching(warning)]);
});

test("the date of a .msg is read as that of any message", async () => {
  const { date } = await parse(
    msgOf({}, { "0037001F": "S", "007D001F": "Date: Mon, 01 Jul 2030 10:00:00 CEST\r\n" }),
  );
  expect(new Date(date)).toEqual(new Date("2030-07-01T08:00Z"));
});

test("a large message whose part has a broken header loses nothing of it", async () => {
  const big = "0123456789\r\n".repeat(400_000);
  const { files } = await parse(
    mixed("\r\nHello", `Content-Type: text/csv; name=a.csv\r\nno header\r\n\r\n${big}`),
  );
  expect(files["a.csv"].endsWith(big)).toBe(true);
});

test("a large attachment is decoded, however its encoding is spelled", async () => {
  const big = "0123456789".repeat(400_000);
  const { files } = await parse(mixed(part("a.txt", big).replace("base64", "base64;")));
  expect(files["a.txt"] === big).toBe(true);
});

test("a part that has only headers does not shift the large attachment after it", async () => {
  const big = "0123456789".repeat(400_000);
  const { files, warnings } = await parse(mixed("Content-Type: text/plain", part("a.txt", big)));
  expect([files["a.txt"] === big, warnings]).toEqual([true, []]);
});

test("a .msg whose chains of sectors circle or stop short is refused at once", async () => {
  const sound = msgOf({ "a.pdf": { bytes: "x".repeat(200) } }, { "0037001F": "S" });
  const sectorAt = (field) => (sound.readInt32LE(field) + 1) * 512;
  const entry = sound.indexOf(Buffer.from("__substg1.0_37010102", "utf16le"));
  const [directory, start] = [sound.readInt32LE(48), sound.readInt32LE(entry + 116)];
  const damages = [
    [sectorAt(76) + directory * 4, directory],
    [sectorAt(60) + start * 4, start],
    [sectorAt(60) + (start + 1) * 4, -2],
    [entry + 68, (entry - sectorAt(48)) / 128],
  ];
  for (const [at, value] of damages) {
    const damaged = Buffer.from(sound);
    damaged.writeInt32LE(value, at);
    expect(() => checkCompoundFile(damaged)).toThrow(/circle|cut short/);
  }
  const short = Buffer.from(sound);
  short.writeInt32LE(-2, damages[2][0]);
  expect((await parse(short)).error).toMatch(/a\.eml is damaged.*cut short/);
});
