import { action, ErrandError, p, type RunContext } from "@errand/sdk";
import type { Settings } from "./browser.ts";
import { downloadParams, saveDownloads } from "./downloads.ts";
import { readElements, readGrid } from "./in-page.ts";
import { selectorParam } from "./navigate.ts";
import { urlParam, visit, visitParams } from "./visit.ts";

export const read = action({
  title: "Read a web page",
  description:
    "It gives the page as its scripts have made it. With a `selector`, it gives all the elements that fit.",
  example: '- web.read: { url: https://example.org/prices, selector: "#total" }\n  as: Total',
  params: {
    url: urlParam,
    selector: selectorParam.optional(),
    bodyOnly: p.boolean("Leave the page's head out of html").default(false),
    ...visitParams,
    ...downloadParams,
  },
  result: p.record("The page", {
    text: p.longText("Its text, as it is shown"),
    html: p.longText("Its HTML"),
    links: p.list("The addresses that it links to, each once", p.text("An address")),
    title: p.text("Its title"),
    url: p.text("Its address"),
    download: p.text("The path of the downloaded file; empty if there is none"),
  }),
  readOnly: ({ downloadTo }) => downloadTo === undefined,
  opens: true,
  run: (given, context: RunContext<Settings>) =>
    visit(given, context, async (session) => {
      const { page } = session;
      const { selector, bodyOnly, downloadTo, ifExists } = given;
      const elements = page.locator(selector ?? "body, frameset, svg:root");
      await elements.first().waitFor({ state: "attached" });
      const found = await elements.evaluateAll(readElements);
      return {
        ...found,
        html: selector || bodyOnly ? found.html : await page.content(),
        title: await page.title(),
        url: page.url(),
        download: downloadTo ? await saveDownloads(session, downloadTo, ifExists, context) : "",
      };
    }),
});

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

export const table = action({
  title: "Read a table on a web page",
  description: "Cells are text. A merged cell is repeated in each place that it covers.",
  example:
    '- web.table: { selector: "#orders", url: https://shop.example.org/orders }\n  as: Orders',
  params: {
    selector: selectorParam.default("table"),
    url: urlParam,
    header: p
      .boolean("The first row names the columns; without that, rows are lists")
      .default(true),
    ...visitParams,
  },
  result: p.record("The first table that fits", { rows: p.list("Its rows", p.value("A row")) }),
  readOnly: true,
  opens: true,
  run: (given, context: RunContext<Settings>) =>
    visit(given, context, async ({ page }) => {
      const grid = await page.locator(given.selector).first().evaluate(readGrid);
      if (!grid)
        throw new ErrandError("invalid_value", `${given.selector} is no table, and holds none`);
      if (!given.header) return { rows: grid };
      const [headings = [], ...rows] = grid;
      const names = columnNames(
        headings,
        grid.reduce((most, { length }) => Math.max(most, length), 0),
      );
      return {
        rows: rows.map((row) => Object.fromEntries(names.map((name, at) => [name, row[at] ?? ""]))),
      };
    }),
});
