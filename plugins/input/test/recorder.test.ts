import { expect, test } from "vitest";
import { bench } from "../../../test/support/bench.ts";
import plugin from "../src/index.ts";
import { withoutEnding } from "../src/recorder/recording.ts";
import { stepsOf } from "../src/recorder/steps.ts";
import { stepsAsYaml } from "../src/recorder/yaml.ts";

const [notes, studio] = [
  { handle: 1, title: "Notes {Date} C:\\new" },
  { handle: 2, title: "Tasks · Errand" },
];
const key = (name, down, text?) => ({ kind: "key", key: name, down, text });
const tap = (name, text?) => [key(name, true, text), key(name, false, text)];
const button = (down, x = 5) => ({ kind: "button", button: "left", down, at: { x, y: 5 } });
const click = (x?) => [button(true, x), button(false, x)];

/** A number among the events is a gap, in milliseconds. */
function noted(events, window = notes) {
  let time = 0;
  return events.flatMap((event) => {
    time += typeof event === "number" ? event : 10;
    return typeof event === "number" ? [] : { event: { ...event, time }, window };
  });
}
const written = (events, options = {}) =>
  stepsAsYaml(stepsOf(noted(events), { mode: "absolute", pauses: false, ...options }))
    .replaceAll(", delay: 40ms", "")
    .trim()
    .split("\n");

test("keys become text, accents join their letters, and a held modifier stays held", () => {
  const events = [
    ...[key("SHIFT", true), ...tap("a", "A"), ...tap("TAB"), key("SHIFT", false)],
    ...[...tap("'", "\u0301"), ...tap("e", "e"), ...tap("6", "\u0302"), ...tap("SPACE", " ")],
    ...[key("ALT", true), ...tap("TAB"), ...tap("TAB"), key("ALT", false), ...tap("WIN")],
  ];
  expect(written(events)).toEqual(["- keys.send: { keys: 'A+({TAB})é{^}%({TAB}{TAB}){WIN}' }"]);
});

test("clicks become single, double and modified ones, and real pauses are kept on request", () => {
  const events = [
    ...click(),
    ...click(),
    1000,
    key("CTRL", true),
    ...click(50),
    key("CTRL", false),
  ];
  expect(
    written([button(false), ...events, ...tap("a", "a"), 480, ...tap("b", "b")], { pauses: true }),
  ).toEqual([
    "- mouse.move: { x: 5, y: 5 }",
    "- mouse.click: { button: left, how: double }",
    "- pause: 1030ms",
    "- keys.hold: { keys: [ CTRL ], state: down }",
    "- mouse.move: { x: 50, y: 5 }",
    "- mouse.click: { button: left }",
    "- keys.hold: { keys: [ CTRL ], state: up }",
    "- keys.send: { keys: 'a{WAIT 500}b' }",
  ]);
  expect(written(events).join()).not.toContain("pause");
});

test("titles and typed braces stay text, and named keys give the check no warning", async () => {
  const typed = [...["{", "x", "}"].flatMap((sign) => tap(sign, sign)), ...tap("ESC")];
  const steps = [...written(typed, { mode: "smart" }), ...written(tap("ESC"))];
  const errand = await bench({ plugins: [plugin] });
  const source = `steps:\n${steps.join("\n")}`;
  expect(await errand.host.call("tasks.check", { source, file: "a.yaml" })).toEqual([]);
  const { log } = await errand.run(source, { dryRun: true });
  expect(log.map(({ message }) => message).join()).toContain(`4 keystrokes to ${notes.title}`);
});

test("the way to the studio's stop button is left out", () => {
  const [work, ending] = [noted(click()), noted([...click(), ...click()], studio)];
  expect(withoutEnding([...ending, ...work, ...ending], ({ handle }) => handle === 2)).toEqual([
    ...ending,
    ...work,
  ]);
});
