import type { Key } from "../key.ts";
import type { Stored } from "../value.ts";

export interface Listing {
  keys: string[];
  /** By name; the default value's is empty. */
  values: [string, Stored][];
}

/** A way to the registry. What one cannot do exactly, it refuses. */
export interface Driver {
  /** Undefined if there is no such key. */
  list(key: Key): Promise<Listing | undefined>;
  isLink(key: Key): Promise<boolean>;
  /** Makes the keys above it too. It may exist. */
  createKey(key: Key): Promise<void>;
  /** It must have no keys below it. */
  deleteKey(key: Key): Promise<void>;
  getValue(key: Key, name: string): Promise<Stored | undefined>;
  /** Makes the key if need be. */
  setValue(key: Key, name: string, value: Stored): Promise<void>;
  deleteValue(key: Key, name: string): Promise<void>;
}
