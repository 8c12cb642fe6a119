// Makes or removes the link Holder\Link, to the key Target, below the registry tests' own key.
const { execFileSync } = require("node:child_process");
const koffi = require("koffi");

const advapi = koffi.load("advapi32.dll");
const create = advapi.func(
  "int RegCreateKeyExW(intptr_t, str16, int, void *, int, int, void *, void *, void *)",
);
const open = advapi.func("int RegOpenKeyExW(intptr_t, str16, int, int, void *)");
const set = advapi.func("int RegSetValueExW(intptr_t, str16, int, int, void *, int)");
const remove = koffi.load("ntdll.dll").func("int NtDeleteKey(intptr_t)");

const [CURRENT_USER, ALL_RIGHTS, VOLATILE_LINK, OPEN_LINK, LINK] = [-0x7fffffff, 0xf003f, 3, 8, 6];
const [link, handle] = ["Software\\ErrandTest\\Holder\\Link", Buffer.alloc(8)];

if (process.argv[2] === "make") {
  const [user] = /S-1-5-21[\d-]+/.exec(execFileSync("reg", ["query", "HKU"]));
  const target = Buffer.from(`\\Registry\\User\\${user}\\Software\\ErrandTest\\Target`, "utf16le");
  process.exitCode =
    create(CURRENT_USER, link, 0, null, VOLATILE_LINK, ALL_RIGHTS, null, handle, null) ||
    set(handle.readBigInt64LE(), "SymbolicLinkValue", 0, LINK, target, target.length);
} else {
  process.exitCode =
    open(CURRENT_USER, link, OPEN_LINK, ALL_RIGHTS, handle) || remove(handle.readBigInt64LE());
}
