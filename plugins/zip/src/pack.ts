import { lstatSync, type Stats } from "node:fs";
import { open, unlink } from "node:fs/promises";
import { action, ErrandError, explain, p, type RunContext } from "@errand/sdk";
import { type FoundFile, statOf, whileLocked, writeAtomically } from "@errand/sdk/files";
import { Archive } from "./archive.ts";
import { discarding } from "./library.ts";
import { keyOf } from "./names.ts";
import { type Packing, packParams } from "./pack-params.ts";
import { type Addition, planPacking } from "./pack-plan.ts";
import { type Contents, writeArchive } from "./write.ts";

const sameVersion = (a: Stats | undefined, b: Stats | undefined): boolean =>
  a?.size === b?.size && a?.mtimeMs === b?.mtimeMs;

function hasChanged({ path, kind, stats }: FoundFile): boolean {
  const now = kind === "link" ? lstatSync(path, { throwIfNoEntry: false }) : statOf(path);
  return now !== undefined && !sameVersion(now, stats);
}

async function withContents<T>(
  given: Packing,
  context: RunContext,
  use: (contents: Contents) => T | Promise<T>,
): Promise<T> {
  const stats = statOf(given.to);
  if (stats?.isDirectory())
    throw new ErrandError("invalid_value", `to: ${given.to} is a folder; name the archive`);
  const earlier = stats?.size ? await Archive.open(given.to, given.encoding, context) : undefined;
  try {
    return await use({
      earlier,
      additions: await planPacking(given, earlier?.members ?? [], context),
    });
  } finally {
    await earlier?.close();
  }
}

/** Reads back what was added, before its originals are deleted. */
async function verify(
  file: string,
  additions: Addition[],
  given: Packing,
  context: RunContext,
): Promise<void> {
  const archive = await Archive.open(file, given.encoding, context);
  try {
    const byName = new Map(archive.members.map((member) => [member.name, member]));
    for (const { name } of additions) {
      const member = byName.get(name);
      if (!member)
        throw new ErrandError("invalid_data", `${name} is missing from the new ${given.to}`);
      await archive.read(member, discarding(), given.password);
    }
  } finally {
    await archive.close();
  }
}

async function replaceArchive(
  contents: Contents,
  before: Stats | undefined,
  given: Packing,
  context: RunContext,
): Promise<void> {
  const write = async (temporary: string) => {
    const output = await open(temporary, "wx");
    await writeArchive(output, contents, given, context).finally(() => output.close());
    if (given.mode === "move") await verify(temporary, contents.additions, given, context);
    // Windows cannot replace a file that is open.
    await contents.earlier?.close();
  };
  await writeAtomically(given.to, write, { ifExists: before ? "overwrite" : "error" });
}

async function deleteOriginals(files: FoundFile[], archive: string): Promise<void> {
  const kept: string[] = [];
  for (const file of files) {
    if (hasChanged(file)) kept.push(file.path);
    else
      await unlink(file.path).catch((error: unknown) =>
        Promise.reject(explain(error, `${file.path} is in ${archive}, but was not deleted`)),
      );
  }
  if (kept.length > 0)
    throw new ErrandError(
      "busy",
      `${kept.join(", ")} changed while being packed, and stayed in place`,
    );
}

/** What an earlier move put into the archive may be the only copy there is. */
function warnOfReplaced(
  { earlier, additions }: Contents,
  { to }: Packing,
  { log }: RunContext,
): void {
  const present = new Set(earlier?.members.map(({ name }) => keyOf(name)));
  const names = additions
    .filter(({ file, name }) => file.kind !== "folder" && present.has(keyOf(name)))
    .map(({ name }) => name);
  if (names.length > 0) log.warning(`${names.length} replaced in ${to}; the first: ${names[0]}`);
}

async function packInto(given: Packing, context: RunContext): Promise<FoundFile[]> {
  const before = statOf(given.to);
  const files = await withContents(given, context, async (contents) => {
    const { earlier, additions } = contents;
    const hasNews = additions.length > 0 || (earlier && given.comment !== undefined);
    if (hasNews) await replaceArchive(contents, before, given, context);
    else if (!earlier)
      context.log.warning(`there was nothing to pack, so ${given.to} was not made`);
    if (given.mode === "move") warnOfReplaced(contents, given, context);
    return additions.map(({ file }) => file).filter(({ kind }) => kind !== "folder");
  });
  if (given.mode === "move") await deleteOriginals(files, given.to);
  else
    for (const { path } of files.filter(hasChanged))
      context.log.warning(`${path} changed while it was being packed`);
  return files;
}

export const pack = action({
  title: "Pack files into a zip archive",
  description:
    "The archive is written under another name, and replaces the old one only when it is whole.",
  example: '- zip.pack: { files: ~/Reports, to: "~/Backup/reports-{Date}.zip", recurse: true }',
  params: packParams,
  result: p.record("What was done", {
    path: p.text("The archive; empty if there was nothing to make one of"),
    count: p.integer("How many files were packed"),
  }),
  dryRun: (given, context) =>
    withContents(given, context, ({ additions }) =>
      additions.map(
        ({ file }) => `${given.mode === "move" ? "move" : "pack"} ${file.path} into ${given.to}`,
      ),
    ),
  async run(given, context) {
    const { length: count } = await whileLocked(given.to, context, () => packInto(given, context));
    return { path: statOf(given.to) ? given.to : "", count };
  },
});
