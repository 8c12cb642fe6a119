import { readFileSync } from "node:fs";
import path from "node:path";
import { PNG } from "pngjs";
import { describe, expect, test } from "vitest";

export function screenshotContract(stage) {
  const read = (name) => readFileSync(path.join(stage.folder, name));

  describe("screenshots", () => {
    test("have the screen's size and colours, and are found again in each format", async () => {
      await stage.tool("xsetroot", "-solid", "#204080");
      await stage.openEditor("picture.txt");
      const region = "{ x: 300, y: 200, width: 120, height: 70 }";
      const find = (format, tolerance) => `
        - screenshot.screen: { file: part.${format}, region: ${region}, quality: 100 }
        - screenshot.find: { image: part.${format}, tolerance: ${tolerance}, monitor: 1 }
          as: Part
        - log: "{Part} {Part.left} {Part.top} {Part.x} {Part.y}"`;
      const output = await stage.run(`
        - window.move: { title: picture.txt, x: 320, y: 210, width: 400, height: 300 }
        - keys.send: "{ENTER 6}"
        - log: "{MonitorCount} {ScreenWidth} {ScreenH(0)} {ScreenLeft(0)} {ScreenBottom(0)}"
        - { screenshot.pixel: { x: 1200, y: 700 }, as: Ground }
        - { screenshot.windowPixel: { title: picture.txt, x: 200, y: 200 }, as: Paper }
        - { screenshot.compareColors: { color: "{Ground}", with: $284878 }, as: Alike }
        - log: "{Ground} {Paper} {Alike}"
        - screenshot.screen: shots/all.png
        ${find("png", 0)}${find("bmp", 0)}${find("gif", 24)}${find("jpg", 24)}
        - window.command: { title: picture.txt, command: minimize }
        - { screenshot.find: part.png, as: Part, label: gone }`);
      expect(output).toEqual([
        "1 1280 800 0 800",
        "$204080 $FFFFFF True",
        ...Array(4).fill("True 300 200 360 235"),
      ]);
      const { width, height, data } = PNG.sync.read(read("shots/all.png"));
      expect([width, height, ...data.subarray(-4)]).toEqual([1280, 800, 0x20, 0x40, 0x80, 255]);
      const isFound = () => stage.run('- { screenshot.find: part.png, as: It }\n- log: "{It}"');
      await expect.poll(isFound).toEqual(["False"]);
    });

    test("of a window have its size, and what does not fit is refused", async () => {
      await stage.openEditor("framed.txt");
      await stage.run(`
        - window.move: { title: framed.txt, x: 50, y: 50, width: 400, height: 300 }
        - screenshot.window: window.png`);
      expect(PNG.sync.read(read("window.png"))).toMatchObject({ width: 400, height: 300 });

      const errors = [];
      for (const steps of [
        "- screenshot.pixel: { x: 1280, y: 0 }",
        "- screenshot.screen: { file: a.png, monitor: 2 }",
        "- screenshot.screen: a.tiff",
        "- screenshot.screen: { file: window.png, ifExists: error }",
        "- screenshot.find: framed.txt",
        "- window.command: { command: minimize }\n- screenshot.window: { file: a.png, title: framed }",
      ])
        errors.push((await stage.attempt(steps)).error.message);
      expect(errors).toEqual(
        [
          "1280, 0 is not within the screen",
          "no monitor 2, only 1",
          "must end in .png",
          "exists already",
          "is not a PNG",
          "is minimized",
        ].map((part) => expect.stringContaining(part)),
      );
    });
  });
}
