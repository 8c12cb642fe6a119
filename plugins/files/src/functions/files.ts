import { statSync } from "node:fs";
import {
  ErrandError,
  formatDateTime,
  func,
  type MaybePromise,
  p,
  type RunContext,
  type Value,
} from "@errand/sdk";
import {
  type FindOptions,
  type FoundFile,
  findFiles,
  readTextFile,
  statOf,
} from "@errand/sdk/files";
import { attributeLetters } from "../attributes.ts";
import { isFree } from "../in-use.ts";

function ofFile(title: string, read: (file: string, context: RunContext) => MaybePromise<Value>) {
  return func({
    title,
    params: { file: p.path("The file") },
    run: ({ file }, context) => read(file, context),
  });
}

function ofContents(title: string, options: FindOptions, measure: (found: FoundFile[]) => number) {
  return func({
    title,
    params: { folder: p.files("A folder, or a mask in one") },
    run: async ({ folder }, { signal, log }) =>
      measure(await findFiles(folder, { ...options, signal, log })),
  });
}

const textIn = (title: string, encoding?: string) =>
  ofFile(title, (file, context) => readTextFile(file, encoding, context));

function sizeOf(file: string): number {
  const stats = statSync(file);
  if (!stats.isDirectory()) return stats.size;
  throw new ErrandError("invalid_value", `${file} is a folder; use FolderSize`);
}

export const fileFunctions = {
  FileExists: func({
    title: "Whether a file exists, or any that matches a mask",
    params: { file: p.files("A file or mask") },
    async run({ file }, { signal, log }) {
      const [named] = file.filter(({ wildcards }) => wildcards.length === 0);
      if (named && file.length === 1) return statOf(named.path)?.isDirectory() === false;
      return (await findFiles(file, { missing: "skip", signal, log })).length > 0;
    },
  }),
  FolderExists: func({
    title: "Whether a folder exists",
    params: { folder: p.folder("The folder") },
    run: ({ folder }) => statOf(folder)?.isDirectory() ?? false,
  }),
  FileSize: ofFile("A file's size in bytes", sizeOf),
  FileTime: ofFile("When a file or folder was last changed", (file) =>
    formatDateTime(statSync(file).mtime),
  ),
  FileAttributes: ofFile(
    "Those of the letters AHRS that apply: archive, hidden, read-only, system",
    attributeLetters,
  ),
  IsFileFree: ofFile("Whether a file exists, and no other process has it open", isFree),
  FilesCount: ofContents(
    "How many files a folder holds, without those further down",
    {},
    (found) => found.length,
  ),
  FoldersCount: ofContents(
    "How many folders a folder holds, without those further down",
    { folders: true },
    (found) => found.filter(({ kind }) => kind === "folder").length,
  ),
  FolderSize: ofContents(
    "The size in bytes of all the files in and below a folder",
    { recurse: true },
    (found) => found.reduce((sum, { kind, size }) => sum + (kind === "file" ? size : 0), 0),
  ),
  TextFile: textIn("A file's text, however it was saved"),
  TextFileANSI: textIn("A file's text, read in the locale's ANSI code page", "ansi"),
  TextFileUNICODE: textIn("A file's text, read as UTF-16", "utf-16le"),
  TextFileUTF8: textIn("A file's text, read as UTF-8", "utf-8"),
};
