// Installs and builds a checkout, as far as that is needed. It is plain JavaScript with no imports
// but Node's, since it runs before anything has been installed.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";

const root = path.join(import.meta.dirname, "..", "..");
const BUILT = "dist/built";

/** @param {string} file @returns {number} */
function changedAt(file) {
  const stats = statSync(path.join(root, file), { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0;
  const sources = readdirSync(path.join(root, file)).filter(
    (name) => !/^(node_modules|dist|test)$/.test(name),
  );
  return Math.max(0, ...sources.map((name) => changedAt(path.join(file, name))));
}

/** @param {string[]} args */
function npm(args) {
  // A global install from git hands on settings that would send this install to the same place.
  const inherited = /^npm_config_(global|(local_)?prefix|location|omit|dry_run|install_links)$/i;
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !inherited.test(name)),
  );
  const { status } = spawnSync("npm", args, {
    shell: process.platform === "win32",
    cwd: root,
    env,
    stdio: ["ignore", 2, 2],
  });
  if (status !== 0) process.exit(status ?? 1);
}

// An installed package is built already, and has no source.
if (existsSync(path.join(root, "kernel", "src"))) {
  const installedAt = changedAt("node_modules/.package-lock.json");
  const outdated =
    process.argv.includes("--update") && installedAt < changedAt("package-lock.json") - 5000;
  if (outdated || !existsSync(path.join(root, "node_modules", "tsx"))) {
    npm(["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"]);
  }
  const sources = ["sdk", "kernel", "cli", "plugins", "config", "package-lock.json"];
  if (changedAt(BUILT) < Math.max(...sources.map(changedAt))) {
    npm(["run", "--silent", "build"]);
    writeFileSync(path.join(root, BUILT), "");
  }
}
