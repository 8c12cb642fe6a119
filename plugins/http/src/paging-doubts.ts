// Signs that a list is not whole, although every page of it was answered.
import { type Log, toText, type Value } from "@errand/sdk";
import {
  complaintIn,
  hintFor,
  isFilled,
  messageIn,
  type Paging,
  pathsIn,
  valueAt,
} from "./paging.ts";

const FLAG = /(^|[._])has_?(more|next(_?page)?)$/i;
const POINTER =
  /(^|[._])(next(_?page)?(_?(token|cursor|ur[li]|link|offset|marker))?|continuation(_?token)?)$/i;
const PAGE_COUNT = /(^|\.)(total_?pages|page_?count|last_?page)$/i;
const ITEM_COUNT = /(^|\.)(count|total(_?(count|items|results|records|entries|elements|size))?)$/i;

/** What has been read of a list. */
export interface Tally {
  pages: number;
  items: number;
  /** The last reply that had a page. */
  last: Value;
  /** Its `more` field said that this was the end. */
  isDeclared: boolean;
  /** The page after it was asked for, and the server had none. */
  isFollowed: boolean;
}

const isOnlyPage = ({ pages, isFollowed }: Tally) => pages === 1 && !isFollowed;

/** A field of the last reply that says that there is more. */
function signOfMore({ start, more }: Paging, tally: Tally): string | undefined {
  const { pages, items, last } = tally;
  return pathsIn(last).find((path) => {
    const value = valueAt(last, path);
    const isFlag = path === more || FLAG.test(path);
    if (isFlag || (isOnlyPage(tally) && POINTER.test(path))) return isFilled(value);
    // What was passed over on purpose is still in the server's counts.
    if (start !== undefined || typeof value !== "number" || !Number.isInteger(value)) return false;
    return (PAGE_COUNT.test(path) && value > pages) || (ITEM_COUNT.test(path) && value > items);
  });
}

/** Warns of a list that seems to have ended only because it was not asked rightly. */
export function doubtEnd(paging: Paging, tally: Tally, log: Log): void {
  const { next } = paging;
  const { items, last, isDeclared } = tally;
  if (isDeclared) return;
  const isMissing = isOnlyPage(tally) && next !== undefined && valueAt(last, next) === undefined;
  const hint = isMissing ? hintFor(next, last) : "";
  const sign = signOfMore(paging, tally);
  if (hint) log.warning(`only one page was read: it has no field ${next}${hint}`);
  else if (sign) {
    const advice = isOnlyPage(tally)
      ? "set next and cursor, or page"
      : "check next, page and start";
    log.warning(`${items} items were read, but ${sign} says that there are more; ${advice}`);
  }
}

/** Warns of a page that has an error beside its items, or a message in place of them. */
export function doubtPage(json: Value, itemsPath: string, place: string, log: Log): void {
  const lacksItems = itemsPath !== "" && (valueAt(json, itemsPath) ?? null) === null;
  const said = complaintIn(json) ?? (lacksItems ? messageIn(json) : undefined);
  if (said) log.warning(`items may be missing, since ${place} says: ${toText(said).slice(0, 300)}`);
}
