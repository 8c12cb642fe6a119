import type { IncomingHttpHeaders } from "node:http";
import {
  describeValue,
  didYouMean,
  ErrandError,
  fieldOf,
  fieldsOf,
  isRecord,
  type Params,
  p,
  toText,
  type Value,
} from "@errand/sdk";

export const pagingParams = {
  items: p
    .text("The field with a page's items, such as data.orders; by default the only list")
    .optional(),
  next: p
    .text("The field with the next page's address or cursor; `data.last.id` is the last item's")
    .optional(),
  nextHeader: p.text("Instead, the header that has it").optional(),
  cursor: p.text("The name under which a cursor is sent back").optional(),
  page: p.text("Instead, the name under which the page's number is sent").optional(),
  offset: p.text("Instead, the name under which the number of items so far is sent").optional(),
  start: p.integer("The first page's number or offset; by default 1 or 0").optional(),
  more: p.text("A field that is false on the last page, such as has_more").optional(),
  maxPages: p.integer("More pages than this are an error").min(1).default(10_000),
};

export type Paging = Params<typeof pagingParams>;

export interface Page {
  /** The address that answered. */
  url: URL;
  headers: IncomingHttpHeaders;
  json: Value;
}

/** How to ask for a page: at an address of its own, or with one field set. */
export type Turn = { url: URL } | { field: string; value: string | number };

function stepInto(value: Value, name: string): Value | undefined {
  if (isRecord(value)) return fieldOf(value, name);
  if (!Array.isArray(value)) return undefined;
  return name === "last" ? value.at(-1) : value[Number(name)];
}

/** Follows a dotted path. A field's own name may have dots, as `@odata.nextLink` has. */
export function valueAt(value: Value, path: string): Value | undefined {
  const names = path.split(".");
  for (let taken = names.length; taken > 0; taken--) {
    const inner = stepInto(value, names.slice(0, taken).join("."));
    const rest = names.slice(taken).join(".");
    const found = inner === undefined || taken === names.length ? inner : valueAt(inner, rest);
    if (found !== undefined) return found;
  }
  return undefined;
}

/** The paths of a reply's fields, a few levels deep. */
export function pathsIn(value: Value, depth = 3): string[] {
  if (!isRecord(value) || depth === 0) return [];
  return fieldsOf(value).flatMap(([name, field]) => [
    name,
    ...pathsIn(field, depth - 1).map((below) => `${name}.${below}`),
  ]);
}

export const hintFor = (path: string, json: Value): string => didYouMean(path, pathsIn(json));

/** Where the items are. It is settled on the first page, since a later one may lack the field. */
export function itemsPath(json: Value, given: string | undefined): string {
  if (given === undefined && Array.isArray(json)) return "";
  const lists = pathsIn(json).filter((path) => Array.isArray(valueAt(json, path)));
  const [only, ...others] = lists;
  if (given === undefined) {
    if (only !== undefined && others.length === 0 && !/error|warning|link/i.test(only)) return only;
    const found = only === undefined ? "no list" : `these lists: ${lists.join(", ")}`;
    throw new ErrandError(
      "missing_value",
      `it has ${found}; name the field with the items as items`,
    );
  }
  if (valueAt(json, given) !== undefined) return given;
  const hint = hintFor(given, json) || `; it has ${pathsIn(json, 1).join(", ") || "none"}`;
  throw new ErrandError("invalid_data", `it has no field ${given}${hint}`);
}

const firstFilled = (json: Value, names: string[]): Value | undefined =>
  names.map((name) => valueAt(json, name)).find(isFilled);

export const messageIn = (json: Value): Value | undefined =>
  firstFilled(json, ["message", "msg", "detail", "fault"]);

export function complaintIn(json: Value): Value | undefined {
  const flag = ["ok", "success"].find((name) => valueAt(json, name) === false);
  const failure = flag && (messageIn(json) ?? `${flag} is false`);
  return firstFilled(json, ["error", "errors"]) ?? failure;
}

/** An error in place of a page must not pass for the end of the list. */
export function itemsIn(json: Value, path: string): Value[] {
  const found = path === "" ? json : valueAt(json, path);
  const complaint = complaintIn(json);
  if (Array.isArray(found) && (found.length > 0 || !complaint)) return found;
  if (complaint) {
    throw new ErrandError("failed", `it reports an error: ${toText(complaint).slice(0, 300)}`);
  }
  if ((found ?? null) === null && isRecord(json)) return [];
  throw new ErrandError(
    "invalid_data",
    `${path || "it"} is ${describeValue(found ?? "")}, not a list`,
  );
}

