import { definePlugin, executor, service } from "@errand/sdk";
import { redisCheck } from "./check.ts";
import { type Settings, settings } from "./settings.ts";
import { worker } from "./worker/command.ts";

let loading: Promise<typeof import("./host/index.ts")> | undefined;

/** Loaded on first use, since it brings BullMQ with it. */
function hostSide() {
  loading ??= import("./host/index.ts");
  return loading;
}

export default definePlugin({
  name: "cluster",
  title: "Cluster",
  settings,
  services: {
    redis: service<Settings>({
      title: "The connection to Redis",
      when: { setting: "url" },
      start: async (context) => (await hostSide()).serve(context),
    }),
  },
  executors: {
    workers: executor<Settings>({
      title: "The cluster's workers",
      execute: async (job, link, context) => (await hostSide()).execute(job, link, context),
      status: async (context) => (await hostSide()).status(context),
    }),
  },
  commands: { worker },
  checks: { redis: redisCheck },
});
