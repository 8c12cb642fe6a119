import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { Connection } from "@errand/lib-desktop/x11/connection";
import { PNG } from "pngjs";
import { describe, expect, onTestFinished, test } from "vitest";

const [A_KEY, SHIFT_KEY, MENU_KEY] = [38, 50, 135];

/** Presses a key by its place. xdotool would switch to the first layout to do so. */
async function pressKeycode(display, keycode) {
  const x = await Connection.open(display);
  const xtest = await x.extension("xtest");
  for (const type of [2, 3]) xtest.FakeInput(type, keycode, 0, x.root, 0, 0);
  await x.sync().finally(() => x.close());
}

/** What only X11 can show here: other layouts, an old toolkit, a scaled program, covered windows. */
export function linuxInput(stage) {
  const useLayout = async (...args) => {
    await stage.xdotool("key", "shift");
    await stage.tool("setxkbmap", ...args);
    onTestFinished(() => stage.tool("setxkbmap", "us", "-option", ""));
  };

  describe("X11 alone", () => {
    test.each([
      ["AZERTY", ["fr"], SHIFT_KEY, "q"],
      ["the second of two layouts", ["us,ru", "-option", "grp:menu_toggle"], MENU_KEY, "ф"],
    ])("text is typed as written on %s, which stays in use", async (_, layout, first, letter) => {
      const editor = await stage.openEditor("layout.txt");
      await useLayout(...layout);
      await pressKeycode(stage.env.DISPLAY, first);
      const text = "test тест test: azqw 123 @é^ê.";
      await stage.run(`- keys.send: { keys: "{Text}{NUMPAD7}", delay: 0 }`, { Text: text });
      await pressKeycode(stage.env.DISPLAY, A_KEY);
      await stage.run('- keys.send: "^(s)"');
      await expect.poll(editor.text).toBe(`${text}7${letter}`);
    });

    test("xterm gets text in many scripts, and a hot key works with Num Lock on", async () => {
      const file = path.join(stage.folder, "xterm.txt");
      const xterm = stage.launch("xterm", ["-u8", "-T", "Old", "-e", `head -n 1 > ${file}`]);
      onTestFinished(() => xterm.kill());
      const text = "съешь же ещё этих мягких французских булок αβγ";
      await stage.listen(`
triggers: [ hotkey: Win+F9 ]
steps: [ { keys.send: { keys: "${text}{ENTER}{NUMLOCK}", window: Old } } ]`);
      await stage.run(`
        - { window.wait: { title: Old, event: activated }, timeout: 60s }
        - keys.send: "{NUMLOCK}"`);
      await stage.xdotool("key", "super+F9");
      await expect.poll(() => readFileSync(file, "utf8")).toBe(`${text}\n`);
    });

    test("a recording outlasts the time for which an unused worker is kept", async () => {
      await stage.openEditor("slow.txt");
      await stage.run("- window.command: { command: maximize }");
      await stage.post("/extensions/input/record/start", { mode: "absolute" });
      await stage.xdotool("sleep", "6", "mousemove", 700, 700, "click", 4);
      const { steps } = await stage.post("/extensions/input/record/stop", {});
      expect(steps).toBe("- mouse.move: { x: 700, y: 700 }\n- mouse.scroll: { lines: -1 }\n");
    });

    test("a control is found in a program that is scaled twofold", async () => {
      const options = { env: { ...stage.env, GDK_SCALE: "2" } };
      const args = ["--question", "--title=Scaled", "--switch", "--extra-button=Left"];
      const zenity = stage.launch("zenity", [...args, "--extra-button=Right"], options);
      const said = zenity.stdout.toArray();
      await stage.run(`
        - mouse.moveTo: { control: Right, controlClass: push button, title: Scaled, wait: 60s }
        - mouse.click`);
      expect(String(await said)).toBe("Right\n");
    });

    test("a covered window is pictured as it would look", async () => {
      await stage.openEditor("under.txt");
      await stage.run(`
        - keys.send: Covered
        - window.move: { title: under.txt, x: 100, y: 100, width: 400, height: 300 }`);
      const cover = stage.launch("xterm", ["-T", "Cover", "-bg", "red", "-geometry", "100x40+0+0"]);
      onTestFinished(() => cover.kill());
      const output = await stage.run(`
        - { window.wait: { title: Cover, event: activated }, timeout: 60s }
        - { screenshot.pixel: { x: 300, y: 300 }, as: Seen }
        - { screenshot.windowPixel: { title: under.txt, x: 200, y: 200 }, as: Own }
        - screenshot.window: { file: under.png, title: under.txt }
        - log: "{Seen} {Own} {IsWindowActive(Cover)}"`);
      expect(output).toEqual(["$FF0000 $FFFFFF True"]);
      const picture = PNG.sync.read(readFileSync(path.join(stage.folder, "under.png")));
      expect(picture).toMatchObject({ width: 400, height: 300 });
    });

    test("another program's clipboard is read, also in pieces, and a picture is no text", async () => {
      const copy = async (content, ...options) => {
        const file = path.join(stage.folder, "copied");
        writeFileSync(file, content);
        stage.launch("xclip", ["-quiet", "-selection", "clipboard", ...options, file]);
      };
      const length = async () => (await stage.run('- log: "{StrLength({ClipBoardContent})}"'))[0];
      await copy("é".repeat(3_000_000));
      await expect.poll(length).toBe("3000000");
      await copy("\x89PNG", "-t", "image/png");
      await expect.poll(length).toBe("0");
    });

    test("what errand run puts on the clipboard outlives it", async () => {
      writeFileSync(
        path.join(stage.folder, "copy.yaml"),
        "steps: [clipboard.write: { text: kept }]",
      );
      expect((await stage.errand("run", "copy.yaml").ended).code).toBe(0);
      expect(await stage.tool("xclip", "-o", "-selection", "clipboard")).toBe("kept");
    });
  });
}
