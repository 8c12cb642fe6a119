import { readFile, writeFile } from "node:fs/promises";
import path from "node:path";
import { decodeText, ErrandError, explain, writeAtomically } from "@errand/sdk/base";
import { checkTaskId } from "@errand/sdk/home";
import type { Host } from "@errand/sdk/host";
import { formatProblem } from "@errand/sdk/language";
import type { Command } from "commander";
import { printJson, remark } from "../output.ts";
import { recipeFile } from "../recipes.ts";
import type { Session } from "../session.ts";

/** Starts each task in a file of several. It is a YAML document start with a comment. */
const MARK = "--- # task: ";

interface Exported {
  task: string;
  source: string;
}

interface ImportOptions {
  into?: string;
  as?: string;
  recipe?: boolean;
  overwrite?: boolean;
}

async function exportText(host: Host, names: string[]): Promise<string> {
  const ids = names.length > 0 ? names : (await host.call("tasks.list", {})).map(({ id }) => id);
  const sources = await Promise.all(
    ids.map(async (task) => (await host.call("tasks.read", { task })).source),
  );

  return sources
    .map((source, at) => `${MARK}${ids[at]}\n${source.replace(/(?<!\n)$/, "\n")}`)
    .join("");
}

async function readExport(file: string): Promise<Exported[]> {
  const bytes = await readFile(file).catch((error: unknown) =>
    Promise.reject(explain(error, file)),
  );
  const text = decodeText(bytes).text.replace(/\r\n?/g, "\n");
  if (!text.startsWith(MARK)) return [{ task: path.parse(file).name, source: text }];
  return `\n${text}`
    .split(`\n${MARK}`)
    .slice(1)
    .map((part) => ({
      task: part.split("\n", 1).join().trim(),
      source: `${part.replace(/^.*\n?/, "").replace(/\n$/, "")}\n`,
    }));
}

async function readImports(files: string[], { into, as }: ImportOptions): Promise<Exported[]> {
  const found = (await Promise.all(files.map(readExport))).flat();
  if (as && found.length > 1) {
    throw new ErrandError("invalid_value", "--as names one task, and there are several");
  }
  return found.map(({ task, source }) => ({
    source,
    task: path.posix.join(into ?? "", as ?? task),
  }));
}

/** Saves tasks that come from elsewhere, disabled. */
export async function saveImported(
  session: Session,
  host: Host,
  tasks: Exported[],
  overwrite = false,
): Promise<void> {
  const ids = new Set<string>();
  for (const { task } of tasks) {
    checkTaskId(task);
    if (ids.has(task))
      throw new ErrandError("exists", `nothing was imported: two of them have the id ${task}`);
    ids.add(task);
  }
  const existing = new Set((await host.call("tasks.list", {})).map(({ id }) => id));
  const taken = [...ids].filter((task) => existing.has(task));
  if (taken.length > 0 && !overwrite) {
    throw new ErrandError(
      "exists",
      `nothing was imported: ${taken.join(", ")} is there already; see --overwrite`,
    );
  }
  const saved = [];
  for (const { task, source } of tasks) {
    const replaces = existing.has(task)
      ? (await host.call("tasks.read", { task })).version
      : undefined;
    saved.push(await host.call("tasks.save", { task, source, replaces, disabled: true }));
  }
  if (session.json) return printJson(saved);
  for (const { id, problems } of saved) {
    remark(`imported ${id}; switch it on with: errand enable ${id}`);
    if (existing.has(id)) remark(`its earlier text is among: errand versions ${id}`);
    for (const problem of problems) remark(formatProblem(problem));
  }
}

export function addTransferCommands(program: Command, session: Session): void {
  program
    .command("export [tasks...]")
    .description("print tasks as one file; by default all of them")
    .option("-o, --out <file>", "write to this file instead")
    .action(async (names: string[], { out }: { out?: string }) => {
      const text = await session.withHost((host) => exportText(host, names));
      if (out) await writeAtomically(path.resolve(out), (temporary) => writeFile(temporary, text));
      else process.stdout.write(text);
    });

  program
    .command("import <files...>")
    .description("add the tasks in these files, disabled")
    .option("--recipe", "take them from Errand's own recipes, by name")
    .option("--into <folder>", "put them into this folder of tasks")
    .option("--as <id>", "give the task this id")
    .option("--overwrite", "replace tasks that have the same id")
    .action(async (files: string[], options: ImportOptions) => {
      const tasks = await readImports(options.recipe ? files.map(recipeFile) : files, options);
      await session.withHost((host) => saveImported(session, host, tasks, options.overwrite));
    });
}
