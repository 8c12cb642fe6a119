import { createHmac, randomBytes } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { connect } from "node:net";
import path from "node:path";
import { FakeClock } from "@errand/sdk/testing";
import { expect, test } from "vitest";
import { bench, freePort, readTree, writeTree } from "../../../test/support/bench.ts";
import { commandLine } from "../../../test/support/cli.ts";
import http from "../src/index.ts";
import { sweepUploads } from "../src/webhook/uploads.ts";

async function serving(hook, steps, { settings = {}, clock } = {}) {
  const port = await freePort();
  const errand = await bench({ plugins: [http], settings: { http: { port, ...settings } }, clock });
  const add = (id, how, yaml) =>
    errand.addTask(id, `triggers: [ http.webhook: { ${how} } ]\nsteps:\n${yaml}`);
  await add("hook", hook, steps);
  const origin = `http://127.0.0.1:${port}`;
  const call = (where, options = {}) =>
    fetch(`${origin}/${where}`, { method: "POST", redirect: "manual", ...options });
  const folder = path.join(errand.folder, "../data/http/uploads-1");
  const uploads = () => (existsSync(folder) ? readdirSync(folder) : []);
  return { errand, add, call, origin, port, uploads };
}

test("words around a variable are no status, and check says so", async () => {
  const { host } = await bench({ plugins: [http] });
  const source = 'steps: [ http.respond: "Thanks, {Date}", http.respond: "20{Day}" ]';
  const found = await host.call("tasks.check", { source, file: "t.yaml" });
  expect(found.map(({ message }) => message)).toEqual([
    'http.respond: status: "Thanks, {Date}" has words in it, so it is not a number',
  ]);
});

const NASTY = `<b>"A" & 'B'\\`;

test.each([
  [
    'body: "<p title=\\"{V}\\">{V} {Raw(<i>)}"',
    "text/html",
    '<p title="E">E <i>'.replaceAll("E", "&lt;b&gt;&quot;A&quot; &amp; &#39;B&#39;\\"),
  ],
  ['body: "{V}"', "text/plain", NASTY],
  [
    'body: "{V}", headers: { content-type: text/html }',
    "text/html",
    "&lt;b&gt;&quot;A&quot; &amp; &#39;B&#39;\\",
  ],
  [`type: json, body: '["a {V}",{V}]'`, "application/json", JSON.stringify([`a ${NASTY}`, NASTY])],
  ['json: { v: "{V}", n: 1 }', "application/json", JSON.stringify({ v: NASTY, n: 1 })],
  ['body: "{Event.query}"', "application/json", '{"q":"1"}'],
])("a value stays a value in a reply with %s", async (how, type, expected) => {
  const steps = `- set: { name: V, value: "{Event.body}" }\n- http.respond: { ${how} }`;
  const { call } = await serving("path: in, open: true", steps);
  const reply = await call("in?q=1", { body: NASTY });
  expect([reply.headers.get("content-type").split(";")[0], await reply.text()]).toEqual([
    type,
    expected,
  ]);
});

test("a reply goes out while the run goes on, once, and a line break adds no header", async () => {
  const { errand, add, call } = await serving(
    "path: in, open: true",
    '- http.respond: { status: 303, headers: { Location: "/{Event}" } }\n- pause: 1h',
  );
  const reply = await call("in", { body: "thanks" });
  expect([reply.status, reply.headers.get("location")]).toEqual([303, "/thanks"]);
  const split = await call("in", { body: "x\r\nSet-Cookie: a=b" });
  expect([split.status, split.headers.has("set-cookie")]).toEqual([500, false]);
  await add("twice", "path: twice, open: true", "- http.respond: 201\n- http.respond: 202");
  expect((await call("twice")).status).toBe(201);
  expect((await errand.runsOf("twice", 1))[0].error.message).toContain("had its reply already");
  expect(JSON.stringify((await errand.run("- http.respond: 200")).log)).toContain("was not sent");
});

