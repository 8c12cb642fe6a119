import fc from "fast-check";
import { expect, test } from "vitest";
import { bench } from "../../../test/support/bench.ts";
import { evaluate } from "../src/basic/evaluate.ts";
import script from "../src/index.ts";
import { complaintIn } from "../src/vbscript/host.ts";
import { pack, programOf, unpack } from "../src/vbscript/program.ts";

function worked(expression, code = "") {
  const sources = [
    { name: "code", code },
    { name: "expression", code: expression },
  ];
  const { value, error } = evaluate({ sources, locale: "" });
  return error?.message ?? value;
}

test.each([
  ["1 + 2 * 3 ^ 2 - -1", 20],
  ["7 \\ 2 & 7 Mod 4 & 7 / 2", "333.5"],
  ["0.1 + 0.2", 0.3],
  ['"1" + "2" & "1" + 2', "123"],
  ['Not 1 = 2 And "a" < "b"', true],
  ["(6 And 3) + True + &HFF", 256],
  ["Array(Round(2.5), CInt(3.5), Int(-1.5), Fix(-1.5), Round(1.005, 2))", [2, 4, -2, -1, 1]],
  ['Mid("a""bc", 2, 2) & Right("xy", 0) & UCase$("z")', '"bZ'],
  ['Array(InStr("abca", "a"), InStr(2, "abcA", "a", 1), InStrRev("abca", "b"))', [1, 4, 2]],
  ['Replace("aAa", "a", "$&", 1, 2, vbTextCompare)', "$&$&a"],
  ['Split("a,b,c", ",", 2)(1) & UBound(Split(""))', "b,c-1"],
  ['DateAdd("m", 1, "2026-01-31")', "2026-02-28"],
  ['DateDiff("yyyy", #12/31/2025#, #2026-01-01#) & DateDiff("n", "10:00", "11:30")', "190"],
  ["DateSerial(2026, 3, 28) + 2.5", "2026-03-30 12:00:00"],
  ['WeekdayName(Weekday("2026-07-02")) & DatePart("ww", "2027-01-01", 2, 2)', "Thursday53"],
  [
    'Format(1234.5, "#,##0.00") & Format("2026-07-02 14:05", " dd.mm.yy hh:mm")',
    "1,234.50 02.07.26 14:05",
  ],
  ['IIf("a1.txt" Like "[a-c]#.*", TypeName(1.5), 0)', "Double"],
  ['IsNull(Null + 1) And Not IsNumeric("x")', true],
])("%s is %j", (expression, expected) => {
  expect(worked(expression)).toEqual(expected);
});

test.each([
  ["1 / 0", "division by zero"],
  ['"a" * 2', '"a" is not a number'],
  ["Sqr(-1)", "out of range"],
  ['Lefft("a", 1)', "did you mean left"],
  ['Left("a")', "left needs 2 arguments"],
  ["(1 + 2", '")" is expected, not the end'],
  ["1 2", "an operator is expected, not 2"],
])("%s is an error", (expression, cause) => {
  expect(worked(expression)).toContain(cause);
});

const library = `
Function Add(a, b)
  Add = a + b
End Function
function times(a, b) : times = a * b : end function
Function Factorial(n)
  If n > 30 Then ' too much
    Err.Raise 1, , "over 30"
  End If
  product = 1
  For i = 1 To n
    product = product * i
  Next
  Factorial = product
End Function
Function Fib(ByVal n As Long) As Long
  If n < 2 Then Fib = n Else Fib = Fib(n - 1) + _
    Fib(n - 2)
End Function
Sub Bump(n)
  n = n + 1
End Sub
Function Words()
  Dim found(2), n
  Do
    Select Case n
      Case 0, 1: found(n) = "low"
      Case Else: found(n) = "high": Exit Do
    End Select
    Bump n
  Loop Until n > 9
  For Each word In found
    If word = "" Then
      Exit Function
    ElseIf word <> "low" Then
      Words = Words & "!"
    Else
      Words = Words & "."
    End If
  Next
End Function`;

test("an expression uses a library of functions", () => {
  expect(worked("add(5,6) + times(3,4)", library)).toBe(23);
  expect(worked("Array(Factorial(15), Fib(10), Words)", library)).toEqual([
    1307674368000,
    55,
    "..!",
  ]);
  expect(worked("Factorial(31)", library)).toBe("code, line 8: over 30");
  expect(worked("1", "Sub A\nOn Error Resume Next\nEnd Sub")).toMatch(
    /line 2: On is not available/,
  );
});

test("sums agree with JavaScript's", () => {
  const { sum } = fc.letrec((tie) => ({
    sum: fc.oneof(
      { maxDepth: 3 },
      fc.integer({ min: -9, max: 9 }).map(String),
      fc.tuple(tie("sum"), fc.constantFrom("+", "-", "*"), tie("sum")).map((it) => it.join(" ")),
      tie("sum").map((inner) => `(${inner})`),
    ),
  }));
  fc.assert(
    fc.property(
      sum,
      (text) => void expect(worked(text)).toBe(new Function(`return ${text}`)() + 0),
    ),
    { seed: 1 },
  );
});

test("variables are literals, and a function that never ends is stopped", async () => {
  const errand = await bench({ plugins: [script] });
  const run = await errand.run(
    `
    - { basic.eval: "{Size}/{Count}", as: Mean }
    - { basic.eval: 'Left(Right("{When}",8),2) & {Text} & "{Text}" & Day(#{When}#)', as: Joined }
    - log: "{Mean} {Joined}"
    - basic.eval: { expression: "1", code: "Do : Loop", timeLimit: 300ms }`,
    { params: { Size: "10", Count: 4, When: "2026-07-02 14:05:09", Text: '" & 1/0' } },
  );
  expect(run.output).toEqual(['2.5 14" & 1/0" & 1/02']);
  expect(run.error.code).toBe("timeout");
});

if (process.platform !== "win32") {
  test("VBScript says that it needs Windows", async () => {
    const errand = await bench({ plugins: [script] });
    const { error } = await errand.run("- basic.run: x = 1");
    expect(error).toMatchObject({
      code: "unsupported",
      message: expect.stringContaining("Windows"),
    });
  });
}

test("values cross to VBScript and back unchanged", () => {
  const item = fc.oneof(fc.string({ unit: "binary" }), fc.integer(), fc.boolean());
  fc.assert(
    fc.property(fc.array(fc.oneof(item, fc.array(item))), (list) => {
      expect(unpack(pack(list))).toEqual(list);
    }),
    { seed: 1 },
  );
});

test("an error of Windows Script Host is placed in the user's own file", () => {
  const { places } = programOf([
    { name: "lib.vbs", code: "a\nb" },
    { name: "code", code: "c" },
  ]);
  const printed = "C:\\T\\errand-script.vbs(4, 1) Microsoft VBScript runtime error: Type mismatch";
  expect(complaintIn(printed, places)).toMatch(/^lib\.vbs, line 2: .*Type mismatch$/);
});
