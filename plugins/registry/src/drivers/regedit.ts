import { createRequire } from "node:module";
import { ErrandError, messageOf } from "@errand/sdk";
import { describeValueOf, type Key, nameOf, parentOf, sameName, shortHives } from "../key.ts";
import { types } from "../value.ts";
import type { Driver, Listing } from "./driver.ts";
import { fromScript, obstacleTo, type Scripted, toScript } from "./regedit-values.ts";

interface Found {
  exists: boolean;
  keys: string[];
  values: Record<string, Scripted>;
}

/** What is used of the package. Its own typings lack the view. */
interface Package {
  list(keys: string[], view: string): Promise<Record<string, Found> | undefined>;
  listUnexpandedValues(paths: string[]): Promise<{ exists: boolean; value: string }[]>;
  createKey(keys: string[], view: string): Promise<void>;
  deleteKey(keys: string[], view: string): Promise<void>;
  deleteValue(paths: string[], view: string): Promise<void>;
  putValue(values: Record<string, Record<string, Scripted>>, view: string): Promise<void>;
}

const ACCESS_DENIED = 5;

const pathOf = ({ hive, path }: Key): string => [shortHives[hive], ...path].join("\\");

function cannot(what: string, subject: string): ErrandError {
  return new ErrandError("unsupported", `${subject}: the regedit driver cannot ${what}`);
}

function denied(subject: string): ErrandError {
  return new ErrandError("denied", `${subject}: access is denied`);
}

/** A is the view of the script itself, which alone passes on all of Windows's errors. */
async function script<T>(key: Key, work: (regedit: Package, view: string) => Promise<T>) {
  try {
    const regedit: Package = createRequire(import.meta.url)("regedit").promisified;
    return await work(regedit, key.view === "32" ? "32" : "A");
  } catch (error) {
    if (Number(Reflect.get(Object(error), "code")) === ACCESS_DENIED) throw denied(nameOf(key));
    const cause = `Windows Script Host failed: ${messageOf(error).trim()}`;
    throw new ErrandError("failed", `${nameOf(key)}: ${cause}`);
  }
}

async function listed(key: Key): Promise<Found | undefined> {
  const all = await script(key, (regedit, view) => regedit.list([pathOf(key)], view));
  const found = all?.[pathOf(key)];
  if (!found) throw cannot("pass this name to its script", nameOf(key));
  if (found.exists) return found;
  // To the script, a key that may not be read does not exist.
  const siblings = key.path.length > 0 ? ((await listed(parentOf(key)))?.keys ?? []) : [];
  if (siblings.some((name) => sameName(name, key.path.at(-1) ?? ""))) throw denied(nameOf(key));
  return undefined;
}

async function stored(key: Key, name: string, scripted: Scripted) {
  const value = fromScript(scripted);
  if (value.type !== types.expandString || key.view === "32" || name.includes("\\")) return value;
  const path = `${key.hive}\\${[...key.path, name].join("\\")}`;
  const [raw] = await script(key, (regedit) => regedit.listUnexpandedValues([path]));
  if (!raw?.exists) return value;
  return { ...fromScript({ type: "REG_SZ", value: raw.value }), type: value.type };
}

/**
 * Goes through the regedit package, whose VBScripts call WMI. They do not report every failure, so
 * each change is looked up afterwards.
 */
export const regeditDriver: Driver = {
  async list(key) {
    const found = await listed(key);
    if (!found) return undefined;
    const values: Listing["values"] = [];
    for (const [name, value] of Object.entries(found.values)) {
      values.push([name, await stored(key, name, value)]);
    }
    return { keys: found.keys, values };
  },

  /** WMI follows links, and does not tell of them. */
  isLink: async () => false,

  async createKey(key) {
    await script(key, (regedit, view) => regedit.createKey([pathOf(key)], view));
    if (!(await listed(key))) throw denied(nameOf(key));
  },

  async deleteKey(key) {
    await script(key, (regedit, view) => regedit.deleteKey([pathOf(key)], view));
    if (await listed(key)) throw denied(nameOf(key));
  },

  async getValue(key, name) {
    const values = Object.entries((await listed(key))?.values ?? {});
    const found = values.find(([each]) => sameName(each, name));
    return found && stored(key, ...found);
  },

  async setValue(key, name, value) {
    const [subject, obstacle] = [describeValueOf(key, name), obstacleTo(name, value)];
    if (obstacle) throw cannot(`write ${obstacle}`, subject);
    if (!(await listed(key))) await this.createKey(key);
    const change = { [pathOf(key)]: toScript(name, value) };
    await script(key, (regedit, view) => regedit.putValue(change, view));
    const now = await this.getValue(key, name);
    if (now?.type !== value.type || !(now.doubt || now.data.equals(value.data)))
      throw denied(subject);
  },

  async deleteValue(key, name) {
    const subject = describeValueOf(key, name);
    if (name.includes("\\")) throw cannot("delete a value with \\ in its name", subject);
    await script(key, (regedit, view) => regedit.deleteValue([`${pathOf(key)}\\${name}`], view));
    if (await this.getValue(key, name)) throw denied(subject);
  },
};
