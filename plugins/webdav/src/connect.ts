import { action, type Params, p, type RunContext, trigger } from "@errand/sdk";
import { accountParam, connectionParam } from "@errand/sdk/network";
import {
  describeChanged,
  Sessions,
  type WatchContext,
  watchFolder,
  watchParams,
} from "@errand/sdk/transfer";
import { fields, serverOf } from "./account.ts";
import { connectDav } from "./driver.ts";

export const settings = {
  accounts: p.accounts("WebDAV servers, by name", fields, async (account, context) => {
    const driver = await connectDav(account, context);
    const { length } = await driver.list("/").finally(driver.close);
    return `logged in to ${driver.place}; the top folder has ${length} entries`;
  }),
};

type Settings = Params<typeof settings>;

export const sessions = new Sessions("webdav", "WebDAV");

export const connect = action({
  title: "Connect to a WebDAV server",
  givesWay: true,
  description: "Paths in the steps that follow start at `url`.",
  example:
    '- webdav.connect: { url: "https://files.example.org/dav", user: ann, password: "{Secret(dav)}" }',
  params: { account: accountParam, ...fields, connection: connectionParam },
  readOnly: true,
  opens: true,
  run(given, context: RunContext<Settings>) {
    const server = serverOf(given, context.settings.accounts);
    return sessions.open({ ...given, ...server }, context, (current) =>
      connectDav(server, current),
    );
  },
});

export const changed = trigger({
  ...describeChanged("webdav"),
  params: { ...watchParams, ...fields },
  start(given, context: WatchContext<Settings>) {
    const server = serverOf(given, context.settings.accounts);
    return watchFolder(given, () => connectDav(server, context), context);
  },
});
