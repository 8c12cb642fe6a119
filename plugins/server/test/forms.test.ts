import { existsSync, readdirSync, readFileSync, utimesSync } from "node:fs";
import { request } from "node:http";
import path from "node:path";
import { chromium } from "playwright-core";
import { expect, onTestFinished, test } from "vitest";
import { readTree, writeTree } from "../../../test/support/bench.ts";
import { describeWith, which } from "../../../test/support/needs.ts";
import { serving } from "./serving.ts";

async function offering(source, settings = {}) {
  const served = await serving([], { settings });
  const { errand, origin, tokens } = served;
  await errand.addTask("office/check", `offer: form\n${source}`);
  const data = path.join((await errand.host.call("host.status", {})).home, "data", "server");
  const submit = async (fields) => {
    const body = new FormData();
    for (const [name, value] of Object.entries(fields)) body.append(name, value);
    const headers = { authorization: `Bearer ${tokens.requester}` };
    return (await fetch(`${origin}/forms/office/check`, { method: "POST", headers, body })).json();
  };
  const uploads = () =>
    existsSync(path.join(data, "uploads")) ? readTree(path.join(data, "uploads")) : {};
  return { ...served, data, submit, uploads };
}

describeWith({ chromium: "chromium" }, "in a browser", () => {
  test("a colleague signs in on a phone, uploads, follows the run, and downloads", async () => {
    const { errand, access, origin, json } = await offering(`name: Check <b>a</b> list
inputs:
  List: { type: file, required: true }
  Note: { label: "Note <i>" }
  Amount: { type: number }
  Day: { type: date, default: 2030-01-31 }
  Region: { type: choice, options: [North, 'So"uth'], required: true }
  Urgent: { type: boolean, default: true }
steps:
  - log: "Got {Note}"
  - while: "{Go} = no"
    do: [pause: 20ms]
  - form.attach: "{List}"
  - exit: [{ Note: "{Note}", Amount: "{Amount}", Day: "{Day}", Region: "{Region}", Urgent: "{Urgent}" }]`);
    await errand.host.call("settings.set", { changes: { locale: "de-DE" } });
    await errand.host.call("variables.set", { name: "Go", value: "no" });
    await access.addUser("ann", "requester", "a long password");
    const browser = await chromium.launch({ executablePath: which("chromium") });
    onTestFinished(() => browser.close());
    const page = await browser.newPage({ viewport: { width: 360, height: 640 }, isMobile: true });
    await page.goto(`${origin}/forms/office/check`);
    await page.getByLabel("Name").fill("ann");
    await page.getByLabel("Password").fill("a long password");
    await page.getByRole("button", { name: "Sign in" }).click();

    await page.getByRole("heading", { name: "Check <b>a</b> list" }).waitFor();
    const [name, note] = ["Müller's; list (1).html", "<img src=x> {Go}"];
    const buffer = Buffer.from([0, 255, 13, 10, 45, 45]);
    await page.getByLabel("List").setInputFiles({ name, mimeType: "text/html", buffer });
    await page.getByLabel("Note <i>").fill(note);
    await page.getByLabel("Amount").fill("1.234");
    await page.getByLabel("Region").selectOption('So"uth');
    await page.getByLabel("Urgent").uncheck();
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    await page.getByRole("button", { name: "Start" }).click();

    await page.getByText(`Got ${note}`).waitFor();
    expect(await page.getByRole("status").textContent()).toContain("Working");
    await errand.host.call("variables.set", { name: "Go", value: "yes" });
    await page.getByText("Done").waitFor();
    const cells = await page.getByRole("cell").allTextContents();
    expect(cells).toEqual([note, "1.234", "2030-01-31", 'So"uth', "False"]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    const downloading = page.waitForEvent("download");
    await page.getByRole("link", { name }).click();
    const download = await downloading;
    expect([download.suggestedFilename(), readFileSync(await download.path())]).toEqual([
      name,
      buffer,
    ]);
    expect(await json("admin", "GET", "/runs")).toMatchObject([{ trigger: "form", by: "ann" }]);
    expect((await json("admin", "GET", "/audit"))[0]).toMatchObject({
      ...{ who: "ann", action: "forms.submit", subject: "office/check 1", outcome: "ok" },
    });
  });
});

test("a form that is refused starts nothing and leaves no upload", async () => {
  const { errand, submit, uploads, origin, tokens } = await offering(
    "inputs: { List: { type: file, required: true }, Count: { type: number } }\nsteps: []",
    { uploadLimit: 1 },
  );
  const List = new File(["a"], "a.csv");
  const refusals = [];
  for (const fields of [
    { Count: "1" },
    { List, Count: "many" },
    { List, Other: "x" },
    { List: import.meta.filename },
    { List, Count: new File([Buffer.alloc(500_000)], "b") },
    { List: new File([Buffer.alloc(2_000_000)], "big.csv") },
  ])
    refusals.push((await submit(fields)).error.message);
  expect(refusals).toEqual(
    [
      /List is required/,
      /input Count.*many/,
      /no input "Other"/,
      /an uploaded file/,
      /takes no file/,
      /big.csv is larger than 1 MB/,
    ].map((each) => expect.stringMatching(each)),
  );

  const headers = {
    authorization: `Bearer ${tokens.requester}`,
    "content-type": "multipart/form-data; boundary=b",
  };
  const cutOff = request(`${origin}/forms/office/check`, { method: "POST", headers });
  cutOff.on("error", () => undefined);
  cutOff.write(
    '--b\r\nContent-Disposition: form-data; name="List"; filename="half.csv"\r\n\r\nhalf',
  );
  await expect.poll(() => Object.keys(uploads())).toHaveLength(1);
  cutOff.destroy();
  await expect.poll(uploads).toEqual({});
  expect(await errand.host.call("runs.list", {})).toEqual([]);
});

test("each run keeps its own copy of a file, and a failed one is owed and can be retried", async () => {
  const { errand, submit, send, data, uploads } = await offering(`inputs: { List: { type: file } }
steps:
  - files.copy: { files: "{List}", to: out, ifExists: overwrite }
  - form.attach: out/a.txt
  - form.attach: late.txt
  - exit: "{List}"`);
  const first = await submit({ List: new File(["one"], "../../a.txt") });
  const second = await submit({ List: new File(["two"], "a.txt") });
  await errand.runsOf("office/check", 2);
  expect(await errand.host.call("failures.list", {})).toHaveLength(2);
  writeTree(errand.folder, { "late.txt": "late" });
  await errand.host.call("failures.retry", { runIds: [first.id] });
  await errand.runsOf("office/check", 3);

  const get = (who, { id }, file) => send(who, "GET", `/forms/office/check?run=${id}&file=${file}`);
  const text = async (...given) => (await get("requester", ...given)).text();
  expect([
    await text(first, "a.txt"),
    await text(first, "late.txt"),
    await text(second, "a.txt"),
  ]).toEqual(["one", "late", "two"]);
  expect((await get("limited", first, "a.txt")).status).toBe(404);
  expect((await get("requester", second, `../${first.id}/a.txt`)).status).toBe(404);

  // Old files go once their run has left the history.
  writeTree(data, { "downloads/99/old.txt": "", "downloads/98/recent.txt": "" });
  for (const run of [99, second.id]) utimesSync(path.join(data, "downloads", String(run)), 0, 0);
  await errand.restart();
  await expect.poll(() => existsSync(path.join(data, "downloads", "99"))).toBe(false);
  expect(Object.keys(readTree(path.join(data, "downloads")))).toHaveLength(4);
  expect(Object.values(uploads())).toEqual(expect.arrayContaining(["one", "two"]));
});

test("a download that takes the place of another is warned of", async () => {
  const { errand, submit } = await offering("steps: [form.attach: a/r.txt, form.attach: b/r.txt]");
  writeTree(errand.folder, { "a/r.txt": "north", "b/r.txt": "south" });
  const run = { runId: (await submit({})).id };
  await errand.host.call("runs.wait", run);
  expect(await errand.host.call("runs.log", run)).toMatchObject([
    { level: "warning", message: expect.stringContaining("takes the place") },
  ]);
});

test("an old upload stays while a retry of its run is owed", async () => {
  const { errand, submit, data, uploads } = await offering(
    "inputs: { List: { type: file } }\nsteps: [fail: not yet]",
  );
  const { call } = errand.host;
  const first = await submit({ List: new File(["owed"], "a.txt") });
  await call("runs.wait", { runId: first.id });
  await call("runs.wait", { runId: (await call("runs.resume", { runId: first.id })).id });
  // Each names a first run that has left the history.
  for (const name of [...readdirSync(path.join(data, "uploads")), "zz"]) {
    writeTree(data, { [`uploads/${name}/run-1`]: "99" });
    utimesSync(path.join(data, "uploads", name), 0, 0);
  }
  await errand.restart();
  await expect.poll(() => existsSync(path.join(data, "uploads", "zz"))).toBe(false);
  expect(Object.values(uploads())).toContain("owed");
});

test("a task that is switched off, or is only a tool, has no form", async () => {
  const { errand, submit, send } = await offering("enabled: false\nsteps: []");
  await errand.addTask("tool", "offer: tool\nsteps: []");
  expect((await submit({})).error.code).toBe("not_found");
  expect((await send("admin", "GET", "/forms/tool")).status).toBe(404);
  expect(await (await send("admin", "GET", "/forms")).text()).toContain("None is offered");
});
