import { readdirSync } from "node:fs";
import path from "node:path";
import { attributeBits, attributesOf } from "@errand/lib-win32/files";
import { ErrandError, type RunContext } from "@errand/sdk";
import { dateFilter, type FoundFile, findFiles, statOf } from "@errand/sdk/files";
import type { Member } from "./archive.ts";
import { keyOf, ShortNames } from "./names.ts";
import type { Packing } from "./pack-params.ts";
import { compareTime } from "./times.ts";

export interface Addition {
  file: FoundFile;
  /** Its name in the archive. */
  name: string;
  /** The name before it was shortened. */
  long: string;
}

/** Whether a file, or a folder between it and the one that was searched, is hidden. */
function isHidden({ root, relative }: FoundFile): boolean {
  const parts = relative.split(path.sep);
  if (process.platform !== "win32") return parts.some((name) => name.startsWith("."));
  const concealing = attributeBits.hidden | attributeBits.system;
  return parts.some(
    (_, at) => attributesOf(path.join(root, ...parts.slice(0, at + 1))) & concealing,
  );
}

async function select(given: Packing, { signal, log, clock }: RunContext): Promise<FoundFile[]> {
  const { recurse, flatten, hidden, to } = given;
  const named = new Set(given.files.map((each) => each.path));
  const found = await findFiles(given.files, { ...given, folders: true, signal, log });
  const inTime = dateFilter(given, clock.now());
  const archive = statOf(to);
  const wanted = found.filter((file) => {
    const { kind, stats } = file;
    const isArchive =
      file.name === path.basename(to) && stats.ino === archive?.ino && stats.dev === archive.dev;
    if (isArchive || !inTime(file)) return false;
    if (kind === "folder") return recurse && !flatten && readdirSync(file.path).length === 0;
    if (kind === "link" || stats.isFile()) return true;
    throw new ErrandError("invalid_value", `${file.path} is not an ordinary file`);
  });
  const passedOver = found.find(({ kind, root }) => kind === "folder" && named.has(root));
  if (recurse === undefined && passedOver)
    log.warning(`folders such as ${passedOver.path} were left out; set recurse`);
  const shown = wanted.filter((file) => hidden || named.has(file.path) || !isHidden(file));
  if (hidden === undefined && shown.length < wanted.length) {
    log.warning(`${wanted.length - shown.length} hidden files were left out; set hidden`);
  }
  return shown;
}

function isDue({ file }: Addition, present: Member | undefined, { mode }: Packing): boolean {
  if (mode === "add" || mode === "move") return true;
  if (!present) return mode === "update";
  if (file.kind === "folder") return false;
  const order = compareTime(file.modified, present.entry);
  return order > 0 || (order === 0 && file.size !== present.entry.uncompressedSize);
}

/** What must be written into an archive that has these members. */
export async function planPacking(
  given: Packing,
  members: Member[],
  context: RunContext,
): Promise<Addition[]> {
  const shortNames = new ShortNames();
  if (given.shortNames)
    for (const { name, entry } of members) shortNames.reserve(name, entry.comment || name);
  const additions = new Map<string, Addition>();
  for (const file of await select(given, context)) {
    const inner = path.join(given.keepFolder ? path.basename(file.root) : "", file.relative);
    const long = given.flatten ? file.name : inner.replaceAll(path.sep, "/");
    const name = given.shortNames ? shortNames.of(long) : long;
    const rival = additions.get(keyOf(name))?.file;
    if (rival && (rival.kind !== "folder" || file.kind !== "folder")) {
      const cure = given.flatten ? "leave out flatten" : "set keepFolder";
      throw new ErrandError(
        "refused",
        `${rival.path} and ${file.path} would both be ${name} in the archive; ${cure}`,
      );
    }
    additions.set(keyOf(name), { file, name, long });
  }
  const byName = new Map(members.map((member) => [keyOf(member.name), member]));
  return [...additions.values()].filter((each) => isDue(each, byName.get(keyOf(each.name)), given));
}
