import { type Dirent, existsSync, statSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { homedir } from "node:os";
import path from "node:path";
import { explain, resolvePath, route } from "@errand/sdk";

const MOST_ENTRIES = 5000;

export type Listing = {
  folder: string;
  /** Absent at a root. */
  parent?: string;
  separator: string;
  places: { name: string; path: string }[];
  entries: { name: string; folder: boolean }[];
  cut: boolean;
};

function isFolder(file: string): boolean {
  try {
    return statSync(file).isDirectory();
  } catch {
    return false;
  }
}

/** What was typed may be a file, a mask or a folder yet to be made, so the nearest folder is shown. */
function nearestFolder(file: string): string {
  return isFolder(file) || path.dirname(file) === file ? file : nearestFolder(path.dirname(file));
}

function roots(): string[] {
  if (process.platform !== "win32") return ["/"];
  return [..."CDEFGHIJKLMNOPQRSTUVWXYZ"].map((drive) => `${drive}:\\`).filter(existsSync);
}

export const browse = route({
  title: "List a folder, for the file browser",
  role: "admin",
  async handle({ query }, { home }) {
    const folder = nearestFolder(resolvePath(query.path || "~", home.work));
    const found = await readdir(folder, { withFileTypes: true }).catch((error: unknown) =>
      Promise.reject(explain(error, folder)),
    );
    const describe = (entry: Dirent) => ({
      name: entry.name,
      folder: entry.isSymbolicLink()
        ? isFolder(path.join(folder, entry.name))
        : entry.isDirectory(),
    });
    const entries = found
      .map(describe)
      .sort((a, b) => Number(b.folder) - Number(a.folder) || a.name.localeCompare(b.name));
    const body: Listing = {
      folder,
      parent: path.dirname(folder) === folder ? undefined : path.dirname(folder),
      separator: path.sep,
      places: [
        { name: "Home folder", path: homedir() },
        { name: "Work folder", path: home.work },
        ...roots().map((root) => ({ name: root, path: root })),
      ],
      entries: entries.slice(0, MOST_ENTRIES),
      cut: entries.length > MOST_ENTRIES,
    };
    return { body };
  },
});
