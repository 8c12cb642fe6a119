import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { expect, test } from "vitest";
import { benchWith } from "../../../test/support/folder.ts";
import { describeWith } from "../../../test/support/needs.ts";
import plugin from "../src/index.ts";
import { translate } from "../src/regex/translate.ts";

const withFiles = (tree = {}) => benchWith(tree, { plugins: [plugin] });

test("a loop gives each link of a page with its groups and their places", async () => {
  const errand = await withFiles({ "page.html": '😀<A href="/a">One</A> <a href="/b">Two</a>' });
  const output = await errand.logged(`
    - regex.each: { pattern: '(?i)<a href="(\\S*)">(?<label>[^<]*)', file: page.html }
      as: Link
      do: [log: "{Link.groups(1)} {Link.named.label} {Link.positions} {Link.lengths}"]`);
  expect(output).toEqual(["/a One 2,11,15 16,2,3", "/b Two 23,32,36 16,2,3"]);
});

test.each([
  ["pattern: bye, text: BYE, options: ignoreCase", ["BYE"]],
  ["pattern: 'a(?-i)b', text: AB Ab, options: ignoreCase", ["Ab"]],
  ["pattern: '^b$', text: \"a\\r\\nb\\r\\nc\", options: multiline", ["b"]],
  ['pattern: a.b, text: "a\\nb", options: singleLine', ["a\nb"]],
  ["pattern: 'a b # why', text: ab, options: extended", ["ab"]],
  ["pattern: b, text: ab, options: anchored", [""]],
  ["pattern: a+, text: aaa, options: ungreedy", ["a"]],
  ["pattern: '(a)(?<x>b)', text: ab, options: noAutoCapture", ["ab", "b"]],
  ["pattern: '\\d{2,3}', text: 1 22 333, which: last", ["333"]],
])("regex.match with %s", async (params, groups) => {
  expect((await (await withFiles()).result(`regex.match: { ${params} }`)).groups).toEqual(groups);
});

test.each([
  [`pattern: '\\w+', with: '"$0"'`, '"ann" "lee"'],
  ["pattern: '(\\w+) (?<last>\\w+)', with: '$<last> $1 $$'", "lee ann $"],
  ["pattern: e, with: E, which: last", "ann leE"],
  ["pattern: n, with: '{Price}', which: first", "a$1.n lee"],
  ["pattern: 'a{Dot}', with: x", "ann lee"],
  ["pattern: 'a{Raw({Dot})}', with: x", "xn lee"],
])("regex.replace with %s", async (params, text) => {
  const step = `regex.replace: { text: ann lee, ${params} }`;
  expect((await (await withFiles()).result(step, { Price: "$1.", Dot: "." })).text).toBe(text);
});

test.each([
  ["pattern: '(a'", "not closed"],
  ["pattern: a, with: $2", "no group for $2"],
  ["pattern: a, options: multilne", "did you mean multiline"],
])("regex.replace with %s names its fault", async (params, cause) => {
  const error = await (await withFiles()).failure(`- regex.replace: { text: a, ${params} }`);
  expect(error.message).toContain(cause);
});

const letter = fc.constantFrom("a", "b", "A", ".", "\\d", "\\W", "[^a]", "[[:upper:]1]", "\\R");
const repeat = fc.constantFrom("", "", "*", "+", "?", "*?", "++", "{1,2}");
const place = fc.constantFrom(
  "^",
  "$",
  "\\A",
  "\\z",
  "\\Z",
  "\\b",
  "(?i)",
  "(?-i)",
  "(?m)",
  "(?s)",
);
const opening = fc.constantFrom("(", "(?:", "(?i:", "(?>", "(?=", "(?!");
const joined = (...parts) => fc.tuple(...parts).map((each) => each.join(""));
const run = (item) => fc.array(item, { minLength: 1, maxLength: 3 }).map((each) => each.join(""));
const simple = run(fc.oneof(joined(letter, repeat), place));
const group = joined(opening, simple, fc.constantFrom("", "|b"), fc.constant(")"));
const subject = fc.string({ unit: fc.constantFrom(..."abAB1 \n"), maxLength: 6 });

describeWith({ perl: "perl" }, "generated patterns", () => {
  test("match what they match in Perl", () => {
    const cases = fc.sample(fc.tuple(run(fc.oneof(simple, group)), subject), {
      seed: 7,
      numRuns: 3000,
    });
    const program = `use JSON::PP; no warnings; local $/;
      print encode_json [map { $$_[1] =~ /$$_[0]/ ? [$-[0] + 0, $+[0] + 0] : [] } @{decode_json <STDIN>}]`;
    const byPerl = JSON.parse(
      execFileSync("perl", ["-e", program], { input: JSON.stringify(cases) }),
    );
    const differences = cases.filter(([pattern, text], at) => {
      const match = translate(pattern, new Set()).regex.exec(text);
      return (
        String(match ? [match.index, match.index + match[0].length] : []) !== String(byPerl[at])
      );
    });
    expect(differences).toEqual([]);
  });
});
