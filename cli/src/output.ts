import { stripVTControlCharacters, styleText } from "node:util";
import { formatDateTime } from "@errand/sdk/base";

export const ExitCode = { done: 0, failed: 1, wrongCall: 2, stopped: 130 } as const;

type Style = "red" | "green" | "yellow" | "dim" | "bold";

export function paint(
  style: Style,
  text: string,
  stream: NodeJS.WriteStream = process.stdout,
): string {
  const coloured = stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== "dumb";
  return coloured ? styleText(style, text, { validateStream: false }) : text;
}

const stylesByState: Record<string, Style> = {
  succeeded: "green",
  ok: "green",
  failed: "red",
  interrupted: "red",
  broken: "red",
  error: "red",
  warning: "yellow",
  stale: "yellow",
  stopped: "yellow",
  skipped: "dim",
  disabled: "dim",
  off: "dim",
};

/** A status, health or log level in its colour. */
export function paintState(state: string, text = state, stream?: NodeJS.WriteStream): string {
  const style = stylesByState[state];
  return style ? paint(style, text, stream) : text;
}

export function print(line: string): void {
  process.stdout.write(`${line}\n`);
}

/** For what is not the command's result: progress, advice and warnings. */
export function remark(line: string): void {
  process.stderr.write(`${line}\n`);
}

export function printError(message: string): void {
  remark(paint("red", message, process.stderr));
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, undefined, 2));
}

export function printTable(headings: string[], rows: string[][]): void {
  const oneLine = rows.map((row) => row.map((cell) => cell.replace(/\s*[\r\n]+\s*/g, " ")));
  const all =
    headings.length > 0 ? [headings.map((heading) => paint("bold", heading)), ...oneLine] : oneLine;
  const width = (cell = "") => stripVTControlCharacters(cell).length;
  const widths = (all[0] ?? []).map((_, at) =>
    all.reduce((most, row) => Math.max(most, width(row[at])), 0),
  );
  for (const row of all) {
    const cells = row.map((cell, at) => cell + " ".repeat((widths[at] ?? 0) - width(cell)));
    print(cells.join("  ").trimEnd());
  }
}

export function localTime(instant: string | number | undefined): string {
  return instant === undefined ? "" : formatDateTime(new Date(instant));
}

export function elapsed(milliseconds: number): string {
  if (milliseconds < 1000) return `${Math.round(milliseconds)}ms`;
  if (milliseconds < 60_000) return `${(milliseconds / 1000).toFixed(1)}s`;
  return `${Math.floor(milliseconds / 60_000)}m ${Math.floor(milliseconds / 1000) % 60}s`;
}
