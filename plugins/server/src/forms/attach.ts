import path from "node:path";
import { action, ErrandError, p } from "@errand/sdk";
import { fileChanges, findFiles, pathExists } from "@errand/sdk/files";
import { RunFiles } from "../run-files.ts";

export const attach = action({
  title: "Give files to whoever filled in the form",
  description:
    "The run's page offers a copy of each file, as it is now, for download. " +
    "In a run that no form started, the step only says so.",
  example: "- form.attach: report.xlsx",
  keywords: ["download", "offer"],
  givesWay: true,
  onlyFiles: true,
  params: { files: p.files("The files") },
  dryRun: () => "offer the files for download",
  async run({ files }, context) {
    const found = await findFiles(files, { signal: context.signal });
    const names = found.map((file) => path.basename(file.path));
    if (names.length === 0) throw new ErrandError("not_found", "no file matches");
    const twice = names.find((name, at) => names.indexOf(name) !== at);
    if (twice) throw new ErrandError("exists", `two of the files are named ${twice}`);

    const runFiles = new RunFiles(context);
    const origin = await runFiles.originOf(context.run.id);
    if (origin.trigger !== "form" && origin.resumes === undefined) {
      context.log.info(`no form started this run, so nobody gets ${names.join(", ")}`);
      return;
    }
    const folder = runFiles.downloadFolder(origin);
    for (const file of found) {
      const copy = path.join(folder, path.basename(file.path));
      if (pathExists(copy))
        context.log.warning(`${file.path} takes the place of an earlier download of that name`);
      await fileChanges(context).copy(file.path, copy, { ifExists: "overwrite" });
    }
  },
});