test("a file is offered under its name", async () => {
  const { errand, call } = await serving(
    "path: in, open: true",
    "- http.respond: { file: Größe.csv }",
  );
  writeTree(errand.folder, { "Größe.csv": "a;b" });
  const reply = await call("in");
  expect([await reply.text(), reply.headers.get("content-disposition")]).toEqual([
    "a;b",
    "attachment; filename*=UTF-8''Gr%C3%B6%C3%9Fe.csv",
  ]);
});

test("a path's parameter takes one segment, and a fixed path wins over it", async () => {
  const { errand, add, call } = await serving(
    'path: "orders/:id", open: true, wait: true',
    '- exit: "id {Event.params.id}"',
  );
  await add("new", "path: orders/new, open: true, wait: true", "- exit: fixed");
  await add("twin", 'path: "orders/:number", open: true', "- exit: twin");
  const replies = await Promise.all(
    ["7%20%C3%A4", "new", "..%2Fx", "7/8"].map((id) => call(`orders/${id}`)),
  );
  const outcomes = await Promise.all(
    replies.map((reply) => (reply.ok ? reply.text() : reply.status)),
  );
  expect(outcomes).toEqual(["id 7 ä", "fixed", 404, 404]);
  expect(JSON.stringify(await errand.host.call("tasks.get", { task: "twin" }))).toContain(
    "belongs to the task hook",
  );
});

function formWith(...files) {
  const form = new FormData();
  form.append("note", "für Sie");
  for (const [name, content] of files) form.append("scans", new Blob([content]), name);
  return form;
}

test("a form's files arrive whole under harmless names, and go a day after their run", async () => {
  const clock = new FakeClock(new Date());
  const { errand, call, uploads } = await serving(
    "path: in, open: true, wait: true",
    `- { if: "{Event.query.fail} = yes", then: [ fail: broken ] }
- files.copy: { files: "{Event.files}", to: in }
- exit: "{Event.form.note}"`,
    { clock },
  );
  const big = randomBytes(1_500_000).toString("hex");
  const body = formWith(["Größe 12/2030.txt", big], ["../../.a.txt", "1"], ["A.txt", "2"]);
  expect(await (await call("in?fail=no", { body })).text()).toBe("für Sie");
  expect(readTree(path.join(errand.folder, "in"))).toEqual({
    "Größe 12_2030.txt": big,
    "a.txt": "1",
    "A (2).txt": "2",
  });
  await call("in?fail=yes", { body: formWith(["kept.txt", "k"]) });
  expect(uploads()).toHaveLength(4);
  clock.jump(25 * 3_600_000);
  await clock.advance(60_000);
  await expect.poll(() => uploads().length).toBe(2);
});

test("the files of a run that has left the history stay while its retry is owed", async () => {
  const { errand, call, uploads } = await serving("path: in, open: true, wait: true", "- fail: no");
  await call("in", { body: formWith(["kept.txt", "k"]) });
  await errand.host.call("runs.resume", { runId: 1 });
  await errand.runsOf("hook", 2);
  const pruned = (method, params) =>
    method === "runs.get" && params.runId === 1
      ? errand.host.call(method, { runId: 99 })
      : errand.host.call(method, params);
  const home = { data: path.join(errand.folder, "../data") };
  await sweepUploads({ home, host: { call: pruned }, clock: Date });
  expect(uploads()).toHaveLength(2);
  await errand.host.call("failures.dismiss", { runIds: [2] });
  await sweepUploads({ home, host: { call: pruned }, clock: Date });
  expect(uploads()).toEqual([]);
});

test("a body that is a file is stored byte for byte, and its signature is checked", async () => {
  const { call, uploads } = await serving(
    "path: in, secret: s3, wait: true",
    '- exit: "{Event.files.0.path}"',
  );
  const body = randomBytes(2_000_000);
  const signedWith = (key) => ({
    "Content-Type": "application/pdf",
    "X-Signature": createHmac("sha256", key).update(body).digest("hex"),
  });
  expect([(await call("in", { body, headers: signedWith("no") })).status, uploads()]).toEqual([
    401,
    [],
  ]);
  const stored = await (await call("in", { body, headers: signedWith("s3") })).text();
  expect(readFileSync(stored).equals(body)).toBe(true);
});

