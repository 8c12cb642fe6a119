import path from "node:path";
import { type FilePattern, isInside, resolvePath } from "../base/index.ts";

export type NameTest = (name: string) => boolean;

/** A mask as lower-case characters, in which `true` stands for `*` and `false` for `?`. */
type Mask = (string | boolean)[];

const fold = (text: string): string[] => [...text.normalize().toLowerCase()];

/** Goes back only to the latest `*`, so that no mask can take exponential time. */
function matches(mask: Mask, name: string[]): boolean {
  let [atMask, atName, star, retry] = [0, 0, -1, 0];
  while (atName < name.length) {
    if (mask[atMask] === true) [star, retry] = [atMask++, atName];
    else if (mask[atMask] === false || mask[atMask] === name[atName]) {
      atMask++;
      atName++;
    } else if (star >= 0) [atMask, atName] = [star + 1, ++retry];
    else return false;
  }
  return mask.slice(atMask).every((token) => token === true);
}

function compile(text: string, isWildcard: (at: number) => boolean): NameTest {
  if (text === "*.*" && isWildcard(0) && isWildcard(2)) return () => true;
  const mask = [...text.matchAll(/[*?]|[^*?]+/g)].flatMap(({ 0: piece, index }): Mask => {
    return /^[*?]$/.test(piece) && isWildcard(index) ? [piece === "*"] : fold(piece);
  });
  return (name) => matches(mask, fold(name));
}

/** Tests names against a mask. Only `*` and `?` are special, case is ignored, `*.*` is all. */
export function maskTest(mask: string): NameTest {
  return compile(mask, () => true);
}

/** The masks for a whole relative path that one with a slash stands for. */
function pathMasks(mask: string): string[] {
  const body = mask.replace(/^(\.|\*\*)?\//, "").replace(/\/$/, "");
  const atAnyDepth = mask.startsWith("**/") || (mask === `${body}/` && !body.includes("/"));
  const places = atAnyDepth ? [body, `*/${body}`] : [body];
  return mask.endsWith("/") ? places.flatMap((place) => [place, `${place}/*`]) : places;
}

/**
 * Tests a relative path against masks: its name, or all of it for a mask with a slash.
 * `cache/` is every such folder with what it holds, and `./cache` only the one at the top.
 */
export function anyMask(masks: readonly string[]): NameTest {
  const slashed = (text: string) => text.replaceAll("\\", "/");
  const tests = masks
    .flatMap((mask) => slashed(mask).split(/;\s*(?=\*\.)/))
    .flatMap((mask) => {
      const whole = mask.includes("/");
      return (whole ? pathMasks(mask) : [mask]).map((each) => ({ test: maskTest(each), whole }));
    });
  return (relative) => {
    const whole = process.platform === "win32" ? slashed(relative) : relative;
    const name = whole.slice(whole.lastIndexOf("/") + 1);
    return tests.some((each) => each.test(each.whole ? whole : name));
  };
}

/** The masks, and for each that is a full path in one of these local folders, its part below it. */
export function masksBelow(folders: readonly string[], masks: readonly string[] = []): string[] {
  return masks.flatMap((mask) => {
    if (!path.isAbsolute(mask) && !/^~[\\/]/.test(mask)) return mask;
    const full = resolvePath(mask, path.sep);
    const parts = folders
      .filter((folder) => isInside(folder, full))
      .map((folder) => `./${path.relative(folder, full) || "*"}/`);
    return [mask, ...parts];
  });
}

export interface MaskFilter {
  include?: readonly string[] | undefined;
  exclude?: readonly string[] | undefined;
}

/** Passes what `include` matches, or anything without it, unless `exclude` matches. */
export function maskFilter({ include = [], exclude = [] }: MaskFilter): NameTest {
  const included = include.length > 0 ? anyMask(include) : () => true;
  const excluded = exclude.length > 0 ? anyMask(exclude) : () => false;
  return (relative) => included(relative) && !excluded(relative);
}

export interface SplitPattern {
  /** The folder before the first wildcard, with its closing separator; empty if there is none. */
  folder: string;
  /** A test for each segment after it. The last one is for files. */
  segments: NameTest[];
}

/** Splits a pattern at the segment of its first wildcard, or else at its last segment. */
export function splitPattern(pattern: FilePattern, windows = false): SplitPattern {
  const first = pattern.wildcards[0] ?? pattern.path.length - 1;
  const pieces = [...pattern.path.matchAll(windows ? /[^\\/]+/g : /[^/]+/g)];
  const masked = pieces.filter(({ 0: text, index }) => index + text.length > first);
  return {
    folder: pattern.path.slice(0, masked[0]?.index),
    segments: masked.map(({ 0: text, index }) =>
      compile(text, (at) => pattern.wildcards.includes(index + at)),
    ),
  };
}

function splitExtension(name: string): [string, string | undefined] {
  const dot = name.lastIndexOf(".");
  return dot > 0 ? [name.slice(0, dot), name.slice(dot + 1)] : [name, undefined];
}

function fillMask(mask: string, old: string): string {
  const letters = [...old];
  let used = 0;
  return mask.replace(/[*?]/g, (wildcard, at: number) => {
    if (wildcard === "*") return letters.slice(used).join("");
    used = at + 1;
    return letters[at] ?? "";
  });
}

/**
 * Applies a rename mask, to the name and the extension separately: `*` is the old one and `?` its
 * character in that place. `*.bak` turns `a.txt` into `a.bak`, and `old-*.*` into `old-a.txt`.
 */
export function renameByMask(name: string, mask: string): string {
  if (!/[*?]/.test(mask)) return mask;
  const [stemMask, extensionMask] = splitExtension(mask);
  if (extensionMask === undefined) return fillMask(mask, name);
  // The dot is part of a prefix, as in `24.12.2030_*`, and begins no extension.
  if (!/[*?]/.test(stemMask) && /[ _-]\*$/.test(extensionMask)) return fillMask(mask, name);
  // Before a further extension, as in `*.*.bak`, `*.*` is the whole old name.
  if (stemMask.includes("*.*")) return fillMask(mask.replace("*.*", "*"), name);
  const [stem, extension = ""] = splitExtension(name);
  const newExtension = fillMask(extensionMask, extension);
  return fillMask(stemMask, stem) + (newExtension && `.${newExtension}`);
}
