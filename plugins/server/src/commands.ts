import { userInfo } from "node:os";
import { posix } from "node:path";
import { Audit } from "@errand/lib-audit";
import { openInBrowser } from "@errand/lib-remote/browser";
import {
  type CommandContext,
  command,
  didYouMean,
  ErrandError,
  p,
  type Role,
  toText,
} from "@errand/sdk";
import { Access } from "./access.ts";
import { Lock } from "./lock.ts";
import { isWithin, roles, taskOrFolder } from "./rights.ts";

const name = p.text("The name");
const role = p.choice(
  "requester runs what is offered, viewer looks, operator also starts and stops, admin may do anything",
  roles,
);
const tasks = p
  .list("Limit them to these tasks or folders, and to their own runs", p.text("An id"))
  .optional();

const tasksOf = (given: { tasks?: string[] | undefined }) =>
  (given.tasks ?? []).flatMap((each) => each.split(","));

/** It is no error, since the task may be written later. */
async function warnOfUnknown(limits: string[], { host, log }: CommandContext): Promise<void> {
  if (limits.length === 0) return;
  const ids = (await host.call("tasks.list", {})).map(({ id }) => id);
  const names = [...ids, ...ids.map((id) => posix.dirname(id))];
  for (const limit of limits.map(taskOrFolder)) {
    if (!ids.some((id) => isWithin([limit], id)))
      log.warning(`there is no task or folder "${limit}" yet${didYouMean(limit, names)}`);
  }
}

/** Whoever is limited to tasks is a requester unless a role is given. */
const roleOf = (given: { role?: Role | undefined; tasks?: string[] | undefined }): Role =>
  given.role ?? (given.tasks ? "requester" : "admin");

/** Makes a change as the home's owner, and notes it in the audit log. */
async function change<T>(
  context: CommandContext,
  action: string,
  subject: string,
  work: (access: Access) => Promise<T>,
): Promise<T> {
  const result = await work(new Access(context.state));
  new Audit(context.home).record({
    who: userInfo().username,
    from: "command line",
    action,
    subject,
    outcome: "ok",
  });
  return result;
}

function list(rows: object[], { json, print }: CommandContext): void {
  if (json) print(JSON.stringify(rows, undefined, 2));
  else for (const row of rows) print(Object.values(row).filter(Boolean).join("\t"));
}

async function askPassword(user: string, { prompt }: CommandContext): Promise<string> {
  return toText(await prompt({ kind: "secret", text: `Password for ${user}` }));
}

export const userCommands = {
  "user list": command({
    title: "List the users who may sign in",
    remote: true,
    run: async (_, context) => list(await new Access(context.state).users(), context),
  }),
  "user add": command({
    title: "Add a user; the password is asked for, or read from standard input",
    remote: true,
    params: { name, role: role.optional(), tasks },
    positional: ["name"],
    async run(given, context) {
      const password = await askPassword(given.name, context);
      await change(context, "users.add", given.name, (access) =>
        access.addUser(given.name, roleOf(given), password, tasksOf(given)),
      );
      await warnOfUnknown(tasksOf(given), context);
    },
  }),
  "user password": command({
    title: "Give a user a new password, which signs them out everywhere",
    remote: true,
    params: { name },
    positional: ["name"],
    async run(given, context) {
      const password = await askPassword(given.name, context);
      await change(context, "users.change", given.name, (access) =>
        access.changeUser(given.name, { password }),
      );
    },
  }),
  "user role": command({
    title: "Give a user another role",
    remote: true,
    params: { name, role },
    positional: ["name", "role"],
    run: (given, context) =>
      change(context, "users.change", given.name, (access) => access.changeUser(given.name, given)),
  }),
  "user tasks": command({
    title: "Limit a user to some tasks or folders; with none, lift the limit",
    remote: true,
    params: { name, tasks },
    positional: ["name", "tasks"],
    async run(given, context) {
      await change(context, "users.change", given.name, (access) =>
        access.changeUser(given.name, { tasks: tasksOf(given) }),
      );
      await warnOfUnknown(tasksOf(given), context);
    },
  }),
  "user remove": command({
    title: "Remove a user",
    remote: true,
    params: { name },
    positional: ["name"],
    run: (given, context) =>
      change(context, "users.remove", given.name, (access) => access.removeUser(given.name)),
  }),
};

export const tokenCommands = {
  "token list": command({
    title: "List the tokens",
    remote: true,
    run: async (_, context) => list(await new Access(context.state).tokens(), context),
  }),
  "token create": command({
    title: "Print a new token for a program to use; it cannot be shown again",
    remote: true,
    params: { name, role: role.optional(), tasks },
    positional: ["name"],
    async run(given, context) {
      const token = await change(context, "tokens.create", given.name, (access) =>
        access.createToken(given.name, roleOf(given), tasksOf(given)),
      );
      await warnOfUnknown(tasksOf(given), context);
      context.print(
        context.json ? JSON.stringify({ ...given, role: roleOf(given), token }) : token,
      );
    },
  }),
  "token revoke": command({
    title: "Revoke a token",
    remote: true,
    params: { name },
    positional: ["name"],
    run: (given, context) =>
      change(context, "tokens.revoke", given.name, (access) => access.revokeToken(given.name)),
  }),
};

export const browserCommands = {
  "sign-in": command({
    title: "Print a link that signs a browser in to the running host, once",
    params: {
      open: p.boolean("Open it in the browser instead, if there is a desktop").default(false),
    },
    async run({ open }, context) {
      const { running } = await context.host.call("host.status", {});
      const url = await context.state.get("url");
      if (!running || !url)
        throw new ErrandError("no_host", "no host is serving; start one with: errand host");
      const ticket = await change(context, "session.link", "owner", (access) =>
        access.createTicket(),
      );
      const link = `${url}/sign-in#${ticket}`;
      if (open && (await openInBrowser(link))) context.log.info(`the studio is at ${url}`);
      else context.print(link);
    },
  }),
  unlock: command({
    title: "Lift the lock on editing in the browser, without its password",
    remote: true,
    run: (_, context) =>
      change(context, "lock.lift", "owner", () => new Lock(context.state).lift()),
  }),
};
