import { EOL } from "node:os";
import { action, formatDateTime, loop, type Params, p, type RunContext } from "@errand/sdk";
import { type FoundFile, sortFiles, sortParams, writeTextFile } from "@errand/sdk/files";
import { selectFiles, selectionParams } from "./selection.ts";

const params = {
  ...selectionParams,
  ...sortParams,
  saveTo: p.path("A text file that gets the list, one file on each line").optional(),
  namesOnly: p.boolean("In the list, give the names without their folders").default(false),
  header: p.longText("Text before the saved list").optional(),
  footer: p.longText("Text after the saved list").optional(),
  prefix: p.text("Text at the start of each line of the saved list").default(""),
  suffix: p.text("Text at the end of each line of the saved list").default(""),
};
type Search = Params<typeof params>;

const listed = (file: FoundFile, { namesOnly }: Search) => (namesOnly ? file.name : file.path);

async function search(given: Search, context: RunContext): Promise<FoundFile[]> {
  const { saveTo, header, footer, prefix, suffix } = given;
  const found = await selectFiles(given, context);
  const files = sortFiles(
    found.filter(({ path }) => path !== saveTo),
    given,
  );
  if (saveTo !== undefined && !context.run.dryRun) {
    const lines = files.map((file) => prefix + listed(file, given) + suffix);
    const parts = [header || [], lines, footer || []].flat();
    const text = parts.map((part) => (part.endsWith("\n") ? part : part + EOL)).join("");
    await writeTextFile(saveTo, text, { locale: context.locale }, context);
  }
  return files;
}

/** A dry run goes through the loop all the same, so that its steps can be described. */
function noteDryRun({ saveTo }: Search, { run, log }: RunContext): void {
  if (run.dryRun && saveTo !== undefined) log.write("user", `would write the list to ${saveTo}`);
}

export const searchFiles = action({
  title: "Search for files",
  example:
    '- files.search: { files: "~/Photos/*.jpg", recurse: true, newerThan: 7d }\n  as: Photos',
  params,
  result: p.record("What was found", {
    files: p.list("The files", p.text("A path")),
    count: p.integer("How many there are"),
    size: p.number("Their total size in bytes"),
  }),
  readOnly: ({ saveTo }) => saveTo === undefined,
  onlyFiles: true,
  repeatable: true,
  dryRun: ({ saveTo }) => `write the list to ${saveTo}`,
  async run(given, context) {
    const found = await search(given, context);
    const size = found.reduce((sum, file) => sum + file.size, 0);
    return { files: found.map((file) => listed(file, given)), count: found.length, size };
  },
});

export const each = loop({
  title: "Go through files",
  description: "The files are listed first, so the steps may move or delete them.",
  example:
    '- files.each: { files: "~/Inbox/*.pdf", olderThan: 3d }\n  as: File\n  do: [log: "{File.name}"]',
  params,
  result: p.record("The file", {
    path: p.text("Its full path"),
    name: p.text("Its name"),
    size: p.number("Its size in bytes"),
    time: p.text("When it was last changed"),
    relative: p.text("Its path below the folder that was searched"),
  }),
  readOnly: true,
  durable: true,
  async *run(given, context) {
    const files = await search(given, context);
    noteDryRun(given, context);
    for (const [done, { path, name, size, modified, relative }] of files.entries()) {
      context.progress({ text: name, done, total: files.length });
      yield { path, name, size, time: formatDateTime(new Date(modified)), relative };
    }
  },
});
