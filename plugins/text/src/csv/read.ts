import { Readable } from "node:stream";
import { codeOf, ErrandError, messageOf, type RunContext, type Value } from "@errand/sdk";
import { parse } from "csv-parse";
import { type Source, streamSource } from "../source.ts";
import { extentOf, parserOptions } from "./dialect.ts";
import { isFigure, type Known, type Layout, layoutOf } from "./layout.ts";

const SAMPLE = 64 * 1024;

/** Takes the first pieces off a text, and leaves the rest to be read. */
async function sampleOf(pieces: AsyncIterator<string>): Promise<string> {
  let sample = "";
  while (sample.length < SAMPLE) {
    const next = await pieces.next();
    if (next.done) break;
    sample += next.value;
  }
  return sample;
}

/** The layout of a file that rows are to be added to, and the line break it uses. */
export async function inspect(source: Source, known: Known, context: RunContext) {
  const pieces = streamSource(source, context);
  const sample = await sampleOf(pieces).finally(() => pieces.return(undefined));
  const { delimiter, first } = layoutOf(sample, known);
  const lineBreak = /\r\n?|\n/.exec(sample)?.[0];
  const hasColumns = first.length > 1 || known.delimiter !== undefined;
  return { delimiter: hasColumns ? delimiter : ",", names: namesFrom(first), lineBreak };
}

/** Column names that are all different, and none of them empty. */
function namesFrom(header: string[]): string[] {
  const taken = new Set<string>();
  return header.map((cell, at) => {
    const wanted = cell.trim() || `Column${at + 1}`;
    let name = wanted;
    for (let number = 2; taken.has(name); number++) name = `${wanted}${number}`;
    taken.add(name);
    return name;
  });
}

type Shape = (cells: string[], row: number) => Value;

function recordsOf(header: string[], place: string): Shape {
  const names = namesFrom(header);
  const named = extentOf(header);
  return (cells, row) => {
    const extent = extentOf(cells);
    if (extent > names.length) {
      throw new ErrandError(
        "invalid_data",
        `row ${row} of ${place} has ${extent} cells, but there are ${names.length} columns; ` +
          "a cell that holds the delimiter needs quotes, and delimiter and skip settle a wrong guess",
      );
    }
    const used = names.slice(0, Math.max(named, extent));
    return Object.fromEntries(used.map((name, at) => [name, cells[at] ?? ""]));
  };
}

function reportGuesses({ title, first }: Layout, place: string, { log }: RunContext): void {
  if (title !== undefined) {
    log.warning(
      `${place}: "${title}" was taken for a title above the header; set skip to say where the table starts`,
    );
  } else if (first.length > 0 && first.every(isFigure)) {
    log.warning(
      `${place}: its first row has only figures; if that is no header, set header to false`,
    );
  }
}

export interface Reading extends Source, Known {
  columns?: string[] | undefined;
}

export async function* readRows(reading: Reading, context: RunContext): AsyncGenerator<Value> {
  const { header, columns, file: place = "the text" } = reading;
  const pieces = streamSource(reading, context);
  const sample = await sampleOf(pieces);
  const layout = layoutOf(sample, reading);
  if (header) reportGuesses(layout, place, context);
  const input = Readable.from(
    (async function* () {
      yield sample;
      yield* pieces;
    })(),
    { highWaterMark: 1 },
  );
  const parser = parse(parserOptions(layout.delimiter, layout.spaced));
  const rows: AsyncIterable<string[]> = input
    .on("error", (error) => parser.destroy(error))
    .pipe(parser);
  let shape: Shape | undefined;
  let row = 0;
  try {
    for await (const cells of rows) {
      if (++row <= layout.above || extentOf(cells) === 0) continue;
      const isHeader = header && !shape;
      shape ??= columns || header ? recordsOf(columns ?? cells, place) : (list) => list;
      if (!isHeader) yield shape(cells, row);
    }
  } catch (error) {
    if (!codeOf(error)?.startsWith("CSV_")) throw error;
    const unclosed = /QUOTE_NOT_CLOSED|MAX_RECORD/.test(codeOf(error) ?? "");
    const cause = unclosed
      ? `a quote in row ${parser.info.records + 1} is never closed`
      : messageOf(error);
    throw new ErrandError("invalid_data", `${place} is not valid CSV: ${cause}`);
  } finally {
    input.destroy();
    await pieces.return(undefined);
  }
}