export function isFilled(value: Value | undefined): boolean {
  return Boolean(value) && !/^(|\{\})$/.test(toText(value));
}

/** The address in a `Link` header whose relation is `next`. */
export function nextLinkIn(header: string): string | undefined {
  for (const [, address, details = ""] of header.matchAll(/<([^<>]*)>((?:"[^"]*"|[^<"])*)/g)) {
    const parameters = details.matchAll(/;\s*([\w*-]+)\s*=\s*(?:"([^"]*)"|([^\s;,]*))/g);
    const [, , quoted, bare] =
      [...parameters].find(([, name]) => name?.toLowerCase() === "rel") ?? [];
    if ((quoted ?? bare ?? "").toLowerCase().split(/\s+/).includes("next")) return address;
  }
  return undefined;
}

/** Where OData, JSON:API, HAL and several large services put the next page's address. */
const USUAL_LINKS = [
  "@odata.nextLink",
  "odata.nextLink",
  "d.__next",
  "nextLink",
  "next",
  "next_page",
  "next_page_url",
  "next_page_uri",
  "nextPageUrl",
  "next_url",
  "nextUrl",
  "nextRecordsUrl",
  "links.next",
  "links.next.href",
  "_links.next",
  "_links.next.href",
  "paging.next",
  "paging.next.link",
  "pagination.next",
  "pagination.next_url",
  "meta.next",
];

const isAddress = (value: Value | undefined): value is string =>
  typeof value === "string" && /^(https?:\/\/|[/?])|^[\w./-]+\?\S*=/i.test(value);

export function checkPaging({ next, nextHeader, cursor, page, offset }: Paging): void {
  const ways = [next, nextHeader, page, offset].filter((each) => each !== undefined);
  if (ways.length > 1) {
    throw new ErrandError("invalid_value", "give only one of next, nextHeader, page and offset");
  }
  if (cursor !== undefined && (next ?? nextHeader) === undefined) {
    throw new ErrandError("missing_value", "cursor needs next, the reply's field that holds it");
  }
}

/** For paging by number, the turn after so many pages and items. */
export function counted(paging: Paging, pages: number, items: number): Turn | undefined {
  const { page, offset, start } = paging;
  if (page !== undefined) return { field: page, value: (start ?? 1) + pages };
  return offset === undefined ? undefined : { field: offset, value: (start ?? 0) + items };
}

/** For paging by link or cursor, the turn that a page names. */
export function named({ next, nextHeader, cursor }: Paging, page: Page): Turn | undefined {
  const { headers, json, url } = page;
  const inHeader = nextHeader === undefined ? undefined : headers[nextHeader.toLowerCase()];
  const usual = () =>
    nextLinkIn(String(headers.link ?? "")) ??
    USUAL_LINKS.map((path) => valueAt(json, path)).find(isAddress);
  const isNamed = (next ?? nextHeader) !== undefined;
  const found = next === undefined ? (isNamed ? inHeader : usual()) : valueAt(json, next);
  if (found === undefined || found === null || found === false || found === "") return undefined;
  if (typeof found !== "string" && typeof found !== "number") {
    throw new ErrandError(
      "invalid_data",
      `${next} is ${describeValue(found)}, not an address or cursor`,
    );
  }
  if (cursor !== undefined) return { field: cursor, value: found };
  if (
    typeof found === "string" &&
    (!isNamed || isAddress(found)) &&
    URL.canParse(found, url.href)
  ) {
    return { url: new URL(found, url) };
  }
  const advice = "if it is a cursor, give the name to send it under as cursor";
  throw new ErrandError("missing_value", `${next ?? nextHeader} holds no address; ${advice}`);
}

export function saysLast({ more }: Paging, { json }: Page): boolean {
  if (more === undefined) return false;
  const flag = valueAt(json, more);
  const hint = flag === undefined ? hintFor(more, json) : "";
  if (hint) throw new ErrandError("invalid_data", `it has no field ${more}${hint}`);
  return flag !== undefined && /^(false|0|)$/i.test(toText(flag));
}

/** A JSON body with one field set. A path such as `variables.after` leads into it. */
export function withField(body: Value | undefined, path: string, value: Value): Value {
  const [name = "", ...rest] = path.split(".");
  const record = isRecord(body) ? body : {};
  return {
    ...record,
    [name]: rest.length > 0 ? withField(record[name], rest.join("."), value) : value,
  };
}
