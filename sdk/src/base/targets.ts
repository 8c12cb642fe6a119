import { lstatSync } from "node:fs";
import path from "node:path";
import { ErrandError } from "./errors.ts";
import type { MaybePromise } from "./maybe.ts";

export const ifExistsChoices = ["overwrite", "rename", "skip", "error"] as const;
export type IfExists = (typeof ifExistsChoices)[number];

/** Whether anything has this name, even a broken link. */
export function pathExists(file: string): boolean {
  return lstatSync(file, { throwIfNoEntry: false }) !== undefined;
}

export function targetExists(target: string): ErrandError {
  return new ErrandError(
    "exists",
    `${target} exists already; set ifExists to overwrite, rename or skip`,
  );
}

/** `report.pdf` becomes `report (2).pdf`. */
export function numberedName(file: string, number: number): string {
  const stem = file.slice(0, file.length - path.extname(file).length);
  return `${stem} (${number})${file.slice(stem.length)}`;
}

/** The path to write to under an `ifExists` rule; undefined to skip. Give `exists` for a server. */
export async function chooseTarget(
  target: string,
  ifExists: IfExists,
  exists: (file: string) => MaybePromise<boolean> = pathExists,
): Promise<string | undefined> {
  if (ifExists === "overwrite" || !(await exists(target))) return target;
  if (ifExists === "skip") return undefined;
  if (ifExists === "error") throw targetExists(target);
  let number = 2;
  while (await exists(numberedName(target, number))) number++;
  return numberedName(target, number);
}

/** Makes a name from outside, such as an attachment's, one harmless segment on any system. */
export function safeFileName(name: string): string {
  const safe = name.replace(/[\p{Cc}<>:"/\\|?*]/gu, "_").replace(/[. ]+$/, "") || "_";
  return /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i.test(safe) ? `_${safe}` : safe;
}

/** Whether `file` is `folder` or lies below it, judging by the paths alone. */
export function isInside(folder: string, file: string): boolean {
  const relative = path.relative(folder, file);
  return relative.split(path.sep)[0] !== ".." && !path.isAbsolute(relative);
}
