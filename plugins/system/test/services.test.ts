import { hostname } from "node:os";
import { expect, test } from "vitest";
import { describeWith } from "../../../test/support/needs.ts";
import { needsBus, withService } from "./bus.ts";

const SYSTEMD = "org.freedesktop.systemd1";

/** Units are named for what they do when started. */
async function systemd() {
  const states = {
    "good.service": "inactive",
    "quick.timer": "inactive",
    "bad.service": "failed",
    "slow.service": "activating",
    "locked.service": "active",
  };
  const names = [...Object.keys(states), "absent.service"];
  const job = (state) => (unit) => {
    if (unit === "locked.service") throw new Error("InteractiveAuthorizationRequired");
    const tell = (path, result) =>
      stand.signal(`${SYSTEMD}.Manager`, "JobRemoved", "uoss", 1, path, unit, result);
    const finish = () => {
      if (unit !== "bad.service") states[unit] = state;
      tell("/job/1", unit === "bad.service" ? "failed" : "done");
    };
    tell("/job/other", "done");
    if (unit === "quick.timer") finish();
    else if (unit !== "slow.service") setTimeout(finish, 100);
    return ["o", "/job/1"];
  };
  const stand = await withService(SYSTEMD, {
    methods: {
      LoadUnit: (unit) => ["o", `/unit/${names.indexOf(unit)}`],
      StartUnit: job("active"),
      StopUnit: job("inactive"),
    },
    properties(path) {
      const state = states[names[path.at(-1)]];
      return { ActiveState: state ?? "inactive", LoadState: state ? "loaded" : "not-found" };
    },
  });
  return stand;
}

describeWith(needsBus, "services, with a stand-in for systemd", () => {
  test("starting and stopping wait for their own job, however soon it ends", async () => {
    const { errand } = await systemd();
    const status = (name) =>
      `- { service.status: ${name}, as: S }\n- log: "{S} {S.number} {S.constant}"`;
    const { output } = await errand.run(
      [
        `- service.start: { service: good, computer: ${hostname()} }`,
        status("good"),
        "- service.stop: good.service",
        status("good"),
        "- service.start: { service: quick.timer, scope: user }",
        status("slow"),
      ].join("\n"),
    );
    expect(output).toEqual([
      "running 4 SERVICE_RUNNING",
      "stopped 1 SERVICE_STOPPED",
      "starting 2 SERVICE_START_PENDING",
    ]);
  });

  test("each way of failing is named", async () => {
    const { outcome } = await systemd();
    const expected = {
      "service.status: absent": /^not_found: .*no system service absent/,
      "service.start: bad": /bad did not start \(failed\); see journalctl -u bad/,
      "service.start: { service: slow, wait: 100ms }":
        /^timeout: .*slow did not start within 100ms/,
      "service.stop: locked": /^denied: .*could not stop locked: .*polkit/,
      "service.stop: { service: good, computer: elsewhere }": /^unsupported: .*ssh.run/,
      "service.start: { service: good, args: x }": /^unsupported: .*no parameters/,
    };
    for (const [step, cause] of Object.entries(expected))
      expect(await outcome(step)).toMatch(cause);
  });

  test("without systemd that is said", async () => {
    const { outcome } = await withService("org.example.Other");
    expect(await outcome("service.status: a")).toMatch(/^unsupported: .*systemd .*not running/);
  });
});
