import { randomUUID } from "node:crypto";
import { action, ErrandError, p, type RunContext } from "@errand/sdk";
import { driverFor, type Settings } from "./drivers/index.ts";
import {
  below,
  checkRemovable,
  hiveNamed,
  isWithin,
  type Key,
  keyParam,
  nameOf,
  parentOf,
  parseKey,
  viewParam,
} from "./key.ts";
import { missing, moveTree, readRemovable, removeTree, type Walk } from "./tree.ts";

export const ifMissingParam = p
  .choice("What to do if it does not exist", ["error", "skip"])
  .default("error");

export const walkFor = (context: RunContext<Settings>): Walk => ({
  driver: driverFor(context),
  signal: context.signal,
});

export const createKey = action({
  title: "Make a registry key",
  description: "The keys above it are made too. It is no error if it exists.",
  example: "- registry.createKey: HKCU\\Software\\Example",
  params: { key: keyParam, view: viewParam },
  dryRun: ({ key, view }) => `make the key ${nameOf(parseKey(key, view))}`,
  run: ({ key, view }, context: RunContext<Settings>) =>
    driverFor(context).createKey(parseKey(key, view)),
});

export const deleteKey = action({
  title: "Delete a registry key",
  description: "Its values and the keys below it go too. The root of a hive is refused.",
  example: "- registry.deleteKey: HKCU\\Software\\Example",
  params: { key: keyParam, ifMissing: ifMissingParam, view: viewParam },
  dryRun({ key: typed, view }) {
    const key = parseKey(typed, view);
    checkRemovable(key);
    return `delete the key ${nameOf(key)} and all that it holds`;
  },
  async run({ key: typed, ifMissing, view }, context: RunContext<Settings>) {
    const [key, walk] = [parseKey(typed, view), walkFor(context)];
    const tree = await readRemovable(key, walk);
    if (tree.length === 0 && ifMissing === "error") throw missing(nameOf(key));
    await removeTree(tree, walk);
  },
});

/** A bare name stays beside the key; anything more is a key of its own. */
function renamed(key: Key, to: string): Key {
  const isWhole = to.includes("\\") || hiveNamed(to);
  return parseKey(isWhole ? to : `${nameOf(parentOf(key))}\\${to}`, key.view);
}

export const renameKey = action({
  title: "Rename or move a registry key",
  description:
    "It is copied with all that it holds, and then deleted. The copy has the permissions of its new place.",
  example: "- registry.renameKey: { key: HKCU\\Software\\Example, to: Example.old }",
  params: {
    key: keyParam,
    to: p.text("Its new name, or a whole new key; it must not exist"),
    view: viewParam,
  },
  dryRun({ key: typed, to, view }) {
    const key = parseKey(typed, view);
    checkRemovable(key);
    return `rename the key ${nameOf(key)} to ${nameOf(renamed(key, to))}`;
  },
  async run({ key: typed, to, view }, context: RunContext<Settings>) {
    const key = parseKey(typed, view);
    const [target, walk] = [renamed(key, to), walkFor(context)];
    checkRemovable(key);
    if (!isWithin(target, key)) return moveTree(key, target, walk);
    if (!isWithin(key, target)) {
      throw new ErrandError("invalid_value", `${nameOf(key)} cannot be moved into itself`);
    }
    // To the registry, both spellings are one name.
    const aside = below(parentOf(key), `${key.path.at(-1)?.slice(0, 200)}.${randomUUID()}`);
    await moveTree(key, aside, walk);
    await moveTree(aside, target, { ...walk, signal: new AbortController().signal });
  },
});
