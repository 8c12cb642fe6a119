import {
  action,
  ErrandError,
  formatDuration,
  type Params,
  p,
  type RunContext,
  recordMaker,
  type ValueRecord,
} from "@errand/sdk";
import type { Settings } from "./browser.ts";
import { pageName } from "./faults.ts";
import { type Found, find, findNow, poll } from "./frames.ts";
import { isSwitchedOff, readGrid } from "./in-page.ts";
import { selectorParam } from "./navigate.ts";
import type { Session } from "./session.ts";
import { loading, urlParam, visit, visitParams } from "./visit.ts";

const params = {
  selector: selectorParam.default("table"),
  url: urlParam,
  header: p.boolean("The first row names the columns; without that, rows are lists").default(true),
  ...visitParams,
  next: p
    .text("The link or button to the next page; it is followed until it is gone or disabled")
    .min(1)
    .optional(),
  maxPages: p.integer("The most pages to follow; more are an error").min(1).default(1000),
};

type Given = Params<typeof params>;
type Context = RunContext<Settings>;
type Grid = string[][];

const keyOf = (rows: Grid) => JSON.stringify(rows);

async function gridOn({ page }: Session, { selector }: Given, context: Context): Promise<Grid> {
  const [{ elements }] = await find(page, selector, context);
  const grid = await elements.first().evaluate(readGrid);
  if (grid) return grid;
  throw new ErrandError("invalid_value", `${selector} is no table, and holds none`);
}

/** A table without rows may be one that a script has yet to fill, or could not. */
async function firstGrid(session: Session, given: Given, context: Context): Promise<Grid> {
  const { traffic } = session;
  let wasBusy = traffic.isBusy;
  let grid = await gridOn(session, given, context);
  await poll(context.settings.patience, context.signal, async () => {
    if (!isPlaceholder(grid, grid) || !(wasBusy || traffic.isBusy)) return true;
    // The script gets one more round after its answer has come.
    wasBusy = traffic.isBusy;
    grid = await gridOn(session, given, context);
    return undefined;
  });
  const doubt = traffic.isBusy ? "the page is still loading" : traffic.scriptFailure?.message;
  if (doubt && isPlaceholder(grid, grid))
    context.log.warning(`the table on ${pageName(session.page.url())} has no rows, and ${doubt}`);
  return grid;
}

/** Pages often have the link both above and below the table. */
async function nextLink({ page }: Session, next: string): Promise<Found | undefined> {
  const [found] = await findNow(page, next, { visible: true });
  const elements = found?.elements.filter({ visible: true }).first();
  if (!found || !elements || (await elements.evaluate(isSwitchedOff))) return undefined;
  return { frame: found.frame, elements };
}

/** Clicks the link, and gives the table that follows; undefined if the link changes nothing. */
async function turnPage(
  link: Found,
  before: Grid,
  { session, given, context }: { session: Session; given: Given; context: Context },
): Promise<Grid | undefined> {
  const { traffic } = session;
  const { signal, settings } = context;
  await loading(given, session, context, () => link.elements.click({ signal }), link.frame);
  let last = keyOf(before);
  // A script may show "Loading" or an empty table first, so the table must be at rest.
  const grid = await poll(settings.patience, signal, async () => {
    if (traffic.scriptFailure) throw traffic.scriptFailure;
    const now = await gridOn(session, given, context);
    const isAtRest = keyOf(now) === last && !traffic.isBusy;
    last = keyOf(now);
    return isAtRest && last !== keyOf(before) && !isPlaceholder(now, before) ? now : undefined;
  });
  if (grid || (last === keyOf(before) && !traffic.isBusy)) return grid;
  const cause = `the next page of the table did not come within ${formatDuration(settings.patience)}`;
  throw new ErrandError("timeout", `${pageName(session.page.url())}: ${cause}`);
}

/** No rows, or one cell across the whole table. */
function isPlaceholder(grid: Grid, before: Grid): boolean {
  const rows = grid.filter((row) => keyOf([row]) !== keyOf(before.slice(0, 1)));
  const isWide = (before[0]?.length ?? 0) > 1;
  return rows.length <= 1 && rows.every((row) => isWide && new Set(row).size === 1);
}

/** The rows that a page adds. A "Show more" button keeps the earlier ones in the table. */
function newRows(grid: Grid, before: Grid, { header }: Given, place: string): Grid {
  if (keyOf(grid.slice(0, before.length)) === keyOf(before)) return grid.slice(before.length);
  if (!header) return grid;
  if (keyOf(grid.slice(0, 1)) === keyOf(before.slice(0, 1))) return grid.slice(1);
  const [found, wanted] = [grid, before].map(([headings = []]) => headings.join(", "));
  throw new ErrandError("invalid_data", `${place} has the columns ${found}, not ${wanted}`);
}

async function allPages(session: Session, given: Given, context: Context) {
  const { next, maxPages } = given;
  let grid = await firstGrid(session, given, context);
  const pages = [grid];
  const seen = new Set([keyOf(grid)]);
  while (next) {
    const link = await nextLink(session, next);
    const place = pageName(session.page.url());
    if (!link) {
      if (pages.length === 1 && (await findNow(session.page, next)).length === 0)
        context.log.warning(`${place} has no '${next}', so only one page was read`);
      break;
    }
    if (pages.length === maxPages)
      throw new ErrandError("limit", `${place}: there are over ${maxPages} pages; raise maxPages`);
    const following = await turnPage(link, grid, { session, given, context });
    if (!following || seen.has(keyOf(following))) {
      const cause = `'${next}' on page ${pages.length} led to no new rows`;
      context.log.warning(`${place}: ${cause}, so that was taken as the last page`);
      break;
    }
    pages.push(newRows(following, grid, given, `page ${pages.length + 1} of ${place}`));
    seen.add(keyOf(following));
    grid = following;
    context.progress({ done: pages.length, text: "pages" });
  }
  return { grid: pages.flat(), pages: pages.length };
}

/** A field name for each column, no two alike, so that no cell is lost. */
function columnNames(headings: string[], width: number): string[] {
  const taken = new Set<string>();
  return Array.from({ length: width }, (_, at) => {
    const heading = headings[at]?.replace(/\s+/g, " ") || `Column${at + 1}`;
    let name = heading;
    for (let number = 2; taken.has(name.toLowerCase()); number++) name = `${heading}${number}`;
    taken.add(name.toLowerCase());
    return name;
  });
}

function recordsOf(grid: Grid, place: string): ValueRecord[] {
  const [headings = [], ...rows] = grid;
  const width = grid.reduce((most, { length }) => Math.max(most, length), 0);
  const makeRecord = recordMaker(columnNames(headings, width));
  return rows.map((row, at) => makeRecord(row, `the table on ${place}, row`, at + 2));
}

export const table = action({
  title: "Read a table on a web page",
  description: "Cells are text. A merged cell is repeated in each place that it covers.",
  example:
    '- web.table: { selector: "#orders", url: https://shop.example.org/orders, next: text=Next }\n  as: Orders',
  params,
  result: p.record("The first table that fits", {
    rows: p.list("Its rows", p.value("A row")),
    pages: p.integer("How many pages it had; only with next").optional(),
  }),
  readOnly: true,
  opens: true,
  run: (given, context: Context) =>
    visit(given, context, async (session) => {
      const place = pageName(session.page.url());
      const { grid, pages } = await allPages(session, given, context);
      return { rows: given.header ? recordsOf(grid, place) : grid, ...(given.next && { pages }) };
    }),
});
