import path from "node:path";
import { expect, test } from "vitest";
import { bench, writeTree } from "../../../test/support/bench.ts";
import { commandLine } from "../../../test/support/cli.ts";
import plugin from "../src/index.ts";

test("errand run asks in the terminal, and keeps a secret out of its log", async () => {
  const errand = commandLine();
  const steps = `steps:
  - dialog.message: Hello
  - { dialog.question: { text: Sure?, buttons: okCancel }, as: Sure }
  - { dialog.input: { text: Who?, default: Ann }, as: Who }
  - { dialog.input: { text: Password?, secret: true }, as: Password }
  - { dialog.choice: [Red, Green], as: One }
  - { dialog.choices: [A, B, C], as: Some }
  - { dialog.openFile: { multiple: true }, as: Files }
  - { dialog.saveFile: { ifCancelled: nowhere }, as: Target }
  - { dialog.computer: {}, as: Computer }
  - log: "{Sure} {Who} {Password} {One} {One.index} {Some.indexes} {Files} {Target} {Computer}"
  - dialog.question: { text: More?, exitOn: No }
  - log: not reached`;
  writeTree(errand.folder, { "ask.yaml": steps });
  const lines = ["cancel", "", "hunter22", "2", "c, 1", "'ask.yaml'", "", "", "nas", "no", ""];
  const { code, stdout } = await errand.start(["run", "ask.yaml"], { input: lines.join("\n") })
    .ended;
  const file = path.join(errand.folder, "ask.yaml");
  expect([code, stdout.replace(/\*+|•+/, "*")]).toEqual([
    0,
    `Cancel Ann * Green 2 1,3 ${file} nowhere nas\n`,
  ]);
});

test("a headless host asks through its interface, and takes the default when time is up", async () => {
  const errand = await bench({ plugins: [plugin] });
  const running = errand.run(`
    - { dialog.question: { text: Late?, default: No, chooseAfter: 10ms }, as: Late }
    - { dialog.question: Sure?, as: Sure }
    - log: "{Late} {Sure}"
    - dialog.folder: Where?`);
  const answer = async (text, given) => {
    const find = async () =>
      (await errand.host.call("prompts.list", {})).find((each) => each.text.includes(text));
    await expect.poll(find).toBeDefined();
    await errand.host.call("prompts.answer", { id: (await find()).id, answer: given });
  };
  await answer("Sure?", "yes");
  await answer("The folder", "missing");
  await answer("missing is not a folder. The folder", "wrong");
  await answer("wrong is not a folder. The folder", "gone");
  const { output, error } = await running;
  expect(output).toEqual(["No Yes"]);
  expect(error.message).toContain("gone is not a folder");
});

test("with showIn desktop and no display, a dialog fails and is not put to the studio", async () => {
  const errand = commandLine({ env: { DISPLAY: "", WAYLAND_DISPLAY: "" } });
  await errand("plugin", "config", "dialog", "showIn", "desktop");
  errand.task("t", "steps: [{ dialog.notify: Hi, onError: continue }, dialog.question: Sure?]");
  const { code, stderr } = await errand.start(["run", "t"], { input: "yes\n" }).ended;
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/dialog.notify.*display.*dialog.question.*display/is),
  ]);
});

test("a default that is no option is refused before anyone is asked", async () => {
  const errand = await bench({ plugins: [plugin] });
  const { error } = await errand.run("- dialog.choice: { options: [Daily], default: Dialy }");
  expect(error.message).toContain('"Dialy" is not one of Daily; did you mean Daily?');
});

test("no part of a question shows a secret, and the step gets the real answer", async () => {
  const errand = await bench({ plugins: [plugin] });
  await errand.host.call("secrets.set", { name: "A", value: "hush-one" });
  await errand.host.call("settings.set", { plugin: "dialog", changes: { showIn: "prompt" } });
  const notices = [];
  await errand.host.subscribe(["host.notice"], ({ message }) => notices.push(message));
  const running = errand.run(`
    - { dialog.input: { text: Password?, secret: true }, as: Told }
    - dialog.notify: "{Told}"
    - { dialog.input: { text: "{Told}", title: "{Secret(A)}", default: "{Secret(A)}" }, as: Typed }
    - { dialog.choice: { options: ["{Secret(A)}", "{Told}"] }, as: Chosen }
    - if: "{Typed} = {Secret(A)}"
      then: [log: "{Chosen.index}"]`);
  const open = () => errand.host.call("prompts.list", {});
  for (const pick of [
    () => "hush-other",
    (prompt) => prompt.default,
    (prompt) => prompt.options[1],
  ]) {
    await expect.poll(open).toHaveLength(1);
    const [prompt] = await open();
    expect(JSON.stringify(prompt)).not.toContain("hush");
    await errand.host.call("prompts.answer", { id: prompt.id, answer: pick(prompt) });
  }
  expect((await running).output).toEqual(["2"]);
  expect(notices).toEqual([expect.not.stringContaining("hush")]);
});
