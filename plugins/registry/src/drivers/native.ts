import { deleteRegistryKey, OpenKey } from "@errand/lib-win32/registry";
import type { Driver, Listing } from "./driver.ts";

const LINK = 6;

function listingOf(opened: OpenKey): Listing {
  const values = opened.names("values").flatMap((name): Listing["values"] => {
    const value = opened.get(name);
    return value ? [[name, value]] : [];
  });
  return { keys: opened.names("keys"), values };
}

/** Calls advapi32. */
export const nativeDriver: Driver = {
  list: async (key) => OpenKey.open(key, "list")?.use(listingOf),
  isLink: async (key) =>
    OpenKey.open(key, "query", true)?.use((opened) => opened.get("SymbolicLinkValue")?.type) ===
    LINK,
  createKey: async (key) => OpenKey.create(key, "query").use(() => undefined),
  deleteKey: async (key) => deleteRegistryKey(key),
  getValue: async (key, name) => OpenKey.open(key, "query")?.use((opened) => opened.get(name)),
  setValue: async (key, name, { type, data }) =>
    OpenKey.create(key, "change").use((opened) => opened.set(name, type, data)),
  deleteValue: async (key, name) =>
    OpenKey.open(key, "change")?.use((opened) => opened.delete(name)),
};
