import { randomInt } from "node:crypto";
import path from "node:path";
import { action, ErrandError, p, pathExists } from "@errand/sdk";

const LETTERS = "abcdefghijklmnopqrstuvwxyz0123456789";
const ATTEMPTS = 2000;

/** A path in `folder` that nothing has: each `*` becomes eight random characters, each `?` one. */
export function uniquePath(folder: string, mask: string): string {
  const pattern = mask.replaceAll("*", "????????");
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const name = pattern.replaceAll("?", () => LETTERS.charAt(randomInt(LETTERS.length)));
    if (!pathExists(path.join(folder, name))) return path.join(folder, name);
  }
  throw new ErrandError("exists", `no name like ${mask} is free in ${folder}; put a * in the mask`);
}

export const uniqueName = action({
  title: "Find a free file name",
  description: "The file is not made.",
  example: '- files.uniqueName: { mask: "report-*.txt", folder: "{TempDir}" }\n  as: Report',
  params: {
    mask: p
      .remotePath("A name in which * stands for eight random characters and ? for one")
      .default("*.tmp"),
    folder: p.folder("Where the name must be free; by default the current folder").optional(),
  },
  result: p.record("The free name", { path: p.text("With its folder"), name: p.text("Alone") }),
  readOnly: true,
  run({ mask, folder }, { run }) {
    const free = uniquePath(folder ?? run.folder, path.win32.basename(mask));
    return { path: free, name: path.basename(free) };
  },
});
