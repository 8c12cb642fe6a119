import {
  dateFilter,
  dateFilterParams,
  type FileEntry,
  maskFilter,
  sortFiles,
  sortParams,
} from "../files/index.ts";
import {
  ErrandError,
  formatDateTime,
  loop,
  type Params,
  p,
  type Result,
  type RunContext,
} from "../index.ts";
import { connectionParam as connection } from "../network/index.ts";
import { inspect, walk } from "./find.ts";
import type { Sessions } from "./session.ts";

const HOUR = 3_600_000;

const params = {
  folder: p.remotePath("A folder on the server").default("."),
  kind: p.choice("What to list", ["files", "folders"]).default("files"),
  include: p.masks("Masks of the names to take; by default all").optional(),
  exclude: p.masks("Masks of files and folders to leave out").optional(),
  recurse: p.boolean("Also look in the folders below").default(false),
  ...dateFilterParams,
  ...sortParams,
  connection,
};
type Step = Params<typeof params>;

const result = p.record("The file or folder", {
  path: p.text("Its full path on the server"),
  name: p.text("Its name"),
  size: p.number("Its size in bytes"),
  time: p.text("When it was last changed; empty if the server does not say"),
});
type Item = Result<typeof result>;

const timeOf = ({ modified }: FileEntry) => (modified ? formatDateTime(new Date(modified)) : "");

async function chosenFiles(
  sessions: Sessions,
  given: Step,
  context: RunContext,
): Promise<FileEntry[]> {
  const included = maskFilter({ include: given.include });
  const listed = await sessions.use(given, context, async (session) => {
    const all = await walk(session, session.resolve(given.folder), given);
    const wanted = all.filter(
      ({ kind, relative }) => included(relative) && (given.kind === "files" || kind !== "file"),
    );
    return inspect(session, wanted);
  });
  const inTime = dateFilter(given, context.clock.now(), context.loopBegan);
  const byDate = given.newerThan ?? given.olderThan ?? given.between;
  return listed.filter((file) => {
    if (`${file.kind}s` !== given.kind) return false;
    if (!byDate || file.modified !== 0) return inTime(file);
    context.log.warning(`${file.path} was left out: the server does not say how old it is`);
    return false;
  });
}

/** The file that a resumed loop was at, which may have gone, and those that sort after it. */
function filesFrom(
  { path, name, size, time }: Item,
  listed: FileEntry[],
  given: Step,
): FileEntry[] {
  const present = listed.find((file) => file.path === path && timeOf(file) === time);
  const modified = present?.modified ?? (time ? Date.parse(time) : 0);
  const current = { path, name, size, modified, relative: "" };
  const others = listed.filter((file) => file.path !== path);
  // An item has its time only to the second, and some servers list finer ones.
  // And when the clocks go back, a time of day comes twice.
  const comesTwice = formatDateTime(new Date(modified + HOUR)) === time;
  const isInDoubt = (file: FileEntry) =>
    (timeOf(file) === time && file.modified !== modified) ||
    (comesTwice && file.modified >= modified && file.modified <= modified + HOUR);
  if (given.sort === "time" && !present && others.some(isInDoubt)) {
    const cause = `${path} has gone, and its place among the files of ${time} is not known`;
    throw new ErrandError("not_resumable", `it cannot be resumed: ${cause}`);
  }
  const sorted = sortFiles([current, ...others], given);
  return sorted.slice(sorted.indexOf(current));
}

export function eachLoop(sessions: Sessions) {
  async function* itemsFrom(given: Step, context: RunContext, item?: Item): AsyncGenerator<Item> {
    const chosen = await chosenFiles(sessions, given, context);
    const files = item ? filesFrom(item, chosen, given) : sortFiles(chosen, given);
    for (const [done, file] of files.entries()) {
      context.progress({ text: file.name, done, total: files.length });
      yield { path: file.path, name: file.name, size: file.size, time: timeOf(file) };
    }
  }
  return loop({
    title: "Go through files on the server",
    description: "They are listed first, so the steps may move or delete them.",
    example: [
      `- ${sessions.protocol}.each: { folder: backups, olderThan: 6mo }`,
      "  as: File",
      `  do: [${sessions.protocol}.delete: "{File}"]`,
    ].join("\n"),
    params,
    result,
    readOnly: true,
    durable: true,
    run: itemsFrom,
    resume: itemsFrom,
  });
}
