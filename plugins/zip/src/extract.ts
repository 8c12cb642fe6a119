import { mkdir, open, readFile, rm, rmdir, symlink, unlink } from "node:fs/promises";
import path from "node:path";
import { action, ErrandError, explain, p, type RunContext } from "@errand/sdk";
import { findFiles, isInside, placeFile, statOf, temporaryName } from "@errand/sdk/files";
import { Archive } from "./archive.ts";
import { type Extraction, extractParams, ruleOf } from "./extract-params.ts";
import { leavesFolder, type Planned, planExtraction, selected } from "./extract-plan.ts";
import { writerTo } from "./library.ts";
import { decodeUnmarked } from "./names.ts";

const LONGEST_LINK = 4096;

/** Turns a file that holds a link's target into that link. */
async function makeLink(
  temporary: string,
  { member, parts }: Planned,
  archive: string,
): Promise<void> {
  if (member.entry.uncompressedSize > LONGEST_LINK) throw leavesFolder(member.name, archive);
  const target = await readFile(temporary, "utf8");
  const steps = target.split("/");
  const ups = steps.filter((step) => step === "..").length;
  // Going up after going down could pass through another link, so it may only come first.
  const staysInside =
    ups < parts.length && !steps.slice(ups).includes("..") && !path.isAbsolute(target);
  if (!staysInside) throw leavesFolder(`the link ${member.name}`, archive);
  await unlink(temporary);
  await symlink(target, temporary);
}

async function stage(
  archive: Archive,
  planned: Planned,
  temporary: string,
  { password }: Extraction,
): Promise<void> {
  const { member, target } = planned;
  const { unixMode, lastModDate, symlink: isLink } = member.entry;
  const handle = await open(temporary, "wx", (!isLink && unixMode && unixMode & 0o777) || 0o666);
  try {
    await archive.read(member, writerTo(handle, target), password);
    // Some shares keep no times; the content matters more.
    await Promise.allSettled([handle.utimes(new Date(), lastModDate)]);
    await handle.sync();
  } finally {
    await handle.close();
  }
  // On Windows a link stays a small file that names its target, as other programs leave it.
  if (isLink && process.platform !== "win32") await makeLink(temporary, planned, archive.file);
}

/** Removes the folders that were made for nothing, from `folder` up to `first`. */
async function unmake(folder: string, first: string | undefined): Promise<void> {
  if (first === undefined || !isInside(path.toNamespacedPath(first), path.toNamespacedPath(folder)))
    return;
  const [removed] = await Promise.allSettled([rmdir(folder)]);
  if (removed.status === "fulfilled") await unmake(path.dirname(folder), first);
}

/** No file gets its name until every one has been read and found sound. */
async function extractOne(
  archive: Archive,
  given: Extraction,
  { signal, progress, log }: RunContext,
): Promise<string[]> {
  const plan = planExtraction(archive, given);
  if (given.include?.length && selected(archive, given).every(({ entry }) => entry.directory))
    log.warning(`no file in ${archive.file} matches ${given.include.join(", ")}`);
  const total = plan.reduce((sum, { member }) => sum + member.entry.uncompressedSize, 0);
  const made = statOf(given.to) ? undefined : await mkdir(given.to, { recursive: true });
  const staged = new Map<string, string>();
  const placed: string[] = [];
  let done = 0;
  try {
    for (const planned of plan.filter(({ member }) => !member.entry.directory)) {
      signal.throwIfAborted();
      progress({ text: planned.member.name, done, total, unit: "bytes" });
      const temporary = path.join(given.to, temporaryName());
      staged.set(temporary, planned.target);
      await stage(archive, planned, temporary, given).catch((error: unknown) =>
        Promise.reject(explain(error, planned.target)),
      );
      done += planned.member.entry.uncompressedSize;
    }
    const folders = plan.map(({ member, target }) =>
      member.entry.directory ? target : path.dirname(target),
    );
    for (const folder of new Set(folders))
      if (folder !== given.to) await mkdir(folder, { recursive: true });
    for (const [temporary, target] of staged) {
      const name = await placeFile(temporary, target, ruleOf(given)).catch((error: unknown) =>
        Promise.reject(explain(error, target)),
      );
      if (name === undefined) await rm(temporary);
      else placed.push(name);
    }
    return placed;
  } catch (error) {
    await Promise.allSettled([...staged.keys()].map((temporary) => rm(temporary, { force: true })));
    await unmake(given.to, made);
    throw error;
  }
}

async function* archivesOf(given: Extraction, context: RunContext): AsyncGenerator<Archive> {
  const { signal, log } = context;
  if (statOf(given.to)?.isFile())
    throw new ErrandError("invalid_value", `to: ${given.to} is a file, not a folder`);
  for (const { path: file } of await findFiles(given.files, { signal, log })) {
    const archive = await Archive.open(file, given.encoding, context);
    try {
      yield archive;
    } finally {
      await archive.close();
    }
  }
}

export const extract = action({
  title: "Extract files from zip archives",
  description: "An archive that is damaged, unsafe or too large gives no file at all.",
  example: '- zip.extract: { files: "~/Inbox/*.zip", to: ~/Unpacked, ifExists: rename }',
  params: extractParams,
  result: p.record("What was done", {
    files: p.list("The files that were extracted", p.text("A path")),
    comment: p.longText("The comment of the last archive"),
  }),
  async dryRun(given, context) {
    const lines: string[][] = [];
    for await (const archive of archivesOf(given, context)) {
      lines.push(
        planExtraction(archive, given).map(
          ({ target }) => `extract ${target} from ${archive.file}`,
        ),
      );
    }
    return lines.flat();
  },
  async run(given, context) {
    const files: string[][] = [];
    let comment = "";
    for await (const archive of archivesOf(given, context)) {
      files.push(await extractOne(archive, given, context));
      comment = decodeUnmarked(archive.comment, {
        encoding: given.encoding,
        locale: context.locale,
      });
    }
    return { files: files.flat(), comment };
  },
});
