import { expect, onTestFinished } from "vitest";
import { commandLine } from "../../../test/support/cli.ts";
import { benchWith } from "../../../test/support/folder.ts";
import { describeWith } from "../../../test/support/needs.ts";
import { startRedis } from "./redis.ts";

export const describeWithRedis = (title, body) =>
  describeWith({ "redis-server": "redis-server", openssl: "openssl" }, title, body);

export async function redisForTest(options = {}) {
  const redis = await startRedis(options);
  onTestFinished(() => redis.close());
  return redis;
}

export async function hostOn(settings, more = {}) {
  const errand = await benchWith({}, { settings: { cluster: settings, ...more } });
  const { call } = errand.host;
  return Object.assign(errand, {
    status: () => call("host.status", {}),
    start: async (task, params) => (await call("runs.start", { task, params })).id,
    get: (runId) => call("runs.get", { runId }),
    wait: (runId) => call("runs.wait", { runId }),
    until: (runId, fields) => expect.poll(() => errand.get(runId)).toMatchObject(fields),
  });
}

/** A home of its own with these cluster settings, on which real worker processes can be started. */
export async function machineOn(settings) {
  const errand = commandLine();
  for (const [key, value] of Object.entries(settings)) {
    const { code, stderr } = await errand("plugin", "config", "cluster", key, value);
    if (code !== 0) throw new Error(stderr);
  }
  return Object.assign(errand, {
    async worker(...args) {
      const worker = errand.start(["worker", ...args]);
      await expect.poll(() => worker.printed.stdout + worker.printed.stderr).toContain("is ready");
      return worker;
    },
  });
}
