import { EOL } from "node:os";
import { FakeClock, testHost } from "@errand/sdk/testing";
import { afterAll, beforeAll, expect, test } from "vitest";
import core from "../src/index.ts";

let errand: Awaited<ReturnType<typeof testHost>>;
beforeAll(async () => {
  errand = await testHost({ plugins: [core], clock: new FakeClock("2027-01-03T14:05:09.042") });
});
afterAll(() => errand.close());

const vars = {
  List: ["a", "b,c"],
  Row: { id: 7 },
  Terms: "1+1",
  Later: "{Year}",
  Orders: [
    { Who: "A & B", Due: "10.50", Day: "02.04.2026" },
    { Who: "<i>", Due: "", Day: "2026-03-14" },
    { Who: "C", Due: 20.25, Day: "1 May 2026" },
  ],
  Comma: "1,5",
  Spaced: "1 234,50",
};
const run = (template) => errand.run(`- log: ${JSON.stringify(template)}`, { params: vars });

test.each([
  ["{Date} {Time}|{DateTime}", "2027-01-03 14:05:09|2027-01-03 14:05:09"],
  [
    "{Year} {ShortYear} {MonthNo} {Day} {Hours} {Minutes} {Seconds} {mSeconds}",
    "2027 27 01 03 14 05 09 042",
  ],
  [
    "{MonthName} {ShortMonthName} {DayOfWeek} {ShortDayOfWeek} {DayOfWeekNo}",
    "January Jan Sunday Sun 7",
  ],
  ["{WeekOfTheYear} {WeekOfTheYear(2027-01-04)} {DayOfTheYear(2028-12-31)}", "53 1 366"],
  [
    "{DateIncDays(-7)} {IncDays(-3)} {MonthIncDays(-3)} {YearIncDays(-3)} {ShortYearIncDays(-3)}",
    "2026-12-27 31 12 2026 26",
  ],
  ["{IncMonths(-1)} {IncYears(1)} {DateIncMonths(1, 2027-01-31)}", "12 2028 2027-02-28"],
  ["{DateTimeToFormat({DateTime},d/m/yy h:mm am/pm)}", "3/1/27 2:05 pm"],
  ["{DateTimeToFormat({DateTime},dddd, mmmm d 'at' hh.nn A/P)}", "Sunday, January 3 at 02.05 P"],
  ["{FormatToDateTime(19.02.2014 7:30 PM,dd.mm.yyyy h:nn am/pm)}", "2014-02-19 19:30:00"],
  [
    "{FormatToDateTime(5 Mar 30,d mmm yy)} {FormatToDateTime(20300405,yyyymmdd)}",
    "2030-03-05 00:00:00 2030-04-05 00:00:00",
  ],
  ["{UpperCase(a, b)} {LowerCase(ÄB)} {StrLength(a😀)} {Asc(©)} {Chr(169)}", "A, B äb 2 169 ©"],
  ["{AddressOnly(Sales <sales@example.org>)}", "sales@example.org"],
  ['{CommaSeparatedToText("item 1","a, b",c)}', ["item 1", "a, b", "c"].join(EOL)],
  ["{TextToCommaSeparated(one{Eol}a, b)}", 'one,"a, b"'],
  ["{UTF8Encode(£Ý)} {UTF8Decode({UTF8Encode(€, Ý)})}", "Â£Ã\u009d €, Ý"],
  ["{Html(<a href='x'>)} {Url(a b&c)} {RandomValue(1)}", "&lt;a href=&#39;x&#39;&gt; a%20b%26c 0"],
  [
    "{Calc(0.1+0.2)} {Calc(-2^2 + 7%4 * (1+1))} {Calc(round(1.005, 2))} {Calc(max(1,{Row.id}))}",
    "0.3 2 1.01 7",
  ],
  [
    "{Count({List})} {Count(x,y,z)} {Json({List})} {Field({Row},name,none)}",
    '2 3 ["a","b,c"] none',
  ],
  [
    "{Calc(20-19.99)} {Calc(floor(1/3*3))} {Calc(2/3)} {Calc(0.0001*0.0001)} {Calc(-7 % 2)}",
    "0.01 1 0.666666666666667 0.00000001 -1",
  ],
  [
    "{Calc(12345678901234567890.12 + 0.01)} {Calc(2^64)}",
    "12345678901234567890.13 18446744073709551616",
  ],
  [
    "{Calc(sqrt(2))} {Calc(4^0.5)} {Calc(2^-2)} {Calc(1.05^360)}",
    "1.4142135623731 2 0.25 42476396.4086807",
  ],
  ["{Round(2.675,2)} {Round(-2.5)} {Round(1250,-2)}", "2.68 -3 1300"],
  ["{Sum({Orders},due)} {Average({Orders},Due)} {Sum(0.1,0.2,{Row.id})}", "30.75 15.375 7.3"],
  [
    "{Min({Orders},Day)}|{Max({Orders},Day)}|{Max(9,10)}|{Min({Orders},Due)}",
    "2026-03-14|1 May 2026|10|10.50",
  ],
  ["{Join({List})}|{Join({List},' - ')}|{Join({Orders},Who,; )}", "a, b,c|a - b,c|A & B; <i>; C"],
  [
    "{FormatNumber(1234.5,2,de-DE)} {FormatNumber(-1234567.891)} {FormatNumber(-0.001,2)}",
    "1.234,50 -1,234,567.891 0.00",
  ],
  [
    "{ParseNumber(1.234,56,de-DE)} {ParseNumber(1.234,de-DE)} {ParseNumber(1 234,5- €,fr-FR)} {ParseNumber(($1,234.50))}",
    "1234.56 1234 -1234.5 -1234.5",
  ],
  [
    "{Date(14 Mar 2026)} {Date(02.04.2026)} {Date(Saturday, March 14th, 2026)} {DateTime(14-Mar-26 9:05 pm)}",
    "2026-03-14 2026-04-02 2026-03-14 2026-03-14 21:05:00",
  ],
  ["{Later} {Expand({Later})}", "{Year} 2027"],
  ["{IsError} [{LastErrorCode}] [{TaskCategoryID}]", "False [] []"],
])("%s", async (template, expected) => {
  expect((await run(template)).output).toEqual([expected]);
});

