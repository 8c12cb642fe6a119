import { type Params, p, type RunContext } from "@errand/sdk";
import {
  dateFilter,
  dateFilterParams,
  type FindOptions,
  type FoundFile,
  findFiles,
} from "@errand/sdk/files";

export const selectionParams = {
  files: p.files("Files, masks such as ~/Inbox/*.pdf, or folders"),
  exclude: p.masks("Masks of files and folders to leave out").optional(),
  recurse: p.boolean("Also look in the folders below").default(false),
  ...dateFilterParams,
};

export const ifMissingParam = p
  .choice("What to do about a name that does not exist", ["error", "skip"])
  .default("error");

/** Leaves out what an earlier attempt at the step has dealt with, which may be gone by now. */
export async function selectRemaining(
  params: Params<typeof selectionParams>,
  context: RunContext,
  done: ReadonlyMap<string, string>,
): Promise<FoundFile[]> {
  if (done.size === 0) return selectFiles(params, context);
  const found = await selectFiles(params, context, { missing: "skip" });
  const made = new Set(done.values());
  return found.filter(({ path }) => !done.has(path) && !made.has(path));
}

export async function selectFiles(
  params: Params<typeof selectionParams>,
  { signal, clock, log, loopBegan }: RunContext,
  more: FindOptions = {},
): Promise<FoundFile[]> {
  const { files, exclude, recurse } = params;
  const found = await findFiles(files, { exclude, recurse, signal, log, ...more });
  return found.filter(dateFilter(params, clock.now(), loopBegan));
}
