import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { abortable, decodeText, splitCommas, toText, type Value } from "@errand/sdk/base";
import type { Question } from "@errand/sdk/host";
import { remark } from "./output.ts";

let pipedLines: AsyncIterator<string> | undefined;
let pipedLine: Promise<IteratorResult<string>> | undefined;

/** A line that a withdrawn question was waiting for goes to the next question. */
async function readPiped(signal: AbortSignal): Promise<string | undefined> {
  pipedLines ??= createInterface({ input: process.stdin })[Symbol.asyncIterator]();
  pipedLine ??= pipedLines.next();
  const { value } = await abortable(pipedLine, signal);
  pipedLine = undefined;
  return value;
}

function readTyped(
  prompt: string,
  hidden: boolean,
  signal: AbortSignal,
): Promise<string | undefined> {
  const muted = new Writable({ write: (_chunk, _encoding, done) => done() });
  if (hidden) process.stderr.write(prompt);
  const lines = createInterface({
    input: process.stdin,
    output: hidden ? muted : process.stderr,
    terminal: true,
    signal,
  });
  return new Promise<string | undefined>((resolve) => {
    lines
      .on("close", () => resolve(undefined))
      .on("SIGINT", () => process.emit("SIGINT") || process.exit(130));
    lines.question(prompt, resolve);
  }).finally(() => {
    lines.close();
    if (hidden) remark("");
  });
}

function chosen(line: string, options: string[]): string | undefined {
  return (
    options.find((option) => option.toLowerCase() === line.trim().toLowerCase()) ??
    options[Number(line) - 1]
  );
}

/** Asks on the terminal, or reads a line of standard input. Gives null if there is no answer. */
export async function ask(
  question: Question,
  signal = new AbortController().signal,
): Promise<Value> {
  const { kind, title, text, options = [] } = question;
  const typed = process.stdin.isTTY;
  const heading = title ? `${title}: ${text}` : text;
  const prompt =
    question.default === undefined || kind === "secret" ? "> " : `[${toText(question.default)}] > `;
  remark([heading, ...options.map((option, at) => `  ${at + 1}) ${option}`)].join("\n"));
  if (kind === "message" && !typed) return "";
  for (;;) {
    const shown = kind === "message" ? "Press Enter " : prompt;
    const line = await (typed ? readTyped(shown, kind === "secret", signal) : readPiped(signal));
    if (line === undefined) return question.default ?? null;
    if (line === "" && question.default !== undefined) return question.default;
    if (kind !== "choice" && kind !== "choices") return line;
    const picks = (kind === "choice" ? [line] : splitCommas(line)).map((each) =>
      chosen(each, options),
    );
    if (picks.every((pick) => pick !== undefined))
      return kind === "choice" ? (picks[0] ?? null) : picks;
    remark(
      `Type ${kind === "choice" ? "a number" : "numbers with commas between them,"} from 1 to ${options.length}.`,
    );
    if (!typed) return null;
  }
}

/** A secret from the terminal, or all of standard input without its last line break. */
export async function readSecret(name: string): Promise<string> {
  if (process.stdin.isTTY) return toText(await ask({ kind: "secret", text: `Type ${name}` }));
  return decodeText(Buffer.concat(await process.stdin.toArray())).text.replace(/\r?\n$/, "");
}
