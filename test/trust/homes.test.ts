import { cpSync, readdirSync } from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { freePort } from "../support/bench.ts";
import { commandLine, root } from "../support/cli.ts";

const homes = path.join(root, "test", "fixtures", "homes");

async function expectWhole(errand) {
  const port = await freePort();
  await errand.host("--port", String(port));
  expect((await errand.json("config")).locale).toBe("de-DE");
  expect(await errand.json("next", "office/count", "--count", "1")).toEqual([
    "2099-01-01T03:00:00.000Z",
  ]);
  expect((await errand("logs", "office/count")).stdout).toContain("Moin, Ada (8), 42, 11");
  expect((await errand("start", "office/count", "--wait")).stdout).toBe(
    "Moin, nobody (8), 43, 11\n",
  );
  const signIn = await fetch(`http://127.0.0.1:${port}/api/v1/session`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ name: "admin", password: "correct horse" }),
  });
  expect(signIn.status).toBe(200);
  expect((await errand.json("status")).problems).toEqual([]);
}

describe.each(readdirSync(homes))("what was stored in %s", (format) => {
  test("a home opens whole, and its queued run is carried out", async () => {
    const errand = commandLine();
    cpSync(path.join(homes, format, "home"), errand.home, { recursive: true });
    await expectWhole(errand);
    const statuses = async () => (await errand.json("history", "slow")).map(({ status }) => status);
    await expect.poll(statuses, { interval: 300 }).toEqual(["succeeded", "interrupted"]);
  });

  test("a backup restores whole, without the runs that were under way", async () => {
    const errand = commandLine();
    await errand("restore", path.join(homes, format, "backup.tar.gz"));
    await expectWhole(errand);
    expect(await errand.json("history", "slow")).toEqual([]);
  });
});
