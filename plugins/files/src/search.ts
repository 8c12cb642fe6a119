import { formatDateTime, loop, type Params, p, type RunContext } from "@errand/sdk";
import {
  dateFilter,
  dateFilterParams,
  type FoundFile,
  findFiles,
  sortFiles,
  sortParams,
} from "@errand/sdk/files";

export const selectionParams = {
  files: p.files("Files, masks such as ~/Inbox/*.pdf, or folders"),
  exclude: p.masks("Masks of files and folders to leave out").optional(),
  recurse: p.boolean("Also look in the folders below").default(false),
};

const searchParams = { ...selectionParams, ...dateFilterParams, ...sortParams };

async function search(
  params: Params<typeof searchParams>,
  { signal, clock }: RunContext,
): Promise<FoundFile[]> {
  const found = await findFiles(params.files, { ...params, signal });
  return sortFiles(found.filter(dateFilter(params, clock.now())), params);
}

export const each = loop({
  title: "Go through files",
  description: "The files are listed first, so the steps may move or delete them.",
  example:
    '- files.each: { files: "~/Inbox/*.pdf", olderThan: 3d }\n  as: File\n  do: [log: "{File.name}"]',
  params: searchParams,
  result: p.record("The file", {
    path: p.text("Its full path"),
    name: p.text("Its name"),
    size: p.number("Its size in bytes"),
    time: p.text("When it was last changed"),
  }),
  readOnly: true,
  async *run(params, context) {
    const files = await search(params, context);
    for (const [done, { path, name, size, modified }] of files.entries()) {
      context.progress({ text: name, done, total: files.length });
      yield { path, name, size, time: formatDateTime(new Date(modified)) };
    }
  },
});
