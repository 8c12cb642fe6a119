import { describe, expect, test } from "vitest";

export function windowContract(stage) {
  describe("windows", () => {
    test("are found, focused, minimized, maximized, hidden, moved and closed", async () => {
      const first = await stage.openEditor("first-é.txt");
      await stage.openEditor("second.txt");
      const states = ["Active", "Minimized", "Maximized", "Hidden", "Visible"];
      const after = (command) => `
        - window.command: { title: FIRST-É, command: ${command} }
        - log: "${states.map((state) => `{IsWindow${state}(first-é)}`).join(" ")}"`;
      const commands = ["focus", "minimize", "restore", "maximize", "restore", "hide", "show"];
      const output = await stage.run(commands.map(after).join(""));
      expect(output[0]).toBe("True False False False True");
      expect(output.map((line) => line.replace(/^\w+ /, "")).slice(1)).toEqual([
        "True False False True",
        "False False False True",
        "False True False True",
        "False False False True",
        "False False True False",
        "False False False True",
      ]);

      const placed = await stage.run(`
        - window.command: { handle: ${first.handle}, command: maximize }
        - window.move: { title: first-é, x: 40, y: 60, width: 500, height: 300 }
        - { window.move: { title: first-é, y: 80 }, as: Place }
        - log: "{Place.x} {Place.y} {Place.width} {Place.height}"
        - window.command: first-é
        - log: "{CurrentWindowHandle} {WindowClass({CurrentWindowHandle})} {CurrentWindowCaption}"
        - window.each: { class: ${stage.editor.class}, exact: true }
          as: Window
          do: [ { log: "{Window.title}" } ]`);
      expect(placed).toEqual([
        "40 80 500 300",
        expect.stringMatching(`^${first.handle} ${stage.editor.class} first-é.txt`),
        expect.stringContaining("first-é.txt"),
        expect.stringContaining("second.txt"),
      ]);
      const seen = await stage.xdotool("getactivewindow", "getwindowgeometry", "--shell");
      expect(Number(/WIDTH=(\d+)/.exec(seen)[1])).toBeCloseTo(500, -1.5);

      const closed = await stage.attempt(`
        - window.command: { command: close }
        - { window.wait: { title: first-é, event: destroyed }, timeout: 30s }
        - { window.check: first-é, as: Found }
        - log: "{Found} {WindowExists(second)}"
        - window.command: { handle: ${first.handle} }`);
      expect(closed.output).toEqual(["False True"]);
      expect(closed.error.message).toContain(`there is no window ${first.handle}`);
    });

    test("hidden and child windows count only when asked for", async () => {
      const { handle } = await stage.openEditor("hiding.txt");
      const count = (filter) => `
        - set: { name: N, value: 0 }
        - { window.each: ${filter}, do: [ { increment: N } ] }
        - log: "{N}"`;
      const [tops, all, ...rest] = await stage.run(`${count("{}")}${count("{ children: true }")}
        - window.command: { title: hiding.txt, command: hide }
        ${count("{ title: hiding.txt }")}${count("{ title: hiding.txt, hidden: true }")}
        - { window.command: { title: hiding.txt, command: show }, as: Shown }
        - log: "{Shown}"
        - window.check: { title: hiding, exact: true, exitIf: missing }
        - log: not reached`);
      expect(Number(all)).toBeGreaterThan(Number(tops));
      expect(rest).toEqual(["0", "1", handle]);
    });

    test("a trigger and a wait hear of each change once", async () => {
      const events = "[created, destroyed, activated, deactivated, retitled]";
      const task = await stage.listen(`
triggers: [ { window.event: { title: watched.txt, event: ${events} } } ]
steps: [ { log: "{Event.event}" } ]`);
      await stage.openEditor("other.txt");
      await stage.openEditor("watched.txt");
      const changes = async () => (await task.output()).filter((event) => event !== "retitled");
      await expect.poll(changes).toEqual(["created", "activated"]);

      const waiting = await stage.start(`
        - { window.wait: { title: watched.txt, event: deactivated }, as: Window }
        - log: "{Window.title}"`);
      await stage.run("- window.command: other.txt");
      expect((await waiting.ended).output).toEqual([expect.stringContaining("watched.txt")]);
      await expect.poll(changes).toHaveLength(3);

      const [window] = (await stage.xdotool("search", "--name", "watched.txt")).split("\n");
      if (!stage.isWindows) {
        await stage.xdotool("set_window", "--name", "watched.txt, renamed", window);
        await expect.poll(task.output).toContain("retitled");
      }
      await stage.run("- window.command: { title: watched.txt, command: close }");
      await expect.poll(changes).toEqual(["created", "activated", "deactivated", "destroyed"]);
    });

    test("a missing window, an empty title and a wait that runs out are errors", async () => {
      const errors = await Promise.all(
        [
          "- window.command: { title: nowhere, class: nothing, wait: 0 }",
          '- window.command: { title: "{Empty}", command: close }',
          "- { window.wait: nowhere, timeout: 200ms }",
        ].map(async (step) => (await stage.attempt(step, { Empty: "" })).error),
      );
      expect(errors).toMatchObject([
        { message: expect.stringContaining('no window with "nowhere" in its title and "nothing"') },
        { message: expect.stringContaining("it is empty") },
        { code: "timeout" },
      ]);
    });
  });
}
