import type { Progress } from "@errand/sdk/host";

const BAR = 20;

function amount(number: number, unit: Progress["unit"]): string {
  if (unit !== "bytes") return String(number);
  const power = Math.min(Math.floor(Math.log(Math.max(number, 1)) / Math.log(1024)), 4);
  return `${(number / 1024 ** power).toFixed(power ? 1 : 0)} ${["B", "KB", "MB", "GB", "TB"][power]}`;
}

/** One line on the terminal that is written over. Where there is no terminal it shows nothing. */
export class ProgressLine {
  #shown = false;

  show({ text = "", done, total, unit }: Progress): void {
    if (!process.stderr.isTTY) return;
    const filled = total ? Math.min(Math.round(((done ?? 0) / total) * BAR), BAR) : 0;
    const bar = total ? `[${"#".repeat(filled).padEnd(BAR, "-")}] ` : "";
    const counts = [done, total].flatMap((number) =>
      number === undefined ? [] : amount(number, unit),
    );
    const line = `${bar}${counts.join(" of ")} ${text.replace(/\p{Cc}/gu, " ")}`.trim();
    process.stderr.write(`\r${line.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
    this.#shown = true;
  }

  clear(): void {
    if (this.#shown) process.stderr.write("\r\x1b[K");
    this.#shown = false;
  }
}