test.each([
  ["{Calc({Terms})}", '"1+1" is not a number'],
  ["{Calc({Nothing} + 1)}", "there is no variable or function {Nothing}"],
  ["{Sum({Nothing})}", "there is no variable or function {Nothing}"],
  ["{Sum({Orders},Who)}", 'row 1, Who: "A & B" is not a number'],
  ["{Sum({Orders},Dew)}", 'no column "Dew"'],
  ["{Sum({Orders})}", "name one of the columns Who, Due, Day"],
  ["{Sum({Comma})}", '"1,5" is not a number'],
  ["{Sum({Spaced})}", '"1 234,50" is not a number'],
  ["{ParseNumber(15 MIO,de-DE)}", "is not a number as de-DE writes one"],
  ["{ParseNumber(T€ 15,de-DE)}", "is not a number as de-DE writes one"],
  ["{ParseNumber(10.50,de-DE)}", "is not a number as de-DE writes one"],
  ["{FormatNumber(1,2,xx-YY)}", 'no locale "xx-YY"'],
  ["{Date(31 Feb 2026)}", "is not a date"],
  ["{Calc(1/0)}", "division by zero"],
  ["{Calc(2 +)}", "ends too early"],
  ["{DayOfWeek(01/02/2030)}", "is ambiguous"],
  ["{FormatToDateTime(30.02.2030,dd.mm.yyyy)}", "is not a date in the form"],
  ["{DateIncDays}", "count is not set"],
  ["{Secret(mail)}", "errand secret set mail"],
  ["{Calc(200*19% + 5)}", "write a percentage"],
  ["{Calc(200*19%-5)}", "write a percentage"],
])("%s is an error", async (template, cause) => {
  expect((await run(template)).error.message).toContain(cause);
});

test("the task functions describe the running task", async () => {
  await errand.addTask(
    "office/who",
    `{ name: Who, steps: [log: "{TaskId}|{TaskName}|{TaskCategoryID}|{TaskFileName}|{LogFileName}"] }`,
  );
  await errand.host.call("runs.start", { task: "office/who" });
  const { file, logFile } = await errand.host.call("tasks.get", { task: "office/who" });
  expect((await errand.runsOf("office/who", 1))[0].output).toEqual([
    `office/who|Who|office|${file}|${logFile}`,
  ]);
});

test("an HTML table escapes its values, and sets figures to the right", async () => {
  const [html] = (await run("{HtmlTable({Orders},Who,Due)}")).output;
  expect(html).toContain('<tr><td>A &amp; B</td><td align="right">10.50</td></tr>');
  expect(html).toContain("<td>&lt;i&gt;</td>");
});

test("list.add starts a list, and leaves a copy of it as it was", async () => {
  const { output } = await errand.run(`
- { for: 2, as: N, do: [list.add: { name: Found, value: "{N}" }] }
- set: { name: Copy, value: "{Found}" }
- list.add: { name: Found, value: [a, b] }
- log: "{Json({Copy})} {Json({Found})}"`);
  expect(output).toEqual(['[1,2] [1,2,["a","b"]]']);
});

test("runs that add to one global lose no item", async () => {
  await errand.run("- set: { name: Shared, value: [], scope: global }");
  await Promise.all(
    [1, 2, 3, 4, 5].map((n) => errand.run(`- list.add: { name: Shared, value: ${n} }`)),
  );
  expect((await errand.run('- log: "{Sum({Shared})}"')).output).toEqual(["15"]);
});

test("each Uuid is new, and a variable of that name comes first", async () => {
  const { output } = await errand.run('- { for: 2, do: [log: "{Uuid}"] }');
  expect(output[0]).toMatch(/^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/);
  expect(output[1]).not.toBe(output[0]);
  const own = await errand.run('{ vars: { Uuid: mine }, steps: [log: "{Uuid}"] }');
  expect(own.output).toEqual(["mine"]);
});

test("a remainder may have a negative divisor", async () => {
  expect((await run("{Calc(7%-3)} {Calc(7 % -3)}")).output).toEqual(["1 1"]);
});
