import { expect, test } from "vitest";
import { writeTree } from "../support/bench.ts";
import { describeOnWindows, windowsCommandLine } from "../support/windows.ts";

describeOnWindows("scripts", () => {
  test("VBScript and JavaScript pass variables in and out", async () => {
    const errand = windowsCommandLine();
    writeTree(errand.folder, {
      "lib.vbs": "Function Twice(n)\r\n  Twice = n * 2\r\nEnd Function\r\n",
      "task.yaml": `
vars: { Name: 'тест "1"', Price: 1.25, List: [ a, 2 ] }
steps:
  - basic.run:
      include: lib.vbs
      code: |
        Option Explicit
        Sub Main
          Dim list
          list = Vars("List")
          Vars("Out") = Array(Vars("Name") & "!", Twice(Vars("Price")), list(1) = 2)
          LogMessage Errand.Expand("{List}x") & Errand.Ask("run.name", Array())
          Errand.Result = 42
        End Sub
    as: Result
  - log: "{Out(0)} {Out(1)} {Out(2)} {Result}"
  - { js.run: { code: 'process.platform + vars.Name', node: true }, as: Node }
  - { js.eval: "{Price} * 4", as: Sandbox }
  - log: "{Node} {Sandbox}"
  - { basic.run: "Do : Loop", timeout: 1s, onError: continue }
  - log: "{LastErrorCode}"
  - basic.run: Err.Raise 5
`,
    });
    expect(await errand("run", "task.yaml")).toEqual({
      code: 1,
      stdout: 'тест "1"! 2.5 True 42\nwin32тест "1" 5\ntimeout\n',
      stderr: expect.stringMatching(/^a,2xtask\n.*stopped before its last line/s),
    });
  }, 120_000);
});
