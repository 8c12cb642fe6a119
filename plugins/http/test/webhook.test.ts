import { createHmac } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { bench, freePort } from "../../../test/support/bench.ts";
import http from "../src/index.ts";

async function listening(hook, rest = 'steps: [ exit: "{Event}" ]', settings = {}) {
  const port = settings.http?.port ?? (await freePort());
  const all = { ...settings, http: { port, ...settings.http } };
  const errand = await bench({ plugins: [http], settings: all });
  await errand.addTask("hook", `triggers: [ http.webhook: { path: in, ${hook} } ]\n${rest}`);
  const post = (body = "", headers = {}, path = "in") =>
    fetch(`http://127.0.0.1:${port}/${path}`, { method: "POST", body, headers });
  const health = async (id = "hook") =>
    JSON.stringify((await errand.host.call("tasks.list", {})).find((task) => task.id === id));
  return { errand, post, port, health };
}

test("with wait, the reply is the run's result or its error", async () => {
  const { post } = await listening(
    "open: true, wait: true",
    `steps:
  - { if: "{Event.json.n} = 0", then: [ fail: none ] }
  - exit: { n: "{Event.json.n}", q: "{Event.query.q}", id: "{Event.json.id}" }`,
  );
  const reply = await post('{"n":2,"id":12345678901234567890}', {}, "in/?q=a%20%C3%A4");
  expect(await reply.json()).toEqual({ n: 2, q: "a ä", id: "12345678901234567890" });
  const failed = await post('{"n":0}');
  expect([failed.status, (await failed.json()).error.message]).toEqual([
    500,
    expect.stringContaining("none"),
  ]);
});

test("202 names a run that is already stored, and a body is never expanded", async () => {
  const { errand, post } = await listening("open: true", 'steps: [ log: "{Event}" ]');
  const reply = await post("{Date} ä");
  const { run } = await reply.json();
  expect([reply.status, (await errand.host.call("runs.get", { runId: run })).task]).toEqual([
    202,
    "hook",
  ]);
  expect((await errand.runsOf("hook", 1))[0].output).toEqual(["{Date} ä"]);
});

test("only the token or a right signature gets in, and the run never sees the token", async () => {
  const { post } = await listening(
    "secret: sesame42, wait: true",
    'steps: [ exit: "{Event.headers}" ]',
  );
  const signed = (text) => ({
    "X-Hub-Signature-256": `sha256=${createHmac("sha256", "sesame42").update(text).digest("hex")}`,
  });
  const attempts = [{}, { Authorization: "Bearer sesame4" }, signed("b"), signed("a")];
  const replies = await Promise.all(attempts.map((headers) => post("a", headers)));
  expect(replies.map(({ status }) => status)).toEqual([401, 401, 401, 200]);
  const headers = await (await post("a", { Authorization: "Bearer sesame42" })).json();
  expect([headers["content-length"], headers.authorization]).toEqual(["1", undefined]);
});

test("wrong requests get the status that says why", async () => {
  const { post, port } = await listening("open: true", undefined, { http: { maxBody: 10 } });
  const replies = await Promise.all([
    post("x".repeat(11)),
    post("{", { "Content-Type": "application/json" }),
    post("", { Origin: "https://example.org" }),
    post("", {}, "other"),
    fetch(`http://127.0.0.1:${port}/in`),
  ]);
  expect(replies.map(({ status }) => status)).toEqual([413, 400, 403, 404, 405]);
});

test("a full queue gives 429", async () => {
  const rest = "overlap: queue\nsteps: [ pause: 1h ]";
  const { post } = await listening("open: true", rest, { host: { maxQueue: 2 } });
  const statuses = [];
  for (let n = 0; n < 5; n++) statuses.push((await post()).status);
  expect([statuses[0], statuses[4]]).toEqual([202, 429]);
});

test("a missing secret, a taken path and a taken port each show as the trigger's fault", async () => {
  const { errand, health } = await listening("open: true");
  await errand.addTask("bare", "triggers: [ http.webhook: x ]\nsteps: []");
  await errand.addTask("twin", "triggers: [ http.webhook: { path: /in, open: true } ]\nsteps: []");
  expect(await health("bare")).toContain("needs a secret");
  expect(await health("twin")).toContain("belongs to the task hook");
  const other = createServer().listen(0, "127.0.0.1");
  onTestFinished(() => other.close());
  await once(other, "listening");
  const taken = await listening("open: true", undefined, { http: { port: other.address().port } });
  expect(await taken.health()).toContain("in use by another program");
});

