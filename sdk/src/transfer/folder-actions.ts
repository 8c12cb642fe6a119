import { fileChanges } from "../files/index.ts";
import { action, p } from "../index.ts";
import { connectionParam as connection } from "../network/index.ts";
import { changeFolder, makeFolders, removable, removeFolder } from "./folders.ts";
import type { Sessions } from "./session.ts";

const folder = p.remotePath("A folder on the server");

export const closeAction = (sessions: Sessions) =>
  action({
    title: "Disconnect",
    description: "A connection also ends with its run. It is no error if none is open.",
    example: `- ${sessions.protocol}.close`,
    params: { connection },
    readOnly: true,
    run: (given, context) => sessions.close(given, context),
  });

export const cdAction = (sessions: Sessions) =>
  action({
    title: "Change the folder on the server",
    example: `- ${sessions.protocol}.cd: reports`,
    params: { folder, connection },
    readOnly: true,
    opens: true,
    run: (given, context) =>
      sessions.use(given, context, (session) => changeFolder(session, given.folder, context)),
  });

export const pwdAction = (sessions: Sessions) =>
  action({
    title: "Get the current folder on the server",
    example: `- ${sessions.protocol}.pwd: {}\n  as: Folder`,
    params: { connection },
    result: p.record("The current folder", { path: p.text("Its full path") }),
    readOnly: true,
    run: (given, context) =>
      sessions.use(given, context, async (session) => {
        context.log.info(`the current folder is ${session.where(session.folder)}`);
        return { path: session.folder };
      }),
  });

export const mkdirAction = (sessions: Sessions) =>
  action({
    title: "Make a folder on the server",
    description: "Missing folders above it are made too. It is no error if it exists.",
    example: `- ${sessions.protocol}.mkdir: "backups/{Date}"`,
    params: { folder, connection },
    repeatable: true,
    dryRun: (given, context) =>
      sessions.use(given, context, async (session) => {
        return `make the folder ${session.where(session.resolve(given.folder))}`;
      }),
    run: (given, context) =>
      sessions.use(given, context, (session) =>
        makeFolders(session, session.resolve(given.folder)),
      ),
  });

export const rmdirAction = (sessions: Sessions) =>
  action({
    title: "Remove a folder on the server",
    example: `- ${sessions.protocol}.rmdir: { folder: backups/old, recurse: true }`,
    params: {
      folder,
      recurse: p.boolean("Also remove everything in it").default(false),
      connection,
    },
    dryRun: (given, context) =>
      sessions.use(given, context, async (session) => {
        const path = await removable(session, given.folder, given.recurse);
        return `remove ${session.where(path)}${given.recurse ? " and everything in it" : ""}`;
      }),
    run: (given, context) =>
      sessions.use(given, context, (session) => {
        const place = session.where(session.resolve(given.folder));
        if (given.recurse) fileChanges(context).cannotUndo(`removing ${place}`);
        return removeFolder(session, given.folder, given.recurse);
      }),
  });
