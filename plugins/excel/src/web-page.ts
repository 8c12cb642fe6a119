// Many programs export a web page and name it .xls. It is read as a browser reads it.
import { type DefaultTreeAdapterTypes as Html, parse } from "parse5";
import { LAST_COLUMN } from "./addresses.ts";

/** Rows of cells, with holes where one cell spans several. */
export type TextRows = string[][];

const childrenOf = (node: Html.Node): Html.ChildNode[] =>
  "childNodes" in node ? node.childNodes : [];

/** The elements of these names below a node, but not those within one of them. */
function outermost(node: Html.Node, names: RegExp): Html.Element[] {
  return childrenOf(node).flatMap((child) =>
    "tagName" in child && names.test(child.tagName) ? child : outermost(child, names),
  );
}

const tablesIn = (node: Html.Node): Html.Element[] =>
  outermost(node, /^table$/).flatMap((table) => [table, ...tablesIn(table)]);

/** Stands for the edge of a paragraph, where several make only one new line. */
const EDGE = "\r";

function textOf(node: Html.Node): string {
  if ("value" in node) return node.value.replace(/[\t\n\r ]+/g, " ");
  if (node.nodeName === "br") return "\n";
  if (/^(table|script|style)$/.test(node.nodeName)) return "";
  const inner = childrenOf(node).map(textOf).join("");
  return /^(p|div|li)$/.test(node.nodeName) ? EDGE + inner + EDGE : inner;
}

const cellText = (cell: Html.Element): string =>
  textOf(cell)
    .replace(/ *\r[\r ]*| *\n */g, "\n")
    .replaceAll("\u00a0", " ")
    .trim();

function spanOf({ attrs }: Html.Element, name: string, most: number): number {
  const span = Number.parseInt(attrs.find((it) => it.name === name)?.value ?? "", 10);
  return Math.min(Math.max(span || 1, 1), most);
}

function rowsOf(table: Html.Element): TextRows {
  /** By column, the first row that no cell from above reaches into. */
  const freeFrom: number[] = [];
  return outermost(table, /^tr$/).map((row, at) => {
    const texts: string[] = [];
    let column = 0;
    for (const cell of outermost(row, /^t[dh]$/)) {
      while ((freeFrom[column] ?? 0) > at) column++;
      if (column >= LAST_COLUMN) throw new Error(`row ${at + 1} is wider than a sheet`);
      texts[column] = cellText(cell);
      const end = column + spanOf(cell, "colspan", 1000);
      for (; column < end; column++) freeFrom[column] = at + spanOf(cell, "rowspan", 65_534);
    }
    return texts;
  });
}

/** Each table that has text of its own. One that only frames another has none. */
export function tablesOfPage(page: string): TextRows[] {
  const lower = page.toLowerCase();
  if (lower.lastIndexOf("</table") < lower.lastIndexOf("<tr")) throw new Error("it is cut short");
  const tables = tablesIn(parse(page)).map(rowsOf);
  const filled = tables.filter((rows) => rows.some((row) => row.some(Boolean)));
  return filled.length > 0 ? filled : tables;
}
