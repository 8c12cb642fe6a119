import { existsSync, readFileSync, rmSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { bench, writeTree } from "../../../test/support/bench.ts";
import { standIn } from "../../../test/support/stand-in.ts";
import { rasdial } from "../src/connections/rasdial.ts";
import net from "../src/index.ts";

const nmcli = () =>
  standIn(
    "nmcli",
    `[ -e "$here/broken" ] && { echo "Error: NetworkManager is not running." >&2; exit 8; }
case "$2" in
  up) [ -n "$6" ] && cp "$6" "$here/secrets"; echo activated > "$here/state";;
  down) rm "$here/state";;
  *) echo "u1:802-3-ethernet:activated:Wired"; echo "u2:vpn:$(cat "$here/state" 2>/dev/null):Büro: VPN";;
esac`,
  );

test("NetworkManager connects once, gets the password in a file, and disconnects", async () => {
  const { calls, folder } = nmcli();
  const errand = await bench({ plugins: [net] });
  const check = '- { net.connected: "{N}", as: C }\n- log: "{C}"';
  const dial = (more) => `- net.dial: { connection: "{N}", ${more} }`;
  const steps = [check, dial("password: 'pw 1'"), dial(""), check, dial("state: down"), check];
  const { output } = await errand.run(steps.join("\n"), { params: { N: "Büro: VPN" } });
  expect(output).toEqual(["False", "True", "False"]);
  const changes = calls().filter(([first]) => first === "connection");
  expect(changes.map((call) => call.slice(1, 4).join(" "))).toEqual(["up uuid u2", "down uuid u2"]);
  expect(readFileSync(path.join(folder, "secrets"), "utf8")).toBe(
    "vpn.secrets.password:pw\\0401\n",
  );
  expect(existsSync(changes[0][5])).toBe(false);
  expect((await errand.run("- net.connected: Wierd")).error.message).toMatch(
    /no connection "Wierd"/,
  );
});

test("the trigger fires on its change only, also one that came while it could not look", async () => {
  const { folder } = nmcli();
  const errand = await bench({ plugins: [net] });
  for (const event of ["up", "down"]) {
    const how = `{ connection: u2, event: ${event}, interval: 100ms }`;
    await errand.addTask(event, `triggers: [ net.connection: ${how} ]\nsteps: [ log: "{Event}" ]`);
  }
  writeTree(folder, { broken: "" });
  await expect
    .poll(async () => JSON.stringify(await errand.host.call("tasks.list", {})))
    .toContain("not running");
  writeTree(folder, { state: "activated" });
  rmSync(path.join(folder, "broken"));
  expect((await errand.runsOf("up", 1))[0].output).toEqual(["u2"]);
  expect(await errand.host.call("runs.list", { task: "down" })).toEqual([]);
});

test("rasdial is given the login, and its list is read in the console's code page", async () => {
  const { calls } = standIn(
    "rasdial",
    `printf 'Verbunden mit\\r\\nB\\201ro\\r\\n'; [ "$1" != Bad ]`,
  );
  const [windows, { signal }] = [rasdial("cp850"), new AbortController()];
  expect([await windows.isUp("büro", signal), await windows.isUp("Bür", signal)]).toEqual([
    true,
    false,
  ]);
  await windows.up(
    "My VPN",
    { user: "ann", password: "a b", domain: "corp", callback: "12" },
    signal,
  );
  expect(calls().at(-1)).toEqual(["My VPN", "ann", "a b", "/DOMAIN:corp", "/CALLBACK:12"]);
  await expect(windows.down("Bad", signal)).rejects.toThrow(/could not disconnect "Bad"/);
});
