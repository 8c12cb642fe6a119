import fc from "fast-check";
import { expect, test } from "vitest";
import { bench } from "../../../test/support/bench.ts";
import { print } from "../app/editor/document.ts";
import { insert, move, neighbour, reduced, remove, setKeys, update } from "../app/editor/edits.ts";
import { outlineOf, sharedOutline, slotsFor } from "../app/editor/outline.ts";

// Node 20 lacks it, and every browser that the studio supports has it.
Map.groupBy ??= (items, keyOf) =>
  items.reduce(
    (map, item) => map.set(keyOf(item), [...(map.get(keyOf(item)) ?? []), item]),
    new Map(),
  );

const source = `# Files invoices.
name: Invoices

vars:
  Zip: 007   # stays as typed
  Pattern: !raw '{Name}'
steps:
  # First, a check.
  - if: "{Zip} = '007'"
    then: break
  - log: {Zip}
  - files.copy: {files: [a,b], to: 'C:\\new'}      # spaced out
  - try:
      - script.run: |
          one

          two
    catch:
`;

test("a change leaves every other line as it was typed", () => {
  const { data } = outlineOf(source).items.find(({ id }) => id === "if");
  const changed = update(source, "steps/0", { ...data, label: "Check" }).source;
  expect(changed).toBe(source.replace("then: break\n", "then: break\n    label: Check\n"));
  expect(setKeys(source, { enabled: "false" }).source).toBe(
    source.replace("Invoices\n", "Invoices\nenabled: false\n"),
  );
});

const layouts = {
  "four spaces": `vars:\n    X: 1\nsteps:\n    - log: a\n    - if: x\n      then:\n          - log: b\n`,
  "uneven indentation": `steps:\n- log: a\n- if: x\n  then:\n    - log: b\n`,
  "folded text and lists over several lines": `description: >
  one two
  three
steps:
  - log: a
  - log: some long
      text


  - files.copy: {
      files: a,   # why
      to: b
    }
  - for: { to: 3 }
    do: [ log: x ]
  - if: x
    then:
      - log: b
`,
  "comments after keys and at the margin": `steps:  # all of them
  - log: a
#  - log: off
  - log: "\\u00e9"
  - if: x
    then:   # yes
      - log: b
# the end
`,
};

test.each(Object.entries(layouts))("with %s, the diff is still the change", (_how, text) => {
  const { key } = outlineOf(text).items.at(-1);
  expect(update(text, "steps/0", { log: "c" }).source).toBe(text.replace("log: a", "log: c"));
  expect(update(text, key, { log: "c" }).source).toBe(text.replace("log: b", "log: c"));
  const added = insert(text, key, { log: "c" }, true).source;
  expect(added).toBe(text.replace(/( +- log: )b\n/, "$&$1c\n"));
  expect(remove(added, key).source).toBe(text.replace("log: b", "log: c"));
});