test("signatureHeader names the only header in which a signature counts", async () => {
  const { post } = await listening("secret: s3, signatureHeader: X-Shop-Hmac");
  const signature = createHmac("sha256", "s3").update("body").digest("base64");
  expect((await post("body", { "X-Shop-Hmac": signature })).status).toBe(202);
  expect((await post("body", { "X-Signature": signature })).status).toBe(401);
});

const FORM = "application/x-www-form-urlencoded";

test("fields that are not in UTF-8 keep their letters", async () => {
  const { post } = await listening(
    "open: true, wait: true",
    'steps: [ exit: "{Event.form.n} {Event.query.q}" ]',
  );
  const part = (value) =>
    `--b\r\nContent-Disposition: form-data; name="n"\r\n\r\n${value}\r\n--b--\r\n`;
  const replies = [];
  for (const [body, type] of [
    ["n=M%FCller+%26+%80", FORM],
    ["n=%83A", `${FORM}; charset=shift_jis`],
    ["charset=windows-1250&n=%A3", FORM],
    ["n=%C3%BC&cut=%C3", FORM],
    ["n=%C3%BC", `${FORM}; charset=iso-8859-1`],
    [Buffer.from(part("ü\x80"), "latin1"), "multipart/form-data; boundary=b"],
    [part("ü€"), "multipart/form-data; boundary=b"],
  ]) {
    replies.push(await (await post(body, { "Content-Type": type }, "in?q=%E4")).text());
  }
  expect(replies).toEqual(["Müller & € ä", "ア ä", "Ł ä", "ü ä", "ü ä", "ü€ ä", "ü€ ä"]);
});

test("a body that claims to be UTF-8 and is not keeps its letters", async () => {
  const { post } = await listening("open: true, wait: true", 'steps: [ exit: "{Event.json.n}" ]');
  const body = Buffer.concat([Buffer.from('{"n":"Ł€😀 '), Buffer.from('Müß \x80é"}', "latin1")]);
  const reply = await post(body, { "Content-Type": "application/json; charset=utf-8" });
  expect(await reply.text()).toBe("Ł€😀 Müß €é");
});

test("a part that names its charset is decoded only once", async () => {
  const { post } = await listening("open: true, wait: true", 'steps: [ exit: "{Event.form}" ]');
  const part = (name, value) =>
    `--b\r\nContent-Type: text/plain; charset=utf-8\r\n` +
    `Content-Disposition: form-data; name=${name}\r\n\r\n${value}\r\n`;
  const long = "ä".repeat(100_000);
  const body = `${part("n", "CAFÉ®")}${part("long", long)}${part("empty", "")}--b--\r\n`;
  const reply = await post(body, { "Content-Type": "multipart/form-data; boundary=b" });
  expect(await reply.json()).toEqual({ n: "CAFÉ®", long, empty: "" });
});

test("a reply is written in the charset that it names", async () => {
  const { post } = await listening(
    "open: true",
    'steps: [ http.respond: { body: "ü€", type: "text/csv; charset=windows-1252" } ]',
  );
  expect(Buffer.from(await (await post()).arrayBuffer()).toString("hex")).toBe("fc80");
});

test("a compressed body is unpacked, within the limit", async () => {
  const { post } = await listening("open: true, wait: true", undefined, { http: { maxBody: 99 } });
  const headers = { "Content-Type": "text/csv", "Content-Encoding": "gzip" };
  expect((await (await post(gzipSync("a;1"), headers)).json()).body).toBe("a;1");
  expect((await post(gzipSync("a".repeat(100)), headers)).status).toBe(413);
  expect((await post("a;1", headers)).status).toBe(400);
});

test("a file that is sent without its type is kept", async () => {
  const { post } = await listening("open: true, wait: true", 'steps: [ exit: "{Event.files}" ]');
  const bytes = Buffer.from("PK\x03\x04\0\0\x81\xff", "latin1");
  for (const headers of [{}, { "Content-Type": FORM }]) {
    const [file] = await (await post(bytes, headers)).json();
    expect(readFileSync(file.path)).toEqual(bytes);
  }
});

test("a proxy's copy of the address does not bring the secret into the run", async () => {
  const { post } = await listening(
    'secret: "open sesame", secretField: key, wait: true',
    'steps: [ exit: "{Event.headers}" ]',
  );
  const address = "in?key=open%20sesame";
  const reply = await post("", { "X-Original-URL": `/${address}` }, address);
  expect([reply.status, await reply.text()]).toEqual([200, expect.not.stringContaining("sesame")]);
});
