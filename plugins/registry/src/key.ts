import type { KeyAddress } from "@errand/lib-win32/registry";
import { ErrandError, p } from "@errand/sdk";

export type Key = KeyAddress;

export const shortHives: Record<Key["hive"], string> = {
  HKEY_CLASSES_ROOT: "HKCR",
  HKEY_CURRENT_USER: "HKCU",
  HKEY_LOCAL_MACHINE: "HKLM",
  HKEY_USERS: "HKU",
  HKEY_CURRENT_CONFIG: "HKCC",
};

export const keyParam = p.text("The key, such as HKCU\\Software\\Example");
export const viewParam = p
  .choice("Whether to see the registry as 64-bit or as 32-bit programs do", ["64", "32"])
  .default("64");

const isHive = (name: string): name is Key["hive"] => Object.hasOwn(shortHives, name);

export const sameName = (a: string, b: string): boolean => a.toUpperCase() === b.toUpperCase();

/** The hive that a name stands for, in its long or short form, or as PowerShell writes it. */
export function hiveNamed(name: string): Key["hive"] | undefined {
  const wanted = name.toUpperCase().replace(/:$/, "");
  return Object.keys(shortHives)
    .filter(isHive)
    .find((hive) => hive === wanted || shortHives[hive] === wanted);
}

export function parseKey(text: string, view: Key["view"]): Key {
  const [first = "", ...path] = text.replace(/^Computer\\/i, "").split("\\");
  const hive = hiveNamed(first);
  if (!hive) {
    const hives = Object.values(shortHives).join(", ");
    throw new ErrandError(
      "invalid_value",
      `"${text}" is no key; start it with one of ${hives}, and \\`,
    );
  }
  // An empty variable at the end would otherwise name the key above.
  if (path.includes("") || /[\0\r\n]/.test(text)) {
    throw new ErrandError(
      "invalid_value",
      `the key "${text}" has an empty name or a line break in it`,
    );
  }
  return { hive, path, view };
}

export const nameOf = ({ hive, path }: Key): string => [hive, ...path].join("\\");

export const below = (key: Key, ...names: string[]): Key => ({
  ...key,
  path: [...key.path, ...names],
});

export const parentOf = (key: Key): Key => ({ ...key, path: key.path.slice(0, -1) });

export function isWithin(key: Key, outer: Key): boolean {
  const sharesName = (name: string, at: number) => sameName(name, key.path[at] ?? "");
  return key.hive === outer.hive && outer.path.every(sharesName);
}

export function describeValueOf(key: Key, name: string): string {
  return `the ${name === "" ? "default value" : `value "${name}"`} of ${nameOf(key)}`;
}

/** What stands right below HKLM and HKU are hives too, each with a file of its own. */
export function checkRemovable(key: Key): void {
  const { hive, path } = key;
  const [first = ""] = path;
  const holdsHives = hive === "HKEY_LOCAL_MACHINE" || hive === "HKEY_USERS";
  const isRoot = path.length === 0 || (path.length === 1 && holdsHives);
  if (!isRoot && !(path.length === 1 && sameName(first, "Software"))) return;
  const what = isRoot ? "is the root of a hive" : "holds the settings of all programs";
  throw new ErrandError("refused", `${nameOf(key)} ${what}, so it will not be removed`);
}
