import { dateText, scaledNumber } from "@errand/lib-win32/com/variant";
import { testHost } from "@errand/sdk/testing";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { members } from "../src/server/members.ts";
import { typedValue } from "../src/wbem.ts";
import { wqlOf } from "../src/wmi.ts";

test("amounts stay exact, and dates are read as automation counts them", () => {
  expect([scaledNumber(-105_000n, 4), scaledNumber(9223372036854775807n, 4)]).toEqual([
    -10.5,
    "922337203685477.5807",
  ]);
  expect([2, 45_000.75, -1.25].map(dateText)).toEqual([
    "1900-01-01",
    "2023-03-15 18:00:00",
    "1899-12-29 06:00:00",
  ]);
});

test("WMI's unsigned and large numbers and its times get their values", () => {
  expect([typedValue(-1, 19), typedValue("5000000000", 21)]).toEqual([4294967295, 5e9]);
  const time = typedValue("20300101120000.000000+060", 101);
  expect(new Date(time).toISOString()).toBe("2030-01-01T11:00:00.000Z");
});

test("a variable stays one value in a query, in quotes or not", () => {
  const value = fc.string({ unit: fc.constantFrom("'", '"', "\\", " OR ", "a") });
  fc.assert(
    fc.property(value, fc.constantFrom("'", '"', ""), (text, quote) => {
      const query = wqlOf([{ text: `Name = ${quote}` }, { text, value: text }, { text: quote }]);
      const [, , inner] = /^Name = (['"])((?:\\.|(?!\1)[^\\])*)\1$/.exec(query);
      expect(inner.replace(/\\(.)/g, "$1")).toBe(text);
    }),
    { seed: 1 },
  );
});

test("elsewhere than on Windows, a step says what it needs", async () => {
  const errand = await testHost();
  const { error } = await errand.run("- com.call: Excel.Application").finally(errand.close);
  expect(error).toMatchObject({ code: "unsupported", message: expect.stringContaining("Windows") });
});

test("Errand.App expands a long text whole, and drops no line of a task's parameters", async () => {
  const errand = await testHost();
  onTestFinished(errand.close);
  await errand.addTask("greet", '- exit: "{A} {B}"');
  const long = "x".repeat(3000);
  expect(await members.Expand(errand.host, long)).toBe(long);
  await expect(members.StartTask(errand.host, "greet", "A=one\r\ntwo")).rejects.toThrow('"two"');
  const runId = await members.StartTask(errand.host, "greet", ["A=1", "B=b=c"]);
  expect((await errand.host.call("runs.wait", { runId })).result).toBe("1 b=c");
});
