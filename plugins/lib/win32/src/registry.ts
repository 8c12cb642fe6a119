import { bind, type Handle, windowsError } from "./index.ts";

const call = <Args extends unknown[]>(prototype: string) =>
  bind<Args>("advapi32.dll", `int32_t __stdcall ${prototype}`);

const openKey = call<[Handle, string, number, number, Buffer]>(
  "RegOpenKeyExW(intptr_t, str16, uint32_t, uint32_t, void *)",
);
const createKey = call<[Handle, string, 0, null, 0, number, null, Buffer, null]>(
  "RegCreateKeyExW(intptr_t, str16, uint32_t, void *, uint32_t, uint32_t, void *, void *, void *)",
);
const deleteKey = call<[Handle, string, number, 0]>(
  "RegDeleteKeyExW(intptr_t, str16, uint32_t, uint32_t)",
);
const closeKey = call<[Handle]>("RegCloseKey(intptr_t)");
type Enumeration = [Handle, number, Buffer, Buffer, null, null, null, null];
const enumerated = "(intptr_t, uint32_t, void *, void *, void *, void *, void *, void *)";
const enumKey = call<Enumeration>(`RegEnumKeyExW${enumerated}`);
const enumValue = call<Enumeration>(`RegEnumValueW${enumerated}`);
const queryValue = call<[Handle, string, null, Buffer, Buffer, Buffer]>(
  "RegQueryValueExW(intptr_t, str16, void *, void *, void *, void *)",
);
const setValue = call<[Handle, string, 0, number, Buffer, number]>(
  "RegSetValueExW(intptr_t, str16, uint32_t, uint32_t, void *, uint32_t)",
);
const deleteValue = call<[Handle, string]>("RegDeleteValueW(intptr_t, str16)");

/** Windows extends these to 64 bits with their sign. */
export const hiveHandles = {
  HKEY_CLASSES_ROOT: 0x80000000 | 0,
  HKEY_CURRENT_USER: 0x80000001 | 0,
  HKEY_LOCAL_MACHINE: 0x80000002 | 0,
  HKEY_USERS: 0x80000003 | 0,
  HKEY_CURRENT_CONFIG: 0x80000005 | 0,
};

const rights = { query: 0x1, change: 0x2, list: 0x9 };
const views = { "64": 0x100, "32": 0x200 };
const OPEN_LINK = 0x8;
const [NOT_FOUND, MORE_DATA, NO_MORE_ITEMS] = [2, 234, 259];
const LONGEST_NAME = 16_384;

export interface KeyAddress {
  hive: keyof typeof hiveHandles;
  path: string[];
  view: keyof typeof views;
}

function check(status: number, { hive, path }: KeyAddress): void {
  if (status !== 0) throw windowsError([hive, ...path].join("\\"), status);
}

/** It must have no keys below it. */
export function deleteRegistryKey(key: KeyAddress): void {
  check(deleteKey(hiveHandles[key.hive], key.path.join("\\"), views[key.view], 0), key);
}

export class OpenKey {
  private constructor(
    private readonly handle: Handle,
    private readonly key: KeyAddress,
  ) {}

  /** Undefined if there is none. With `asLink`, a link is opened itself, and not followed. */
  static open(key: KeyAddress, right: keyof typeof rights, asLink = false): OpenKey | undefined {
    const [handle, access] = [Buffer.alloc(8), rights[right] | views[key.view]];
    const options = asLink ? OPEN_LINK : 0;
    const status = openKey(hiveHandles[key.hive], key.path.join("\\"), options, access, handle);
    if (status === NOT_FOUND) return undefined;
    check(status, key);
    return new OpenKey(handle.readBigInt64LE(), key);
  }

  /** Makes it, with the keys above it, unless it exists. */
  static create(key: KeyAddress, right: keyof typeof rights): OpenKey {
    const [handle, access] = [Buffer.alloc(8), rights[right] | views[key.view]];
    const path = key.path.join("\\");
    check(createKey(hiveHandles[key.hive], path, 0, null, 0, access, null, handle, null), key);
    return new OpenKey(handle.readBigInt64LE(), key);
  }

  /** Closes it afterwards. */
  use<T>(work: (key: OpenKey) => T): T {
    try {
      return work(this);
    } finally {
      closeKey(this.handle);
    }
  }

  names(of: "keys" | "values"): string[] {
    const [name, length] = [Buffer.allocUnsafe(2 * LONGEST_NAME), Buffer.alloc(4)];
    const next = of === "keys" ? enumKey : enumValue;
    const names: string[] = [];
    for (;;) {
      length.writeUInt32LE(LONGEST_NAME);
      const status = next(this.handle, names.length, name, length, null, null, null, null);
      if (status === NO_MORE_ITEMS) return names;
      check(status, this.key);
      names.push(name.toString("utf16le", 0, 2 * length.readUInt32LE()));
    }
  }

  get(name: string): { type: number; data: Buffer } | undefined {
    const [type, size] = [Buffer.alloc(4), Buffer.alloc(4)];
    size.writeUInt32LE(256);
    // It may grow between two calls.
    for (;;) {
      const data = Buffer.alloc(size.readUInt32LE());
      const status = queryValue(this.handle, name, null, type, data, size);
      if (status === MORE_DATA) continue;
      if (status === NOT_FOUND) return undefined;
      check(status, this.key);
      return { type: type.readUInt32LE(), data: data.subarray(0, size.readUInt32LE()) };
    }
  }

  set(name: string, type: number, data: Buffer): void {
    // Windows looks just past a text that lacks its closing zero, and would take one from there.
    const padded = Buffer.concat([data, Buffer.from([1, 1])]);
    check(setValue(this.handle, name, 0, type, padded, data.length), this.key);
  }

  delete(name: string): void {
    check(deleteValue(this.handle, name), this.key);
  }
}
