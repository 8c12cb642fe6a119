import { readFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";

const SAVE = '- keys.send: "^(s)"';

export function inputContract(stage) {
  const pointer = async () =>
    /x:(\d+) y:(\d+)/
      .exec(await stage.xdotool("getmouselocation"))
      .slice(1)
      .join(" ");

  describe("input", () => {
    test("any text is typed as written, and a variable stays text among keys", async () => {
      const editor = await stage.openEditor("typed.txt");
      const text = "test тест test ÄÉß€ 日本語 😀 {x}+^%#(a)\tαβγδεζηθικλμνξοπρστυφχψω\nEnd";
      await stage.run(
        `
        - keys.send: { text: "{Text}", delay: 0, window: typed.txt }
        - keys.send: "{ENTER}abcd{LEFT 2}{BS}{WAIT 20}+({END})X{Signs}{+}{{}{}}+(6)"
        ${SAVE}`,
        { Text: text, Signs: "^(a){DEL}" },
      );
      await expect.poll(editor.text).toBe(`${text}\naX^(a){DEL}+{}^`);
    });

    test("what a run holds down is let go when it ends or is stopped", async () => {
      const editor = await stage.openEditor("held.txt");
      const failed = await stage.attempt(`
        - keys.send: ab
        - keys.hold: Shift
        - keys.send: "{LEFT}"
        - fail: on purpose`);
      expect(failed.status).toBe("failed");
      const stopped = await stage.start(`
        - keys.send: { keys: "c{LEFT}d", releaseModifiers: false }
        ${SAVE}
        - keys.send: "+({WAIT 1m})"`);
      await expect.poll(editor.text).toBe("adc");
      await stopped.stop();
      await stopped.ended;
      await stage.run(`
        - keys.send: { keys: "{RIGHT}e^(s)", releaseModifiers: false }`);
      await expect.poll(editor.text).toBe("adce");
    });

    test("two runs never type at once", async () => {
      const editor = await stage.openEditor("turns.txt");
      const type = (letter) =>
        stage.run(`- keys.send: { text: ${letter.repeat(12)}, delay: 30ms }`);
      await Promise.all([type("a"), type("b")]);
      await stage.run(SAVE);
      await expect.poll(editor.text).toMatch(/^(a{12}b{12}|b{12}a{12})$/);
    });

    test("Caps Lock is reported, and does not change what is typed", async () => {
      const editor = await stage.openEditor("caps.txt");
      const output = await stage.run(`
        - log: "{CapsLockState} {ScrollLockState}"
        - keys.send: "{CAPSLOCK}aB"
        - log: "{CapsLockState}"
        - keys.send: "{CAPSLOCK}^(s)"`);
      expect(output).toEqual(["False False", "True"]);
      await expect.poll(editor.text).toBe("aB");
    });

    test("the mouse moves, selects by double click, and finds a control", async () => {
      const editor = await stage.openEditor("mouse.txt");
      await stage.run("- mouse.move: { x: 300, y: 200 }\n- mouse.move: { x: -20, relative: true }");
      await expect.poll(pointer).toBe("280 200");
      const off = await stage.attempt("- mouse.move: { x: 5000, y: 10 }");
      expect(off.error.message).toContain("5000, 10 is off the screen, which is 1280 × 800");

      const missing = await stage.attempt(`
        - keys.send: { text: "word rest" }
        - mouse.moveTo: { controlClass: ${stage.editor.field}, title: mouse.txt, x: 12, y: 8 }
        - mouse.click: { how: double }
        - keys.send: "Z^(s)^(f)"
        - mouse.moveTo: { control: Cancel, title: Find, wait: 30s }
        - mouse.click
        - { window.wait: { title: Find, event: destroyed }, timeout: 30s }
        - mouse.moveTo: { control: Launch, title: mouse.txt, wait: 0 }`);
      expect(missing.error.message).toMatch(/mouse.txt.* has no control "Launch"/);
      expect(editor.text()).toMatch(/^Z ?rest$/);
    });

    test("a hot key starts its task, whose typing ignores the keys still down", async () => {
      const editor = await stage.openEditor("hot.txt");
      const task = await stage.listen(`
triggers: [ { hotkey: Ctrl+Shift+J } ]
steps: [ { keys.send: "ok^(s)" }, { log: "{Event}" } ]`);
      const rival = await stage.listen("triggers: [ hotkey: ^+(j) ]\nsteps: []", "failed");
      expect((await rival.health()).message).toContain("is taken by another program or task");

      await stage.xdotool("keydown", "ctrl", "keydown", "shift", "key", "j");
      await expect.poll(task.output).toEqual(["Ctrl+Shift+J"]);
      await stage.xdotool("keyup", "shift", "keyup", "ctrl");
      await expect.poll(editor.text).toBe("ok");
    });

    test("a smart recording replays after the window has moved", async () => {
      const editor = await stage.openEditor("macro.txt");
      const [x, y] = await stage.run(`
        - window.move: { title: macro.txt, x: 100, y: 100, width: 500, height: 300 }
        - { mouse.moveTo: { title: macro.txt }, as: Middle }
        - log: "{Middle.x}"
        - log: "{Middle.y}"`);
      await stage.post("/extensions/input/record/start", { mode: "smart", pauses: false });
      await stage.xdotool("mousemove", x, y, "click", "1", "click", "5", "sleep", "0.2");
      await stage.xdotool("type", "--delay", "40", "Hi (you) {Date}");
      await stage.xdotool("key", "--delay", "40", "Return", "ctrl+s");
      await expect.poll(editor.text).toBe("Hi (you) {Date}\n");
      const { steps } = await stage.post("/extensions/input/record/stop", {});
      expect(steps).toMatch(/^- mouse.moveTo: \{ title: macro.txt.*, x: 250, y: 150 \}/);
      expect(steps).toContain("mouse.scroll: { lines: 1 }");

      await stage.run(`- window.move: { title: macro.txt, x: 600, y: 400 }\n${steps}`);
      await expect.poll(editor.text).toBe("Hi (you) {Date}\n".repeat(2));
      expect(await pointer()).toBe("850 550");
      const again = stage.post("/extensions/input/record/stop", {});
      await expect(again).rejects.toThrow("nothing is being recorded");
    });

    test("errand record writes a task with places and pauses", async () => {
      await stage.openEditor("recorded.txt");
      await stage.run("- window.move: { title: recorded, x: 0, y: 0, width: 600, height: 400 }");
      const recorder = stage.errand("record", "macro.yaml", "--mode", "absolute", "--pauses");
      await expect.poll(() => recorder.printed.stderr).toContain("Recording");
      const drag = "mousemove 200 200 mousedown 1 sleep 0.1 mousemove 260 240 sleep 0.1 mouseup 1";
      await stage.xdotool(...`${drag} sleep 0.5 key a ctrl+F12`.split(" "));
      expect((await recorder.ended).code).toBe(0);
      const task = readFileSync(path.join(stage.folder, "macro.yaml"), "utf8");
      expect(task).toMatch(/pause: \d{3,}ms\n {2}- keys.send/);
      expect(task.replace(/.*pause.*\n/g, "")).toBe(`steps:
  - mouse.move: { x: 200, y: 200 }
  - mouse.click: { button: left, how: down }
  - mouse.move: { x: 260, y: 240 }
  - mouse.click: { button: left, how: up }
  - keys.send: { keys: 'a', delay: 40ms }
`);
    });
  });
}
