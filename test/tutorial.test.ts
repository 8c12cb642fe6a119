import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { scratch, writeTree } from "./support/bench.ts";
import { commandLine, root } from "./support/cli.ts";

/** Writes the files that a page shows, and types its session. */
async function follow(name, folder = "folder") {
  const page = readFileSync(path.join(root, "docs", name), "utf8");
  const files = [...page.matchAll(/^`(\S+)`\n\n```\w+\n(.*?)^```/gms)].map(([, file, text]) => [
    file,
    text,
  ]);
  const [, session] = /^```console\n(.*?)^```/ms.exec(page);
  const errand = commandLine();
  writeTree(errand[folder], Object.fromEntries(files));
  for (const [, call, printed] of session.matchAll(/^\$ errand (.*)\n((?:[^$].*\n)*)/gm)) {
    expect(await errand(...call.split(" ")), call).toMatchObject({ code: 0, stdout: printed });
  }
  return errand;
}

test("the README's task works as written", async () => {
  const [, source] = /^```yaml\n(.*?)^```/ms.exec(
    readFileSync(path.join(root, "README.md"), "utf8"),
  );
  const user = scratch();
  const errand = commandLine({ env: { HOME: user, USERPROFILE: user } });
  writeTree(user, { "Inbox/notes.txt": "" });
  errand.task("invoices", source);
  await errand("var", "set", "Filed", "0");
  await errand.host();
  const triggers = async () => (await errand.json("show", "invoices")).triggers;
  await expect.poll(triggers).toMatchObject([{ state: "ok" }]);
  writeTree(user, { "Inbox/a.pdf": "an invoice" });
  await expect.poll(async () => (await errand("logs", "invoices")).stdout).toContain("Filed a.pdf");
  expect(readdirSync(user, { recursive: true })).toContainEqual(
    expect.stringMatching(/^Invoices.\d{4}-\d\d.a\.pdf$/),
  );
  expect((await errand("var", "get", "Filed")).stdout).toBe("1\n");
});

test("the plugin tutorial works as written", async () => {
  const errand = await follow("plugins.md");
  await errand.host();
  await expect
    .poll(async () => (await errand("logs", "welcome")).stdout)
    .toMatch(/Welcome, visitor 1\n.*Welcome, visitor 2\n/);
});

test("the guide to sharing steps works as written", async () => {
  const errand = await follow("sharing-steps.md", "home");
  expect(await errand.json("history")).toMatchObject([{ task: "shared/file-away" }, {}]);
});

test("the guide to production works as written", async () => {
  const errand = await follow("production.md");
  expect(await errand.json("--home", "live", "list")).toMatchObject([{ enabled: true }]);
});
