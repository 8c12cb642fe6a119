import { decodeText } from "@errand/sdk";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readRegFile } from "../src/reg-file/read.ts";
import { writeRegFile } from "../src/reg-file/write.ts";
import { decode, encode, isText, types, wide } from "../src/value.ts";

const reading = { view: "64", codePage: "windows-1251" };
const read = (text) => readRegFile(text, "a.reg", reading);
const HEADER = "Windows Registry Editor Version 5.00\r\n";

const textOf = (signs) => fc.string({ unit: fc.constantFrom(...signs), maxLength: 8 });
const text = textOf('aЖ "\\;=@[]-,\r\n\t');
const value = fc.oneof(
  fc.record({
    type: fc.constantFrom(1, 2, 7),
    data: fc.array(text, { maxLength: 3 }).map((texts) => wide(texts.join("\0"))),
  }),
  fc.record({
    type: fc.oneof(fc.nat(11), fc.nat(2 ** 32 - 1)).filter((type) => !isText(type)),
    data: fc.uint8Array({ maxLength: 90, size: "max" }).map((bytes) => Buffer.from(bytes)),
  }),
  fc.nat(2 ** 32 - 1).map((number) => encode(number, types.dword)),
);
const key = fc
  .array(textOf('aЖ ";[]-/').filter(Boolean), { maxLength: 3 })
  .map((path) => ({ hive: "HKEY_CURRENT_USER", path, view: "64" }));
const tree = fc.array(fc.record({ key, values: fc.array(fc.tuple(text, value)) }));

test.each([undefined, "windows-1251"])("any tree reads back as written, in %s", (encoding) => {
  const property = fc.property(tree, (written) => {
    const changes = read(decodeText(writeRegFile(written, encoding), { encoding }).text);
    expect(changes.map(({ line: _, ...change }) => change)).toEqual(
      written.flatMap(({ key, values }) => [
        { kind: "createKey", key },
        ...values.map(([name, value]) => ({ kind: "setValue", key, name, value })),
      ]),
    );
  });
  fc.assert(property, { seed: 18 });
});

test("a file with any piece cut out is read, or refused with its line", () => {
  const property = fc.property(tree, fc.nat(), fc.nat(5), (written, start, length) => {
    const whole = decodeText(writeRegFile(written)).text;
    const at = start % whole.length;
    let fault = "";
    try {
      read(whole.slice(0, at) + whole.slice(at + length));
    } catch (error) {
      fault = `${error.code} ${error.message}`;
    }
    expect(fault).toMatch(/^$|^(invalid_data|invalid_value|refused) a\.reg:\d+: /);
  });
  fc.assert(property, { seed: 19, numRuns: 300 });
});

test("a file typed by hand may have comments, spaces, short names and deletions", () => {
  const changes = read(`; Settings\n${HEADER}
    [HKCU\\Software\\A\\] ; ours
    @ = "two\nlines"
    "N"=DWORD:1F ; thirty-one
    "B"=hex:1, 0A,\\
      ff
    "Old"=-
    [-HKEY_CURRENT_USER\\Software\\B]`);
  expect(changes.map(({ kind, line, value }) => [kind, line, value && decode(value)])).toEqual([
    ["createKey", 4, undefined],
    ["setValue", 5, "two\nlines"],
    ["setValue", 7, 31],
    ["setValue", 8, "010aff"],
    ["deleteValue", 10, undefined],
    ["deleteKey", 11, undefined],
  ]);
});

test.each([
  ['"A"="C:\\new"', "a.reg:3: a quote is not closed, or a backslash"],
  ['"A"=dword:123456789', "up to 8 digits"],
  ['"A"=hex:01,\\\r\n', "cut off"],
  ['"A"=hex:01,zz', "stray"],
  ["A=1", "neither"],
  ["[HKEY_NOWHERE\\A]", "is no key"],
  ["[-HKEY_LOCAL_MACHINE\\SOFTWARE\\]", "root of a hive"],
])("the line %j is refused", (line, cause) => {
  expect(() => read(`${HEADER}[HKCU\\Software\\A]\r\n${line}`)).toThrow(cause);
});

test.each([
  ["dword", "0xFFFFFFFF", 4_294_967_295],
  ["dword", -1, 4_294_967_295],
  ["dword", true, 1],
  ["qword", "18446744073709551615", "18446744073709551615"],
  ["binary", "0A, ff 10", "0aff10"],
  ["multiString", "a,b\nc", ["a,b", "c"]],
  ["multiString", [], []],
])("a %s that is written as %j reads as %j", (type, given, expected) => {
  expect(decode(encode(given, types[type]))).toEqual(expected);
});

test.each([
  ["dword", 2 ** 32, "does not fit"],
  ["dword", 1.5, "a whole number"],
  ["binary", "abc", "pairs of hexadecimal digits"],
])("a %s cannot be %j", (type, given, cause) => {
  expect(() => encode(given, types[type])).toThrow(cause);
});
