import { hostname } from "node:os";
import { command, p } from "@errand/sdk";
import type { Settings } from "../settings.ts";

const params = {
  labels: p
    .list(
      "The values of runOn that it takes besides any, such as windows,office",
      p.text("A label"),
    )
    .default([]),
  concurrency: p.integer("How many runs it does at a time; by default 16").min(1).default(16),
  name: p.text("What the host calls it; by default this computer's name").optional(),
};

export const worker = command<typeof params, Settings>({
  title: "take runs from the cluster's hosts until told to stop",
  params,
  async run({ labels: typed, concurrency, name = hostname() }, context) {
    const { ClusterWorker } = await import("./worker.ts");
    const { version } = await context.host.call("host.status", {});
    const manifests = await context.host.call("plugins.manifests", {});
    const plugins = Object.fromEntries(manifests.map((each) => [each.name, each.version]));
    const labels = typed
      .flatMap((each) => each.split(","))
      .flatMap((label) => label.trim().toLowerCase() || []);
    await new ClusterWorker({ name, version, labels, concurrency, plugins }, context).run();
  },
});
