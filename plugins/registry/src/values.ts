import { randomUUID } from "node:crypto";
import { action, ErrandError, mainOf, p, type RunContext } from "@errand/sdk";
import type { Driver } from "./drivers/driver.ts";
import { driverFor, type Settings } from "./drivers/index.ts";
import {
  describeValueOf,
  type Key,
  keyParam,
  nameOf,
  parseKey,
  sameName,
  viewParam,
} from "./key.ts";
import { ifMissingParam } from "./keys.ts";
import { checkExact, missing } from "./tree.ts";
import { decode, encode, typeName, types } from "./value.ts";

/** Windows would cut a name at a zero, and so take another value for it. */
const nameParam = (description: string) =>
  p.text(description).refine((name) => !name.includes("\0"), "it has a zero character");
const valueName = nameParam("The value's name; empty for the key's default value");

async function absence(driver: Driver, key: Key, name: string): Promise<ErrandError> {
  return missing((await driver.list(key)) ? describeValueOf(key, name) : nameOf(key));
}

export const read = action({
  title: "Read a registry value",
  example: "- registry.read: { key: HKCU\\Software\\Example, name: Folder }\n  as: Folder",
  params: {
    key: keyParam,
    name: valueName.default(""),
    default: p
      .value("What to give if it does not exist; without this, that is an error")
      .optional(),
    view: viewParam,
  },
  result: p.record("The value", {
    value: p.value("Text, a number or a list of texts; bytes as hexadecimal digits"),
    type: p.text("Its type, as registry.write names it; empty if it does not exist"),
  }),
  readOnly: true,
  async run({ key: typed, name, default: fallback, view }, context: RunContext<Settings>) {
    const [key, driver] = [parseKey(typed, view), driverFor(context)];
    const found = await driver.getValue(key, name);
    if (!found) {
      if (fallback === undefined) throw await absence(driver, key, name);
      return { value: fallback, type: "" };
    }
    if (found.doubt) {
      context.log.warning(`${describeValueOf(key, name)}: the regedit driver ${found.doubt}`);
    }
    return { value: decode(found), type: typeName(found.type) };
  },
});

export const write = action({
  title: "Write a registry value",
  description: "The key is made if need be.",
  example: "- registry.write: { key: HKCU\\Software\\Example, name: Runs, value: 3, type: dword }",
  params: {
    key: keyParam,
    name: valueName.default(""),
    value: p.value("Text; a number, also as 0x1f; a list of texts; or bytes, such as 0a ff"),
    type: p
      .choice(
        "By default the type that it has; a new value is a string, or for a list a multiString",
        Object.keys(types),
      )
      .optional(),
    view: viewParam,
  },
  dryRun: ({ key, name, view }) => `write ${describeValueOf(parseKey(key, view), name)}`,
  async run({ key: typed, name, value, type: named, view }, context: RunContext<Settings>) {
    const [key, driver] = [parseKey(typed, view), driverFor(context)];
    const type =
      Object.entries(types).find(([each]) => each === named)?.[1] ??
      (await driver.getValue(key, name))?.type ??
      (Array.isArray(mainOf(value)) ? types.multiString : types.string);
    await driver.setValue(key, name, encode(value, type));
  },
});

export const deleteValue = action({
  title: "Delete a registry value",
  example: "- registry.deleteValue: { key: HKCU\\Software\\Example, name: Runs }",
  params: { key: keyParam, name: valueName, ifMissing: ifMissingParam, view: viewParam },
  dryRun: ({ key, name, view }) => `delete ${describeValueOf(parseKey(key, view), name)}`,
  async run({ key: typed, name, ifMissing, view }, context: RunContext<Settings>) {
    const [key, driver] = [parseKey(typed, view), driverFor(context)];
    if (await driver.getValue(key, name)) await driver.deleteValue(key, name);
    else if (ifMissing === "error") throw await absence(driver, key, name);
  },
});

async function moveValue(driver: Driver, key: Key, from: string, to: string): Promise<void> {
  const value = await driver.getValue(key, from);
  if (!value) throw await absence(driver, key, from);
  checkExact(key, from, value);
  await driver.setValue(key, to, value);
  await driver.deleteValue(key, from);
}

export const renameValue = action({
  title: "Rename a registry value",
  description: "It is copied, and then deleted.",
  example: "- registry.renameValue: { key: HKCU\\Software\\Example, name: Runs, to: Count }",
  params: {
    key: keyParam,
    name: valueName,
    to: nameParam("Its new name"),
    ifExists: p.choice("What to do if that name is taken", ["error", "overwrite"]).default("error"),
    view: viewParam,
  },
  dryRun: ({ key, name, to, view }) =>
    `rename ${describeValueOf(parseKey(key, view), name)} to "${to}"`,
  async run({ key: typed, name, to, ifExists, view }, context: RunContext<Settings>) {
    const [key, driver] = [parseKey(typed, view), driverFor(context)];
    if (sameName(name, to)) {
      // To the registry, both spellings are one name.
      const aside = `${name}.${randomUUID()}`;
      await moveValue(driver, key, name, aside);
      return moveValue(driver, key, aside, to);
    }
    if (ifExists === "error" && (await driver.getValue(key, to))) {
      throw new ErrandError("exists", `${describeValueOf(key, to)} exists already`);
    }
    await moveValue(driver, key, name, to);
  },
});
