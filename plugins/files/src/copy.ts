import { statSync } from "node:fs";
import path from "node:path";
import { action, ErrandError, explain, type Params, p, type RunContext } from "@errand/sdk";
import {
  type FoundFile,
  findFiles,
  ifExistsParam,
  isInside,
  pathExists,
  renameByMask,
  targetExists,
} from "@errand/sdk/files";
import { selectionParams } from "./search.ts";
import { copyOne, moveOne } from "./transfer.ts";

const { files, ...selection } = selectionParams;
const params = {
  files,
  to: p.folder("The folder they go to; it is made if need be"),
  rename: p.remotePath("A new name, or a mask for it such as *.bak").optional(),
  ifExists: ifExistsParam(),
  ...selection,
};

interface Planned {
  file: FoundFile;
  target: string;
}

function isSameFile({ file, target }: Planned): boolean {
  const other = statSync(target, { bigint: true, throwIfNoEntry: false });
  const own = other && statSync(file.path, { bigint: true, throwIfNoEntry: false });
  return (
    file.path === target || Boolean(own?.ino && own.ino === other?.ino && own.dev === other.dev)
  );
}

/** Finds what would be refused before anything is touched. */
function check(plan: Planned[], { ifExists }: Params<typeof params>, moving: boolean): void {
  const sources = new Set(plan.map(({ file }) => file.path));
  const taken = new Map<string, string>();
  for (const planned of plan) {
    const { file, target } = planned;
    if (isSameFile(planned) && (moving || ifExists !== "rename") && ifExists !== "skip") {
      throw new ErrandError("refused", `${file.path} and ${target} are the same file`);
    }
    if (ifExists === "error" && pathExists(target)) throw targetExists(target);
    const key = process.platform === "linux" ? target : target.toLowerCase();
    const rival = taken.get(key) ?? (sources.has(target) ? target : undefined);
    if (rival && (ifExists === "error" || ifExists === "overwrite")) {
      throw new ErrandError(
        "refused",
        `${file.path} and ${rival} would both be ${target}; set ifExists to rename`,
      );
    }
    taken.set(key, file.path);
  }
}

async function planFor(
  given: Params<typeof params>,
  { signal }: RunContext,
  moving: boolean,
): Promise<Planned[]> {
  const { to, rename } = given;
  if (statSync(to, { throwIfNoEntry: false })?.isFile()) {
    throw new ErrandError(
      "invalid_value",
      `to: ${to} is a file; give its folder, and the name as rename`,
    );
  }
  if (rename !== undefined && /[\\/]|^\.\.?$/.test(rename)) {
    throw new ErrandError(
      "invalid_value",
      `rename: "${rename}" is more than a name; folders belong in to`,
    );
  }
  const found = await findFiles(given.files, { ...given, signal });
  // What an earlier run put into a folder below the source is not taken again.
  const plan = found
    .filter((file) => isInside(to, file.root) || !isInside(to, file.path))
    .map((file) => {
      const name = rename === undefined ? file.name : renameByMask(file.name, rename);
      return { file, target: path.join(to, path.dirname(file.relative), name) };
    });
  check(plan, given, moving);
  return plan;
}

function transferAction(verb: "copy" | "move", title: string, example: string) {
  const moving = verb === "move";
  return action({
    title,
    description:
      "A file has its final name only once all of it is there. Folders below the source keep their layout.",
    example,
    params,
    result: p.record("What was done", { files: p.list("The new paths", p.text("A path")) }),
    dryRun: async (given, context) =>
      (await planFor(given, context, moving)).map(
        ({ file, target }) => `${verb} ${file.path} to ${target}`,
      ),
    async run(given, context) {
      const { signal, progress } = context;
      const plan = await planFor(given, context, moving);
      const total = plan.reduce((sum, { file }) => sum + file.size, 0);
      const arrived: string[] = [];
      let done = 0;
      for (const { file, target } of plan) {
        signal.throwIfAborted();
        const onBytes = (bytes: number) =>
          progress({ text: file.name, done: done + bytes, total, unit: "bytes" });
        onBytes(0);
        const placed = await (moving ? moveOne : copyOne)(file, target, {
          ifExists: given.ifExists,
          signal,
          onBytes,
        }).catch((error: unknown) => Promise.reject(explain(error, `${file.path} → ${target}`)));
        if (placed !== undefined) arrived.push(placed);
        done += file.size;
      }
      return { files: arrived };
    },
  });
}

export const copy = transferAction(
  "copy",
  "Copy files",
  '- files.copy: { files: "~/Reports/*.xlsx", to: ~/Backup, ifExists: overwrite }',
);
export const move = transferAction(
  "move",
  "Move files",
  '- files.move: { files: "~/Inbox/*.pdf", to: ~/Invoices, ifExists: rename }',
);
