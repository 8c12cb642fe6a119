import { decode } from "html-entities";

const BREAK = /<\/?(br|p|div|li|t[dhr]|h\d)\b[^<>]*>/gi;
const SOFT_HYPHEN = "\u00ad";

/** The words of an HTML body, near enough to search in. */
export function htmlText(html: string): string {
  return decode(html.replace(BREAK, " ").replace(/<[^<>]*>/g, "")).replaceAll(SOFT_HYPHEN, "");
}
