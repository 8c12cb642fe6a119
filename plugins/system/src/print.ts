import { action, ErrandError, locate, type Params, p, type RunContext } from "@errand/sdk";
import { findFiles } from "@errand/sdk/files";
import { machine } from "./machine.ts";

const params = {
  files: p.files("Files or masks"),
  printer: p.text("The printer's name; by default the system's default").min(1).optional(),
  wait: p
    .duration("On Windows, how long a file's program may take before it is ended; 0 is no limit")
    .default(120_000),
};

async function filesOf(
  { files }: Params<typeof params>,
  { signal }: RunContext,
): Promise<string[]> {
  const found = await findFiles(files, { signal });
  if (found.length > 0) return found.map(({ path }) => path);
  throw new ErrandError("not_found", `no file matches ${files.map(({ path }) => path).join(", ")}`);
}

export const print = action({
  title: "Print files",
  description:
    "It returns once the files are in the printer's queue. Windows prints each with the program for its type.",
  example: '- system.print: { files: "~/Invoices/*.pdf", printer: Office }',
  params,
  result: p.record("What was done", { files: p.list("The files sent", p.text("A path")) }),
  dryRun: async (given, context) =>
    (await filesOf(given, context)).map(
      (file) => `print ${file} on ${given.printer ?? "the default printer"}`,
    ),
  async run(given, context) {
    const [files, { printing }] = [await filesOf(given, context), await machine()];
    for (const [done, file] of files.entries()) {
      context.progress({ text: file, done, total: files.length });
      await printing.print(file, given, context).catch((error: unknown) => {
        throw done > 0 ? locate(error, `after ${done} of ${files.length} files`) : error;
      });
    }
    return { files };
  },
});
