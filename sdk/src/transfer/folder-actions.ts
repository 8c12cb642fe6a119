import {
  dateFilter,
  dateFilterParams,
  fileChanges,
  maskFilter,
  sortFiles,
  sortParams,
} from "../files/index.ts";
import { action, formatDateTime, loop, p } from "../index.ts";
import { connectionParam as connection } from "../network/index.ts";
import { inspect, walk } from "./find.ts";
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

export const eachLoop = (sessions: Sessions) =>
  loop({
    title: "Go through files on the server",
    description: "They are listed first, so the steps may move or delete them.",
    example: [
      `- ${sessions.protocol}.each: { folder: backups, olderThan: 6mo }`,
      "  as: File",
      `  do: [${sessions.protocol}.delete: "{File}"]`,
    ].join("\n"),
    params: {
      folder: folder.default("."),
      kind: p.choice("What to list", ["files", "folders"]).default("files"),
      include: p.masks("Masks of the names to take; by default all").optional(),
      exclude: p.masks("Masks of files and folders to leave out").optional(),
      recurse: p.boolean("Also look in the folders below").default(false),
      ...dateFilterParams,
      ...sortParams,
      connection,
    },
    result: p.record("The file or folder", {
      path: p.text("Its full path on the server"),
      name: p.text("Its name"),
      size: p.number("Its size in bytes"),
      time: p.text("When it was last changed; empty if the server does not say"),
    }),
    readOnly: true,
    durable: true,
    async *run(given, context) {
      const included = maskFilter({ include: given.include });
      const listed = await sessions.use(given, context, async (session) => {
        const all = await walk(session, session.resolve(given.folder), given);
        const wanted = all.filter(
          ({ kind, relative }) => included(relative) && (given.kind === "files" || kind !== "file"),
        );
        return inspect(session, wanted);
      });
      const inTime = dateFilter(given, context.clock.now());
      const byDate = given.newerThan ?? given.olderThan ?? given.between;
      const chosen = listed.filter((file) => {
        if (`${file.kind}s` !== given.kind) return false;
        if (!byDate || file.modified !== 0) return inTime(file);
        context.log.warning(`${file.path} was left out: the server does not say how old it is`);
        return false;
      });
      for (const [done, { path, name, size, modified }] of sortFiles(chosen, given).entries()) {
        context.progress({ text: name, done, total: chosen.length });
        yield { path, name, size, time: modified ? formatDateTime(new Date(modified)) : "" };
      }
    },
  });
