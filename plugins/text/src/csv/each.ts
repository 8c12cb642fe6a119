import { loop, p } from "@errand/sdk";
import { sourceParams } from "../source.ts";
import { delimiterNamed, delimiterParam } from "./dialect.ts";

const { file, text, encoding } = sourceParams;

export const each = loop({
  title: "Go through the rows of a CSV file",
  description:
    "The delimiter and the header are found, unless they are given. Every cell is text, as it was typed. Empty rows are passed over, and the file may have any size.",
  example: '- csv.each: { file: customers.csv }\n  as: Row\n  do: [log: "{Row.Name}"]',
  params: {
    file,
    text,
    delimiter: delimiterParam.optional(),
    header: p
      .boolean("A row names the columns; without one, and without columns, each row is a list")
      .default(true),
    encoding,
    columns: p.list("Names for the columns, in place of the header's", p.text("A name")).optional(),
    skip: p
      .integer("How many rows stand above the table; by default a title is detected")
      .min(0)
      .optional(),
  },
  result: p.value("The row: a record by column name"),
  readOnly: true,
  async *run(params, context) {
    const { readRows } = await import("./read.ts");
    yield* readRows(
      { ...params, delimiter: params.delimiter && delimiterNamed(params.delimiter) },
      context,
    );
  },
});
