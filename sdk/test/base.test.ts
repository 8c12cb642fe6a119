import {
  decodeText,
  encodeText,
  formatDateTime,
  formatDuration,
  joinCommas,
  readDate,
  readDuration,
  readNumber,
  splitCommas,
} from "@errand/sdk";
import { maskTest } from "@errand/sdk/files";
import fc from "fast-check";
import { expect, test } from "vitest";

const check = (property) => fc.assert(property, { seed: 1, numRuns: 1000 });
const textOf = (...parts) =>
  fc.array(fc.constantFrom(...parts), { maxLength: 8 }).map((each) => each.join(""));

test("a list survives being joined with commas and split again", () => {
  const lists = fc.array(textOf("a", ",", '"', " ", "\n"), { minLength: 2 });
  check(fc.property(lists, (items) => void expect(splitCommas(joinCommas(items))).toEqual(items)));
});

test("a duration survives being written and read", () => {
  check(
    fc.property(fc.nat(), (time) => void expect(readDuration(formatDuration(time))).toBe(time)),
  );
});

test("a mask matches what the same regular expression does", () => {
  const property = fc.property(
    textOf("a", "B", "*", "?", "["),
    textOf("A", "b", "[", "."),
    (mask, name) => {
      const pattern = mask.replaceAll("[", "\\[").replaceAll("*", ".*").replaceAll("?", ".");
      expect(maskTest(mask)(name)).toBe(new RegExp(`^${pattern}$`, "i").test(name));
    },
  );
  check(property);
});

test("Unicode text is read back from every form it can be saved in", () => {
  const forms = fc.tuple(fc.constantFrom("utf-8", "utf-16le", "utf-16be"), fc.boolean());
  const property = fc.property(
    textOf("a", "é", "ж", "€", "😀", " "),
    forms,
    (start, [encoding, bom]) => {
      const text = `${start} and a line of text\n`;
      expect(decodeText(encodeText(text, encoding, bom)).text).toBe(text);
    },
  );
  check(property);
});

test("a character that an encoding lacks is refused, not dropped", () => {
  expect(() => encodeText("aж", "windows-1252")).toThrow('"ж" cannot be written in windows-1252');
});

test.each([
  ["1,234.5", "en-US", 1234.5],
  ["1 234,5", "fr-FR", 1234.5],
  ["-0,5", "de-DE", -0.5],
  ["1.5", "de-DE", 1.5],
  ["1.95E+01", "", 19.5],
])("%s in %s is %d", (text, locale, number) => {
  expect(readNumber(text, locale)).toBe(number);
});

test.each([
  ["1/2/30 3:04 PM", "en-US", "2030-01-02 15:04:00"],
  ["1/2/30", "en-GB", "2030-02-01 00:00:00"],
  ["31.12.2030", "", "2030-12-31 00:00:00"],
  ["2030-01-02T03:04:05", "en-US", "2030-01-02 03:04:05"],
])("the date %s in %j is %s", (text, locale, expected) => {
  expect(formatDateTime(readDate(text, locale))).toBe(expected);
});
