import { distance } from "fastest-levenshtein";

/** The candidate that `name` is probably a misspelling of. */
export function nearest(name: string, candidates: Iterable<string>): string | undefined {
  const letters = (text: string) => [...text.toLowerCase()].sort().join("");
  let best: string | undefined;
  let bestDistance = Math.min(Math.floor(name.length / 3), 3) + 1;
  for (const candidate of candidates) {
    const edits = distance(name.toLowerCase(), candidate.toLowerCase());
    // Two swapped letters are one slip, though they take two edits.
    const found = edits === 2 && letters(name) === letters(candidate) ? 1 : edits;
    if (found < bestDistance) [best, bestDistance] = [candidate, found];
  }
  return best;
}

/** `; did you mean x?` to end a message with, or nothing when no candidate is near. */
export function didYouMean(name: string, candidates: Iterable<string>): string {
  const best = nearest(name, candidates);
  return best === undefined ? "" : `; did you mean ${best}?`;
}
