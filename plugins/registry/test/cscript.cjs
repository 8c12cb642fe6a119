// Stands in for cscript.exe running the regedit package's scripts, with their quirks, on a registry
// in the JSON file that REGISTRY names. Keys with "Locked" in their path cannot be changed.
const fs = require("node:fs");
const path = require("node:path");

const [, script = "", view, ...args] = process.argv.slice(2);
const file = process.env.REGISTRY;
const views = JSON.parse(fs.readFileSync(file, "utf8"));
const keys = views[view === "32" ? 32 : 64];

const named = (map, name) =>
  Object.keys(map ?? {}).find((each) => each.toLowerCase() === name.toLowerCase());
const valuesOf = (key) => keys[named(keys, key)];
const split = (key) => [key.slice(0, key.lastIndexOf("\\")), key.slice(key.lastIndexOf("\\") + 1)];
const shown = (text) => text.replaceAll("\r", "\\r").replaceAll("\n", "\\n");

function listed(key) {
  const values = Object.entries(valuesOf(key) ?? {}).map(([name, { type, value }]) => {
    const text = type === "REG_EXPAND_SZ" ? value.replace(/%\w+%/g, "filled") : value;
    return [name, { type, value: typeof text === "string" ? shown(text) : text }];
  });
  const inner = Object.keys(keys)
    .filter((each) => each.includes("\\"))
    .map(split);
  return {
    exists: valuesOf(key) !== undefined,
    keys: inner.flatMap(([parent, name]) => (parent === named(keys, key) ? name : [])),
    values: Object.fromEntries(values),
  };
}

function create(key) {
  if (key.includes("\\")) create(split(key)[0]);
  keys[named(keys, key) ?? key] ??= {};
}

function put([key, name, text, type]) {
  const value = {
    REG_BINARY: text.split(",").map(Number),
    REG_MULTI_SZ: text.split(","),
    REG_DWORD: Number(text),
    REG_QWORD: Number(text),
  }[type];
  const [own, kind] = type === "REG_DEFAULT" ? ["", "REG_SZ"] : [name, type];
  valuesOf(key)[named(valuesOf(key), own) ?? own] = {
    type: kind,
    value: value ?? text.replace("\0", ""),
  };
}

const changes = {
  regCreateKey: ([key]) => create(key),
  regDeleteKey: ([key]) => listed(key).keys.length > 0 || delete keys[named(keys, key)],
  regPutValue: put,
  regDeleteValue([whole]) {
    const [key, name] = split(whole);
    delete valuesOf(key)[named(valuesOf(key), name)];
  },
};

const command = path.parse(script).name;
if (command === "") console.log("Microsoft (R) Windows Script Host Version 5.812");
else if (command === "regList") console.log(JSON.stringify({ [args[0]]: listed(args[0]) }));
else if (command === "wsRegReadList") {
  const [key, name] = split(args[0].replace("HKEY_CURRENT_USER", "HKCU"));
  console.log(JSON.stringify([{ path: args[0], exists: true, value: valuesOf(key)[name].value }]));
} else {
  let input = "";
  process.stdin.on("data", (chunk) => {
    input += chunk;
    if (!input.endsWith("\r\n\r\n")) return;
    const lines = input.trim().split("\r\n").map(unescape);
    // The scripts for a chosen view report success whatever happened.
    if (lines[0].includes("Locked")) process.exit(view === "A" ? 5 : 0);
    changes[command](lines);
    fs.writeFileSync(file, JSON.stringify(views));
    process.exit(0);
  });
}