test("a step takes its comment along, into a block and out again", () => {
  const inside = move(source, "steps/2", "steps/3/catch/end");
  expect(inside.select).toBe("steps/2/catch/0");
  expect(inside.source).toMatch(/catch:\n {6}- files.copy: .* # spaced out\n/);
  const outline = outlineOf(inside.source);
  expect(neighbour(outline, outline.items.at(-1), 1)).toBe("steps/end");
});

const everyLayout = Object.entries({ "the usual layout": source, ...layouts });

test.each(everyLayout)(
  "with %s, any run of moves keeps each step and each comment",
  (_how, source) => {
    const idsOf = (text) =>
      outlineOf(text)
        .items.map(({ id }) => id)
        .sort();
    const commentsOf = (text) => text.match(/# .*/g)?.sort();
    const moves = fc.array(fc.tuple(fc.nat(), fc.nat()), { maxLength: 8 });
    fc.assert(
      fc.property(moves, (picks) => {
        const moved = picks.reduce((text, [which, where]) => {
          const outline = outlineOf(text);
          const item = outline.items[which % outline.items.length];
          const slots = slotsFor(outline, item);
          const edited = move(text, item.key, slots[where % slots.length].key);
          expect(
            outlineOf(edited.source).items.find(({ key }) => key === edited.select).data,
          ).toEqual(item.data);
          return edited.source;
        }, source);
        expect([idsOf(moved), commentsOf(moved)]).toEqual([idsOf(source), commentsOf(source)]);
      }),
      { seed: 7, numRuns: 60 },
    );
  },
);

const commented = `steps:
  # first step
  - files.copy:
      # above files
      files:
        # above a
        - v1 # beside a
        # above b
        - v2 # beside b
        - v3 # beside c
      # above to
      to: v4 # beside to
    as: v5 # beside as
  # second step
  - log:
      message: v6 # beside message
`;

test("typing in any field changes only its value, and removing one takes only its own comments", () => {
  const word = fc.stringMatching(/^[a-z]{1,8}$/);
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 6 }), word, (which, typed) => {
      const value = `v${which}`;
      const { key, data } = outlineOf(commented).items.find((item) =>
        JSON.stringify(item.data).includes(value),
      );
      const retyped = JSON.parse(JSON.stringify(data).replace(value, typed));
      expect(update(commented, key, retyped).source).toBe(commented.replace(value, typed));
    }),
    { seed: 3, numRuns: 30 },
  );
  const { data } = outlineOf(commented).items[0];
  const without = (params) =>
    update(commented, "steps/0", { ...data, "files.copy": { ...data["files.copy"], ...params } })
      .source;
  expect(without({ files: ["v2", "v3"] })).toBe(commented.replace(/ +# above a\n.*\n/, ""));
  expect(without({ files: ["v1", "v3"] })).toBe(commented.replace(/ +# above b\n.*\n/, ""));
  expect(without({ files: undefined })).toBe(commented.replace(/ +# above files.*beside c\n/s, ""));
});

test("any text that is typed over another reads back the same, in every layout", () => {
  const unit = fc.constantFrom(..."a1 :#-[],'\"\\\n*&!|>%@`~é\t}", "{x}");
  const task = `steps:\n  - log: v1 # kept\n  - log: { message: 'v2', level: user }\n  - try: [ log: v3 ]\n    catch: { log: "v4" }\n`;
  const leaves = outlineOf(task).items.filter(({ id }) => id === "log");
  fc.assert(
    fc.property(
      fc.constantFrom(...leaves),
      fc.string({ unit, minLength: 1 }),
      ({ key, data }, typed) => {
        const next = { log: data.log.level ? { ...data.log, message: typed } : typed };
        const read = outlineOf(update(task, key, next).source).items.filter(
          ({ id }) => id === "log",
        );
        expect(read.map((item) => item.data)).toEqual(
          leaves.map((item) => (item.key === key ? next : item.data)),
        );
      },
    ),
    { seed: 5, numRuns: 300, examples: [[leaves[0], "\n"]] },
  );
});

test("the outline that typing keeps up is the one that reading the text gives", () => {
  const unit = fc.constantFrom(..."a1 :#-[],'\"\\*é}", "{x}");
  const anchored = `steps:
  - log: &first v1 # kept
  - if: "{A}"
    then: { log: {B} }
  - try: [ log: 'v3', log: *first ]
  - log: v4
`;
  const seen = ({ document, items }) => ({
    printed: print(document),
    items: items.map(({ key, data, line, from, to, node }) => [
      key,
      data,
      line,
      from,
      to,
      node.range,
    ]),
  });
  const keys = fc.constantFrom("steps/0", "steps/1/then/0", "steps/2/try/0", "steps/3");
  const strokes = fc.array(fc.tuple(keys, fc.string({ unit, minLength: 1 })), { minLength: 1 });
  const tasks = fc.constantFrom(anchored, anchored.replace(/[&*]first/g, "v0"));
  let inPlace = 0;
  fc.assert(
    fc.property(tasks, strokes, (task, typed) => {
      let text = task;
      for (const [key, log] of typed) {
        const edited = update(text, key, { log });
        inPlace += Number(edited.inPlace === true);
        text = edited.source;
        expect(seen(sharedOutline(text))).toEqual(seen(outlineOf(text)));
      }
      expect(seen(sharedOutline(task))).toEqual(seen(outlineOf(task)));
    }),
    { seed: 5, numRuns: 60 },
  );
  expect(inPlace).toBeGreaterThan(100);
});

test("the first step takes its comment along, and a renamed variable keeps its own", () => {
  expect(move(commented, "steps/0", "steps/end").source).toMatch(
    /^steps:\n {2}# second step\n.*# first step\n {2}- files.copy/s,
  );
  const text = "vars:\n  # above\n  A: 1 # beside\n  B: 2\nsteps: []\n";
  expect(setKeys(text, { vars: { C: "1", B: "2" } }).source).toBe(text.replace("A:", "C:"));
});

test("a watcher that would fire for its task's own moves is warned of", async () => {
  const errand = await bench();
  const check = (more) =>
    errand.host.call("tasks.check", {
      file: "a.yaml",
      source: `triggers: [ files.changed: { folders: in${more} } ]\nsteps: [ files.move: { files: "{Event}", to: out } ]`,
    });
  expect(await check("")).toMatchObject([
    { severity: "warning", message: expect.stringContaining("add events: new") },
  ]);
  expect(await check(", events: new")).toEqual([]);
});

test("whatever is typed into a field reaches the run as typed", async () => {
  const errand = await bench();
  const unit = fc.constantFrom(..."a1 :#-[],'\"\\\n*&!|>%@`~é\t}", "{x y");
  const texts = fc.sample(fc.string({ unit, minLength: 1 }), { seed: 11, numRuns: 300 });
  const task = texts.reduce((text, message, at) => {
    const step = { log: at % 2 ? message : { message, level: "user" } };
    return `${text}${insert("steps: []", "steps/end", step).source.replace("steps:\n", "")}`;
  }, "steps:\n");
  expect((await errand.run(task)).output).toEqual(texts);
});

test("triggers go before the steps, and a step without parameters stays without", () => {
  const added = insert("steps: [a]\n", "triggers/end", { "host.started": "" }).source;
  expect(added).toBe("triggers:\n  - host.started\nsteps: [a]\n");
  expect(update(added, "steps/0", { a: "", as: "B" }).source).toContain("  - a:\n    as: B\n");
  expect(remove(added, "triggers/0").source).toMatch(/^triggers:\s+\[\]\nsteps: \[a\]\n$/);
});

test("a step that is tried alone keeps what it deletes for as long as its task would", () => {
  const outline = outlineOf("undo: 7d\nsteps:\n  - files.delete: a\n");
  expect(reduced(outline, outline.items)).toContain("undo: 7d");
});
