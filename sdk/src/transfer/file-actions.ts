import { ifExistsParam } from "../files/index.ts";
import { action, p, resolvePath } from "../index.ts";
import { connectionParam as connection } from "../network/index.ts";
import { deleteFiles, planDelete, planRename, rename } from "./changing.ts";
import { download, planDownload, planUpload, upload } from "./copying.ts";
import { describeDisposal, disposalParams } from "./originals.ts";
import type { Move } from "./place.ts";
import type { Sessions } from "./session.ts";

const copyParams = {
  recurse: p.boolean("Also take the folders below, and what is in them").default(false),
  ifExists: ifExistsParam(),
  exclude: p.masks("Masks of files and folders to leave out").optional(),
  connection,
};

const filesResult = (description: string) =>
  p.record("What was done", { files: p.list(description, p.text("A path")) });

const described = (verb: string, plan: Move[]) =>
  plan.map(({ source, target }) => `${verb} ${source} to ${target}`);

export const downloadAction = (sessions: Sessions) =>
  action({
    title: "Download files",
    description:
      "A file has its name only once all of it is there, and keeps its time. " +
      "A download that was cut carries on where it stopped.",
    example: `- ${sessions.protocol}.download: { files: "reports/*.csv", to: ~/Reports }`,
    params: {
      files: p.remoteFiles("Files, masks or folders on the server"),
      to: p.folder("The local folder; it is made if need be").default("."),
      ...copyParams,
      ...disposalParams,
    },
    result: filesResult("The local paths"),
    // What it clears from the server is noted in the journal too, with the name that its copy got.
    onlyFiles: true,
    repeatable: ({ ifExists, deleteOriginal, archiveTo }) =>
      ifExists !== "rename" || deleteOriginal || archiveTo !== undefined,
    dryRun: (given, context) =>
      sessions.use(given, context, async (session) => {
        const to = resolvePath(given.to, context.run.folder);
        const { copies } = await planDownload(session, { ...given, to });
        const disposals = copies.flatMap(({ file }) => describeDisposal(session, file, given));
        return [...described("download", copies), ...disposals];
      }),
    run: (given, context) =>
      sessions.use(given, context, async (session) => {
        const to = resolvePath(given.to, context.run.folder);
        return { files: await download(session, { ...given, to }, context) };
      }),
  });

export const uploadAction = (sessions: Sessions) =>
  action({
    title: "Upload files",
    description:
      "Where the server allows it, a file is sent under a temporary name, given its time, " +
      "and then renamed.",
    example: `- ${sessions.protocol}.upload: { files: "~/Invoices/*.pdf", to: "invoices/{Year}" }`,
    params: {
      files: p.files("Local files, masks or folders"),
      to: p.remotePath("The folder on the server; it is made if need be").default("."),
      ...copyParams,
    },
    result: filesResult("The paths on the server"),
    // With `skip` it notes each file in the journal, since a later attempt could not tell its own.
    onlyFiles: ({ ifExists }) => ifExists === "skip",
    repeatable: ({ ifExists }) => ifExists === "overwrite" || ifExists === "skip",
    dryRun: (given, context) =>
      sessions.use(given, context, async (session) =>
        described("upload", (await planUpload(session, given, context)).copies),
      ),
    run: (given, context) =>
      sessions.use(given, context, async (session) => ({
        files: await upload(session, given, context),
      })),
  });

export const renameAction = (sessions: Sessions) =>
  action({
    title: "Rename or move on the server",
    description:
      "Several files, or one with an existing folder or a closing slash as `to`, are moved into " +
      "that folder.",
    example: `- ${sessions.protocol}.rename: { files: "inbox/*.csv", to: done/ }`,
    params: {
      files: p.remoteFiles("Files, masks or folders on the server"),
      to: p.remotePath("The new path, a folder, or a mask for the name such as *.bak"),
      ifExists: ifExistsParam(),
      connection,
    },
    result: filesResult("The new paths"),
    dryRun: (given, context) =>
      sessions.use(given, context, async (session) =>
        described("rename", await planRename(session, given)),
      ),
    run: (given, context) =>
      sessions.use(given, context, async (session) => ({ files: await rename(session, given) })),
  });

export const deleteAction = (sessions: Sessions) =>
  action({
    title: "Delete files on the server",
    example: `- ${sessions.protocol}.delete: "outbox/*.tmp"`,
    params: { files: p.remoteFiles("Files or masks on the server"), connection },
    result: filesResult("The deleted paths"),
    dryRun: (given, context) =>
      sessions.use(given, context, async (session) =>
        (await planDelete(session, given.files)).map((path) => `delete ${session.where(path)}`),
      ),
    run: (given, context) =>
      sessions.use(given, context, async (session) => ({
        files: await deleteFiles(session, given.files, context),
      })),
  });
