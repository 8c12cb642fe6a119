import type { Entry } from "./library.ts";

/** Whether a file is newer (1) or older (-1) than an entry, as far as the entry's time can tell. */
export function compareTime(modified: number, entry: Entry): number {
  const step = entry.extraFieldNTFS ? 2 : entry.extraFieldExtendedTimestamp ? 1000 : 2000;
  const difference = modified - entry.lastModDate.getTime();
  return Math.abs(difference) < step ? 0 : Math.sign(difference);
}
