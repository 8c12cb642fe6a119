import {
  ago,
  type Context,
  didYouMean,
  ErrandError,
  formatDate,
  p,
  readAge,
  readDate,
  readNumber,
  render,
  type Template,
} from "@errand/sdk";
import { splitWords } from "@errand/sdk/network";
import type { SearchObject } from "imapflow";

export const searchParam = p
  .template('Only messages that fit, such as: unseen from ann subject "the report" since 3d')
  .optional();

type Reader = Pick<Context, "locale"> & { clock: Pick<Context["clock"], "now"> };

const states = ["seen", "answered", "flagged", "deleted", "draft"];
const texts = ["from", "to", "cc", "bcc", "subject", "body", "text", "keyword"];
const days = ["since", "before", "on", "sentSince", "sentBefore", "sentOn"];
const sizes = ["larger", "smaller"];
const others = ["all", "recent", "new", "old", "header", "uid", "not", "or"];
const known = [
  ...states,
  ...states.map((state) => `un${state}`),
  ...texts,
  ...days,
  ...sizes,
  ...others,
];

/** IMAP compares whole days, and the library takes the day in UTC. */
function dayOf(text: string, { locale, clock }: Reader): Date {
  const isAge = /^\d+\s*(mo|[dhm])$/.test(text);
  const day = isAge ? new Date(ago(readAge(text), clock.now())) : readDate(text, locale);
  return new Date(formatDate(day));
}

/** Both conditions, also where they are of one kind and so cannot share an object. */
function both(one: SearchObject, other: SearchObject): SearchObject {
  const clash = Object.keys(other).some((key) => key in one);
  return clash ? { not: { or: [{ not: one }, { not: other }] } } : { ...one, ...other };
}

/** When a day begins here; undefined if that is yet to come. */
function pastMidnight(day: Date | string | undefined, daysLater = 0): Date | undefined {
  if (!(day instanceof Date)) return undefined;
  const local = new Date(day.getUTCFullYear(), day.getUTCMonth(), day.getUTCDate() + daysLater);
  return local.getTime() < Date.now() - 1000 ? local : undefined;
}

/** Stands for a day that has not begun here, though it may have in UTC. No message is that late. */
const dayToCome = () => new Date(Date.now() + 2 * 86_400_000);

/** For a server with WITHIN, which the library asks by the second, and so from midnight in UTC. */
export function inLocalDays(query: SearchObject): SearchObject {
  const { on, ...rest } = query;
  const local = { ...rest };
  if (rest.since) local.since = pastMidnight(rest.since) ?? dayToCome();
  if (rest.before) local.before = pastMidnight(rest.before) ?? dayToCome();
  if (rest.not) local.not = inLocalDays(rest.not);
  if (rest.or) local.or = rest.or.map(inLocalDays);
  if (!on) return local;
  const [since = dayToCome(), before] = [pastMidnight(on), pastMidnight(on, 1)];
  return both(local, { since, ...(before && { before }) });
}

/** Reads conditions in IMAP's own words. A variable's value is always one word. */
export function parseSearch(template: Template | undefined, reader: Reader): SearchObject {
  const words = splitWords(template ?? []).map((word) => render(word));
  const next = (after: string): string => {
    const word = words.shift();
    if (word) return word;
    throw new ErrandError("invalid_value", `search: something must follow "${after}"`);
  };
  const condition = (word: string): SearchObject => {
    const key = known.find((each) => each.toLowerCase() === word.toLowerCase());
    if (!key) {
      const hint = didYouMean(word, known) || `; the conditions are ${known.join(", ")}`;
      throw new ErrandError("invalid_value", `search: no condition "${word}"${hint}`);
    }
    if (key === "not") return { not: condition(next(key)) };
    if (key === "or") return { or: [condition(next(key)), condition(next(key))] };
    if (key === "header") return { header: { [next(key)]: next(key) } };
    if (texts.includes(key) || key === "uid") return { [key]: next(key) };
    if (days.includes(key)) return { [key]: dayOf(next(key), reader) };
    // The library would leave out a size of 0, and with it the condition.
    if (sizes.includes(key)) return { [key]: readNumber(next(key), reader.locale) || 1 };
    return key.startsWith("un") ? { [key.slice(2)]: false } : { [key]: true };
  };
  let query: SearchObject = {};
  while (words.length > 0) query = both(query, condition(next("search")));
  return query;
}

export function withinUids(query: SearchObject, range: string): SearchObject {
  return both(query, { uid: range });
}
