import { setImmediate as nextTurn } from "node:timers/promises";
import { ErrandError, locate } from "@errand/sdk";
import type { Driver, Listing } from "./drivers/driver.ts";
import { below, checkRemovable, describeValueOf, type Key, nameOf } from "./key.ts";
import type { Stored } from "./value.ts";

/** A key and all below it, each before those that it holds. */
export type Tree = { key: Key; values: Listing["values"] }[];

export const missing = (subject: string) =>
  new ErrandError("not_found", `${subject} does not exist`);

/** For a copy, which must be exact. */
export function checkExact(key: Key, name: string, { doubt }: Stored): void {
  if (!doubt) return;
  const message = `${describeValueOf(key, name)} cannot be copied: the regedit driver ${doubt}`;
  throw new ErrandError("unsupported", message);
}

export interface Walk {
  driver: Driver;
  signal: AbortSignal;
}

/** Empty if the key does not exist. Links below it are named to `onLink`, and not followed. */
export async function readTree(root: Key, walk: Walk, onLink: (key: Key) => void): Promise<Tree> {
  const { driver, signal } = walk;
  const tree: Tree = [];
  const visit = async (key: Key): Promise<void> => {
    await nextTurn(undefined, { signal });
    const listing = await driver.list(key);
    if (!listing) return;
    tree.push({ key, values: listing.values });
    for (const inner of listing.keys.map((name) => below(key, name))) {
      if (await driver.isLink(inner)) onLink(inner);
      else await visit(inner);
    }
  };
  await visit(root);
  return tree;
}

/** Reads all of a tree that is to go, so that what would be refused is found before anything goes. */
export async function readRemovable(root: Key, walk: Walk): Promise<Tree> {
  checkRemovable(root);
  const refuse = (key: Key) => {
    throw new ErrandError(
      "refused",
      `${nameOf(key)} is a link to another key, so nothing was removed`,
    );
  };
  if (await walk.driver.isLink(root)) refuse(root);
  return readTree(root, walk, refuse);
}

export async function removeTree(tree: Tree, { driver }: Walk): Promise<void> {
  for (const { key } of tree.toReversed()) await driver.deleteKey(key);
}

/** The original goes only once all of the copy is there. A copy that fails is taken back. */
export async function moveTree(from: Key, to: Key, walk: Walk): Promise<void> {
  const { driver, signal } = walk;
  const tree = await readRemovable(from, walk);
  if (tree.length === 0) throw missing(nameOf(from));
  if (await driver.list(to)) throw new ErrandError("exists", `${nameOf(to)} exists already`);
  for (const { key, values } of tree) for (const each of values) checkExact(key, ...each);
  const copy: Tree = [];
  try {
    for (const { key, values } of tree) {
      await nextTurn(undefined, { signal });
      const target = below(to, ...key.path.slice(from.path.length));
      await driver.createKey(target);
      copy.push({ key: target, values });
      for (const [name, value] of values) await driver.setValue(target, name, value);
    }
  } catch (error) {
    await Promise.allSettled([removeTree(copy, walk)]);
    throw error;
  }
  await removeTree(tree, walk).catch((error: unknown) => {
    throw locate(error, `${nameOf(to)} has all of it, but the original was not removed`);
  });
}
