import { action, type Log, p, type RunContext, resource } from "@errand/sdk";
import { ifExistsParam, whileLocked } from "@errand/sdk/files";
import { Workbook } from "./workbook.ts";

const workbooks = resource<{ book: Workbook; log: Log | undefined }>({
  title: "workbook",
  openedBy: "excel.open",
  canReopen: ({ book }) => book.isOnDisk,
  async close({ book, log }) {
    if (book.unsaved) log?.warning(`the changes to ${book.file.path} were not saved`);
    await book.calculator.close();
  },
});

export const workbook = p.text("A name for the workbook, if the run holds several").optional();
export const sheet = p
  .text("The sheet's name, or its number from 1; by default the first")
  .optional();

export async function workbookOf(context: RunContext, name: string | undefined): Promise<Workbook> {
  return (await workbooks.use(context, name)).book;
}

export const open = action({
  title: "Open a workbook",
  description: "It closes the one opened before. A new workbook reaches the disk when it is saved.",
  example: "- excel.open: { file: sales.xlsx, create: true }",
  params: {
    file: p.path("The .xlsx or .xlsm file"),
    create: p.boolean("Start an empty workbook if there is no such file").default(false),
    workbook,
  },
  readOnly: true,
  opens: true,
  async run({ file, create, workbook }, context) {
    await workbooks.open(context, workbook, async ({ log, run }) => ({
      book: await Workbook.open(file, create),
      log: run.dryRun ? undefined : log,
    }));
  },
});

export const save = action({
  title: "Save the workbook",
  description: "Nothing is saved without this step.",
  example: "- excel.save",
  params: {
    file: p.path("Where to save a copy; by default the file that was opened").optional(),
    ifExists: ifExistsParam("overwrite"),
    workbook,
  },
  result: p.record("What was written", { path: p.text("The file; empty if it was skipped") }),
  dryRun: async ({ file, workbook }, context) =>
    `save the workbook as ${file ?? (await workbookOf(context, workbook)).file.path}`,
  async run({ file, ifExists, workbook }, context) {
    const book = await workbookOf(context, workbook);
    const target = file ?? book.file.path;
    // Two runs that save at once would each find the file unchanged, and one would undo the other.
    const saving = () => whileLocked(target, context, () => book.save(target, ifExists));
    return { path: (await book.inTurn(saving)) ?? "" };
  },
});

export const close = action({
  title: "Close the workbook",
  description: "Changes that were not saved are dropped, with a warning.",
  example: "- excel.close",
  params: { workbook },
  readOnly: true,
  run: ({ workbook }, context) => workbooks.close(context, workbook),
});
