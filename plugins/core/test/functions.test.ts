import { EOL } from "node:os";
import { FakeClock, testHost } from "@errand/sdk/testing";
import { afterAll, beforeAll, expect, test } from "vitest";
import core from "../src/index.ts";

let errand: Awaited<ReturnType<typeof testHost>>;
beforeAll(async () => {
  errand = await testHost({ plugins: [core], clock: new FakeClock("2027-01-03T14:05:09.042") });
});
afterAll(() => errand.close());

const vars = { List: ["a", "b,c"], Row: { id: 7 }, Sum: "1+1", Later: "{Year}" };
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
  ["{Later} {Expand({Later})}", "{Year} 2027"],
  ["{IsError} [{LastErrorCode}] [{TaskCategoryID}]", "False [] []"],
])("%s", async (template, expected) => {
  expect((await run(template)).output).toEqual([expected]);
});

test.each([
  ["{Calc({Sum})}", '"1+1" is not a number'],
  ["{Calc(1/0)}", "division by zero"],
  ["{Calc(2 +)}", "ends too early"],
  ["{DayOfWeek(01/02/2030)}", "is ambiguous"],
  ["{FormatToDateTime(30.02.2030,dd.mm.yyyy)}", "is not a date in the form"],
  ["{DateIncDays}", "count is not set"],
  ["{Secret(mail)}", "errand secret set mail"],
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
