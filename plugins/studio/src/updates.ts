import { ErrandError, explain, type Params, p, route } from "@errand/sdk";
import gt from "semver/functions/gt.js";
import valid from "semver/functions/valid.js";

export const settings = {
  updateUrl: p
    .text('Where the update check asks: an address that gives JSON like { "version": "1.2.0" }')
    .optional(),
};

export type Updates = {
  /** Absent unless `updateUrl` is set. */
  latest?: string;
  outdated: boolean;
};

async function latestAt(url: string, signal: AbortSignal): Promise<string> {
  const response = await fetch(url, { signal }).catch((error: unknown) => {
    throw explain(error instanceof Error ? (error.cause ?? error) : error, url);
  });
  if (!response.ok) throw new ErrandError("connection", `${url} answered ${response.status}`);
  const reply: unknown = await response.json().catch(() => undefined);
  const version = valid(String(Reflect.get(Object(reply), "version")));
  if (!version) throw new ErrandError("invalid_data", `${url} names no version`);
  return version;
}

export const updates = route<Params<typeof settings>>({
  title: "Ask whether there is a newer Errand",
  role: "admin",
  async handle(_, { settings: { updateUrl }, host, signal }) {
    const { version } = await host.call("host.status", {});
    const latest = updateUrl ? await latestAt(updateUrl, signal) : undefined;
    const body: Updates = { latest, outdated: latest !== undefined && gt(latest, version) };
    return { body };
  },
});
