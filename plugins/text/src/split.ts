import { EOL } from "node:os";
import { action, joinCommas, p, splitCommas } from "@errand/sdk";
import { linesOf } from "./lines.ts";
import { textResult } from "./source.ts";

/** The quoted item that starts at `start`, and where it ends; undefined if its quote is not closed. */
function quotedAt(text: string, start: number, quote: string): [string, number] | undefined {
  if (!quote || !text.startsWith(quote, start)) return undefined;
  let end = text.indexOf(quote, start + quote.length);
  while (end >= 0 && text.startsWith(quote, end + quote.length))
    end = text.indexOf(quote, end + 2 * quote.length);
  if (end < 0) return undefined;
  return [
    text
      .slice(start + quote.length, end)
      .split(quote + quote)
      .join(quote),
    end + quote.length,
  ];
}

function splitAt(text: string, delimiters: string[], quote: string): string[] {
  const all = delimiters.flatMap((each) => (/^\r?\n$/.test(each) ? ["\r\n", "\n"] : each));
  all.sort((a, b) => b.length - a.length);
  const delimiterAt = (offset: number) => all.find((each) => text.startsWith(each, offset));
  const items: string[] = [];
  for (let at = 0; text !== "" && at <= text.length; ) {
    const quoted = quotedAt(text, at, quote);
    const isWhole = quoted && (quoted[1] === text.length || delimiterAt(quoted[1]));
    let end = isWhole ? quoted[1] : at;
    while (end < text.length && !delimiterAt(end)) end++;
    items.push(isWhole ? quoted[0] : text.slice(at, end));
    at = end + (delimiterAt(end)?.length ?? 1);
  }
  return items;
}

export const split = action({
  title: "Split a text into a list",
  example: '- text.split: { text: "red;green|blue", delimiters: [";", "|"] }\n  as: Colours',
  params: {
    text: p.longText("The text"),
    delimiters: p
      .list(
        'What stands between the items, such as ";", " " or, for a tab, "\\t"',
        p.text("A delimiter").min(1, "it must not be empty"),
      )
      .default([","]),
    quote: p.text("The mark around an item that holds a delimiter; empty for none").default('"'),
    trim: p.boolean("Remove the spaces around each item").default(false),
    skipEmpty: p.boolean("Leave out empty items").default(false),
  },
  result: p.record("The result", { list: p.list("The items", p.text("An item")) }),
  readOnly: true,
  run({ text, delimiters, quote, trim, skipEmpty }) {
    const items = splitAt(text, delimiters, quote).map((item) => (trim ? item.trim() : item));
    return { list: skipEmpty ? items.filter(Boolean) : items };
  },
});

export const convert = action({
  title: "Turn comma-separated text into lines, or back",
  example: '- text.convert: { text: "red,green,blue", to: lines }\n  as: Colours',
  params: { text: p.longText("The text"), to: p.choice("What to make of it", ["lines", "commas"]) },
  result: textResult,
  readOnly: true,
  run: ({ text, to }) => ({
    text: to === "lines" ? splitCommas(text).join(EOL) : joinCommas(linesOf(text)),
  }),
});
