import path from "node:path";
import {
  ErrandError,
  func,
  type Params,
  p,
  pathExists,
  type RunContext,
  resolvePath,
  toText,
  type Value,
} from "@errand/sdk";
import { readTextFile } from "@errand/sdk/files";

export const settings = {
  folder: p.folder("Where shared scripts are kept; by default `scripts` in the home").optional(),
};

export type ScriptContext = RunContext<Params<typeof settings>>;

function scriptFolder({ settings, home }: ScriptContext): string {
  return settings.folder ?? path.join(home.root, "scripts");
}

export const defScriptDir = func({
  title: "The folder of shared scripts",
  example: "{DefScriptDir}/report.js",
  run: (_, context: ScriptContext) => scriptFolder(context),
});

/** A piece of program, with the name that its errors go by. */
export type Source = { name: string; code: string };

/** Looks beside the script that asks, then in the run's folder, then among the shared scripts. */
export async function readInclude(
  name: string,
  context: ScriptContext,
  from?: string,
): Promise<Source> {
  const folders = [
    ...(from ? [path.dirname(from)] : []),
    context.run.folder,
    scriptFolder(context),
  ];
  const places = [...new Set(folders.map((folder) => resolvePath(name, folder)))];
  const file = places.find(pathExists);
  if (!file) throw new ErrandError("not_found", `there is no script ${places.join(" or ")}`);
  return { name: file, code: await readTextFile(file, undefined, context) };
}

export function sourceParams(language: string, what: string) {
  return {
    code: p.code(what, language).optional(),
    file: p.path(`${what}, in a file`).optional(),
    include: p.list("Script files to load first", p.remotePath("A file")).default([]),
    expand: p
      .boolean("Paste variables into `code` or `file`, where they count as code")
      .default(false),
  };
}

export type SourceParams = Params<ReturnType<typeof sourceParams>>;

/** The includes, and then the script itself if there is one. */
export async function readSources(step: SourceParams, context: ScriptContext): Promise<Source[]> {
  const { code, file, include, expand } = step;
  if (code !== undefined && file)
    throw new ErrandError("invalid_value", "give code or file, not both");
  const sources: Source[] = [];
  for (const name of include) sources.push(await readInclude(name, context, file));
  const text = file ? await readTextFile(file, undefined, context) : code;
  if (text === undefined) return sources;
  const final = expand ? toText(await context.expand(text)) : text;
  return [...sources, { name: file ?? "code", code: final }];
}

export function requireScript({ code, file }: SourceParams): void {
  if (code === undefined && !file) throw new ErrandError("missing_value", "give code or file");
}

export const scriptResult = p.record("What it gave", {
  value: p.value("Its value"),
  script: p.text("With `expand`: the script as it was run").optional(),
});

export function resultOf(value: Value, { expand }: SourceParams, sources: Source[]) {
  return expand ? { value, script: sources.at(-1)?.code ?? "" } : { value };
}

export const timeLimit = p
  .duration("How long it may take; by default 1m, except with `node`")
  .optional();
export const DEFAULT_TIME_LIMIT = 60_000;
