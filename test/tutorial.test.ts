import { readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { writeTree } from "./support/bench.ts";
import { commandLine, root } from "./support/cli.ts";

test("the plugin tutorial works as written", async () => {
  const page = readFileSync(path.join(root, "docs", "plugins.md"), "utf8");
  const files = [...page.matchAll(/^`(\S+)`\n\n```\w+\n(.*?)^```/gms)].map(([, name, text]) => [
    name,
    text,
  ]);
  const [, session] = /^```console\n(.*?)^```/ms.exec(page);
  const errand = commandLine();
  writeTree(errand.folder, Object.fromEntries(files));

  for (const [, call, printed] of session.matchAll(/^\$ errand (.*)\n((?:[^$].*\n)*)/gm)) {
    expect(await errand(...call.split(" "))).toMatchObject({ code: 0, stdout: printed });
  }
  await errand.host();
  await expect
    .poll(async () => (await errand("logs", "welcome")).stdout)
    .toMatch(/Welcome, visitor 1\n.*Welcome, visitor 2\n/);
});
