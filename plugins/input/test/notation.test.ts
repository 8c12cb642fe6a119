import { modifiers, namedKeys } from "@errand/lib-desktop";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readHotkey } from "../src/hotkey.ts";
import { escapeKeys, modifierSigns, parseKeys, strokesOfText } from "../src/notation.ts";

const signs = { down: "↓", up: "↑", tap: "" };
const spell = (stroke) =>
  stroke.kind === "type"
    ? `'${stroke.character}'`
    : stroke.kind === "wait"
      ? `${stroke.milliseconds}ms`
      : signs[stroke.kind] + stroke.key;
const read = (text) => parseKeys([{ text }]).map(spell).join(" ");

const special = fc.constantFrom(..."^%+#(){} \n\t1aZ");
const text = fc.string({ unit: fc.oneof(special, fc.string({ unit: "grapheme", maxLength: 1 })) });
const typable = text.filter((each) => !/[^\P{Cc}\n\t]/u.test(each));
const seeded = { seed: 1, numRuns: 1000 };

test.each([
  ["^(S)", "↓CTRL s ↑CTRL"],
  ["%(fo)x", "↓ALT f o ↑ALT 'x'"],
  ["^+s", "↓CTRL ↓SHIFT s ↑SHIFT ↑CTRL"],
  ["#(E)+(6)", "↓WIN e ↑WIN ↓SHIFT 6 ↑SHIFT"],
  ["^(a+({left 2}))", "↓CTRL a ↓SHIFT LEFT LEFT ↑SHIFT ↑CTRL"],
  ["{+}{{}{}}{(}{x 2}{TAB 0}", "'+' '{' '}' '(' 'x' 'x'"],
  ["a\r\n{WAIT 500}{wait 2s}{Del}^( )", "'a' ENTER 500ms 2000ms DELETE ↓CTRL SPACE ↑CTRL"],
])("%j is %s", (keys, strokes) => {
  expect(read(keys)).toBe(strokes);
});

test.each([
  ["{ENTR}", "did you mean ENTER?"],
  ["{ENTER", "a { is not closed"],
  ["^(a", "^( is not closed"],
  ["100%", "no key follows %"],
  ["f(x)", "to type (, write {(}"],
  ["C++11", "+ is used inside itself"],
  ["{TAB many}", "the count must be"],
  ["{WAIT}", "needs a time"],
  ["\x07", "U+0007 cannot be typed"],
])("%j is refused: %s", (keys, cause) => {
  expect(() => read(keys)).toThrow(cause);
});

test("any text types as itself, whether escaped or from a variable", () => {
  const property = fc.property(typable, (each) => {
    const strokes = strokesOfText(each);
    expect(parseKeys([{ text: escapeKeys(each) }])).toEqual(strokes);
    expect(parseKeys([{ text: each, value: each }])).toEqual(strokes);
  });
  fc.assert(property, seeded);
});

test("a variable cannot close the combination around it", () => {
  const property = fc.property(typable, (each) => {
    const strokes = parseKeys([{ text: "+(" }, { text: each, value: each }, { text: ")" }]);
    expect(strokes.slice(1, -1).filter(({ kind }) => kind !== "tap")).toEqual([]);
  });
  fc.assert(property, seeded);
});

test("any notation is refused by name, or lets go of every key that it presses", () => {
  const piece = fc.oneof(special, fc.constantFrom("{TAB}", "{WAIT 1}", "{F1 2}", "^(", "%(", ")"));
  let accepted = 0;
  const property = fc.property(fc.string({ unit: piece, maxLength: 8 }), (keys) => {
    const down = [];
    try {
      for (const { kind, key } of parseKeys([{ text: keys }])) {
        if (kind === "down") down.push(key);
        if (kind === "up" && down.pop() !== key) return false;
      }
    } catch (error) {
      return error.code === "invalid_value";
    }
    accepted++;
    return down.length === 0;
  });
  fc.assert(property, { ...seeded, numRuns: 5000 });
  expect(accepted).toBeGreaterThan(500);
});

test("a hot key reads the same in words and in the notation", () => {
  const named = [...namedKeys.keys()].filter((key) => !modifiers.includes(key));
  const keys = fc.constantFrom(...named, "a", "7", "+", ",");
  const property = fc.property(fc.shuffledSubarray([...modifiers]), keys, (held, key) => {
    const hotkey = { modifiers: held, key };
    expect(readHotkey([...held, key].join("+").toLowerCase())).toEqual(hotkey);
    expect(readHotkey(`${held.map((each) => modifierSigns[each]).join("")}{${key}}`)).toEqual(
      hotkey,
    );
  });
  fc.assert(property, seeded);
  expect(() => readHotkey("Ctrl+Alt")).toThrow("must be one key");
  expect(() => readHotkey("Ctlr+A")).toThrow('there is no key "Ctlr"; did you mean CTRL?');
});