test("an upload that is too large, malformed or cut off starts no run and leaves no file", async () => {
  const settings = { maxUpload: 100_000, maxBody: 1000 };
  const { errand, call, port, uploads } = await serving("path: in, open: true", "- log: ran", {
    settings,
  });
  const headers = { "Content-Type": "multipart/form-data; boundary=b" };
  const start = '--b\r\nContent-Disposition: form-data; name="f"; filename="a"\r\n\r\nsome';
  const endless = new Blob([start, "x".repeat(200_000)]).stream();
  const replies = [
    await call("in", { body: formWith(["a", "x".repeat(200_000)]) }),
    await call("in", { body: endless, headers, duplex: "half" }),
    await call("in", { body: start, headers }),
  ];
  expect([...replies.map(({ status }) => status), uploads()]).toEqual([413, 413, 400, []]);
  const socket = connect(port, "127.0.0.1");
  socket.write(
    `POST /in HTTP/1.1\r\nHost: x\r\nContent-Type: ${headers["Content-Type"]}\r\nContent-Length: 999\r\n\r\n${start}`,
  );
  await expect.poll(() => uploads().length).toBe(1);
  socket.destroy();
  await expect.poll(() => uploads().length).toBe(0);
  expect(await errand.host.call("runs.list", {})).toEqual([]);
});

test("a person logs in with the secret, and only the webhook's own pages may use that login", async () => {
  const { call, origin } = await serving(
    "path: in, secret: sesame42, secretField: key, wait: true",
    '- exit: "{Event.query}"',
  );
  const asked = await call("in", { headers: { Accept: "text/html" } });
  expect([asked.status, asked.headers.get("www-authenticate")]).toEqual([
    401,
    expect.stringMatching(/^Basic/),
  ]);
  const as = (password, Origin) =>
    call("in", { headers: { Authorization: `Basic ${btoa(`ann:${password}`)}`, Origin } });
  const replies = [
    await as("sesame42", origin),
    await as("wrong", origin),
    await as("sesame42", "https://example.org"),
    await call("in?key=wrong"),
  ];
  expect(replies.map(({ status }) => status)).toEqual([200, 401, 403, 401]);
  expect(await (await call("in?key=sesame42&a=b")).json()).toEqual({ a: "b" });
});

test("the built plugin takes an upload and keeps a session, with the libraries that it loads late", async () => {
  const [errand, port] = [commandLine(), await freePort()];
  await errand("plugin", "config", "http", "port", String(port));
  errand.task(
    "hook",
    `triggers: [ http.webhook: { path: in, open: true } ]
steps: [ http.respond: { body: "{Json({Event.headers})} {Event.files}", headers: { Set-Cookie: a=b } } ]`,
  );
  const step = `http.request: { url: "http://127.0.0.1:${port}/in", session: s, files: { f: task.yaml } }`;
  writeTree(errand.folder, { "task.yaml": `steps: [ ${step}, { ${step}, as: R }, log: "{R}" ]` });
  await errand.host();
  await expect
    .poll(async () => (await errand("run", "task.yaml")).stdout)
    .toMatch(/"cookie":"a=b".*task\.yaml/);
});

test("a field that comes several times gives all its values", async () => {
  const { call } = await serving(
    "path: in, open: true, wait: true",
    '- exit: "{Json({Event.lists})}"',
  );
  const parts = new FormData();
  for (const topic of ["a", "b"]) parts.append("topic", topic);
  for (const body of [parts, new URLSearchParams("topic=a&topic=b&name=Ann")]) {
    const reply = await call("in?id=1&id=2", { body });
    expect(await reply.json()).toEqual({ id: ["1", "2"], topic: ["a", "b"] });
  }
});
