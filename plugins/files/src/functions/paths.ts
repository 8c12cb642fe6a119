import { tmpdir } from "node:os";
import path from "node:path";
import { ErrandError, func, p, safeFileName } from "@errand/sdk";
import { uniquePath } from "../unique-name.ts";

interface PathParts {
  drive: string;
  /** With its closing separator. */
  folder: string;
  name: string;
}

/** Takes a path apart as text, so a Windows path can be read on any system. */
function partsOf(text: string): PathParts {
  const drive = /^([a-z]:|\\\\[^\\/]+[\\/][^\\/]+)/i.exec(text)?.[0] ?? "";
  const rest = text.slice(drive.length);
  const onlySlashes = process.platform !== "win32" && text.startsWith("/");
  const start = Math.max(rest.lastIndexOf("/"), onlySlashes ? -1 : rest.lastIndexOf("\\")) + 1;
  return { drive, folder: rest.slice(0, start), name: rest.slice(start) };
}

function part(title: string, take: (parts: PathParts) => string) {
  return func({
    title,
    params: { path: p.text("A path").default("") },
    run: (given) => take(partsOf(given.path)),
  });
}

function windowsFolder(): string {
  const folder = process.env.SystemRoot ?? process.env.SYSTEMROOT ?? process.env.windir;
  if (process.platform === "win32" && folder) return folder;
  throw new ErrandError("unsupported", "only Windows has this folder");
}

export const pathFunctions = {
  ExtractFileDrive: part("A path's drive, as in `C:`, or its share", ({ drive }) => drive),
  ExtractFileExt: part("A path's extension, with the dot", ({ name }) => path.posix.extname(name)),
  ExtractFileName: part("A path's file name", ({ name }) => name),
  ExtractFileNameNoExt: part(
    "A path's file name without its extension",
    ({ name }) => path.posix.parse(name).name,
  ),
  ExtractFilePath: part(
    "A path's folder, with the closing separator",
    ({ drive, folder }) => drive + folder,
  ),
  ExtractFilePathNoDrive: part("A path's folder without the drive", ({ folder }) => folder),
  ValidFileName: func({
    title: "The text as one file name that any system accepts, with _ for what cannot be in it",
    params: { text: p.text("The text").default("") },
    run: ({ text }) => safeFileName(text),
  }),
  UniqueFileName: func({
    title: "A path that nothing has, with eight random characters for each * and one for each ?",
    example: "{UniqueFileName({TempDir}/*.tmp)}",
    params: { mask: p.path("A path whose name is a mask") },
    run: ({ mask }) => uniquePath(path.dirname(mask), path.basename(mask)),
  }),
  GetCurrentFolder: func({
    title: "The folder where this run's relative paths start",
    run: (_, { run }) => run.folder,
  }),
  TempDir: func({ title: "The folder for temporary files", run: () => tmpdir() }),
  WinDir: func({ title: "The Windows folder", run: windowsFolder }),
  SystemDir: func({
    title: "The Windows system folder",
    run: () => path.join(windowsFolder(), "System32"),
  }),
};
