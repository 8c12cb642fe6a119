import path from "node:path";
import { buffer } from "node:stream/consumers";
import fc from "fast-check";
import { expect, test } from "vitest";
import { scratch, writeTree } from "../../../test/support/bench.ts";
import { mutationsOf } from "../../../test/support/mutations.ts";
import { isResolved, outlineOf } from "../src/message/large.ts";
import { splitMessage } from "../src/message/mime.ts";
import { readBody } from "../src/outlook/body.ts";
import { readTnef } from "../src/outlook/tnef.ts";
import { storedRtf, tnefOf, unicode } from "./outlook.ts";

const RTF =
  "{\\rtf1\\ansi\\ansicpg1252\\fromhtml1{\\fonttbl{\\f0\\fcharset0 Arial;}}" +
  "{\\*\\htmltag <b>}\\uc1\\u8364? Gr\\'fc\\'dfe\\par{\\pict\\bin2 ab}}";

/** The same as LZFu with nothing but literal bytes, and the reference that ends it. */
function compressedRtf(rtf) {
  const groups = rtf.padEnd(Math.ceil(rtf.length / 8) * 8).replace(/.{8}/g, "\0$&");
  const bytes = storedRtf(`${groups}\x01\0\0`);
  bytes.write("LZFu", 8);
  bytes.writeUInt32LE((groups.length / 9) * 8, 4);
  bytes.writeUInt16BE((207 + (groups.length / 9) * 8) << 4, bytes.length - 2);
  return bytes;
}

test("a damaged RTF body gives a short text, or an error in plain words", () => {
  const samples = [storedRtf(RTF), compressedRtf(RTF)];
  for (const sound of samples)
    expect(readBody({ compressedRtf: sound }, "").html).toContain("Grüße");
  const property = fc.property(mutationsOf(samples), (compressedRtf) => {
    let body: object;
    try {
      body = readBody({ compressedRtf }, "");
    } catch (error) {
      return void expect(error.message).toMatch(/^its text /);
    }
    expect(JSON.stringify(body).length).toBeLessThan(10_000);
  });
  fc.assert(property, { seed: 19, numRuns: 300 });
});

test("a damaged winmail.dat gives no file but those that were put into it", async () => {
  const sound = tnefOf({ "a.pdf": "first", "b.pdf": "second" }, [[0x0037001f, unicode("S")]]);
  const property = fc.asyncProperty(mutationsOf([sound]), async (bytes) => {
    const read = await readTnef(bytes, "").catch((error) => {
      expect(error).not.toBeInstanceOf(TypeError);
    });
    for (const { content } of read?.attachments ?? [])
      expect(`${content}`).toMatch(/^(first|second)$/);
  });
  await fc.assert(property, { seed: 19, numRuns: 300 });
});

test("a damaged message gives the same files, whether they stay on disk or not", async () => {
  const part = (head, body) => `--b\r\n${head}\r\n\r\n${body}\r\n`;
  const file = (encoding) =>
    `Content-Type: application/pdf; name=a.pdf\r\nContent-Transfer-Encoding: ${encoding}`;
  const sound = [
    "Content-Type: multipart/mixed; boundary=b\r\n\r\n",
    part("Content-Type: text/plain", "Hello"),
    part(file("base64"), `${btoa("0123456789".repeat(3))}\r\n`.repeat(3)),
    part(file("quoted-printable"), "Gr=FC=DFe und=\r\n so weiter"),
    part(file("8bit"), "one\r\ntwo"),
    "--b--\r\n",
  ].join("");
  const folder = scratch();
  const contents = async ({ text, attachments }) => [
    text,
    ...(await Promise.all(
      attachments.map(async ({ content }) =>
        (content.open ? await buffer(content.open()) : content).toString("latin1").trimEnd(),
      ),
    )),
  ];
  const property = fc.asyncProperty(mutationsOf([sound], 1), async (message) => {
    // Without its end, a message gives a warning in either case.
    if (!message.includes("\r\n--b--\r\n")) return;
    // Quoted-printable has no bare CR, and the two libraries make different things of one.
    if (message.includes("=\r\r")) return;
    writeTree(folder, { "a.eml": message });
    const outline = await outlineOf(path.join(folder, "a.eml"), 0, 2);
    const large = await splitMessage(outline.bytes, outline.stored);
    if (!isResolved(outline, large)) return;
    expect(await contents(large)).toEqual(await contents(await splitMessage(message)));
  });
  await fc.assert(property, { seed: 19, numRuns: 300 });
});

test("RTF that is nested without end is refused", () => {
  const compressedRtf = storedRtf(`{\\rtf1${"{".repeat(100_000)}`);
  expect(() => readBody({ compressedRtf }, "")).toThrow(/nested too deeply/);
});
