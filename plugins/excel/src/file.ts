import type { Stats } from "node:fs";
import { readFile, stat } from "node:fs/promises";
import path from "node:path";
import { codeOf, ErrandError, explain, type IfExists } from "@errand/sdk";
import { type FileChanges, statOf } from "@errand/sdk/files";
import { type Contents, encrypted, readContents } from "./contents.ts";
import type { Archive } from "./format/archive.ts";
import { blankArchive, workbookTypes } from "./format/blank.ts";
import { attribute, changeElements, retagged } from "./format/markup.ts";
import { CONTENT_TYPES } from "./format/parts.ts";

export interface Opening {
  file: string;
  create: boolean;
  /** What the file holds is not read, and saving replaces it. */
  replace?: boolean;
  password?: string | undefined;
  /** Given to a run that is resumed, and had saved its changes only there. */
  copy?: Copy | undefined;
}

export interface Copy {
  file: string;
  stamp: string;
  /** The stamp of the workbook's own file. */
  of: string | undefined;
}

export function isAsSaved({ file, stamp }: Copy): boolean {
  const stats = statOf(file);
  return stats !== undefined && stampOf(stats) === stamp;
}

function typeFor(file: string): string {
  const type = workbookTypes.get(path.extname(file).toLowerCase());
  if (type) return type;
  const endings = [...workbookTypes.keys()].join(", ");
  throw new ErrandError("unsupported", `${file} cannot be written; end its name in ${endings}`);
}

const stampOf = ({ ino, size, mtimeMs }: Stats): string => `${ino} ${size} ${mtimeMs}`;

async function statIfThere(file: string): Promise<Stats | undefined> {
  return stat(file).catch((error: unknown) =>
    codeOf(error) === "ENOENT" ? undefined : Promise.reject(explain(error, file)),
  );
}

/** A workbook's file on disk. It is read whole, so nothing is held open between steps. */
export class WorkbookFile {
  readonly archive: Archive;
  /** The copy that was saved last, and how it stood then. */
  copy: Copy | undefined;
  /** It began empty, and has not been saved under its own name. */
  isNew = false;
  /** When the file that was read had last been saved. */
  savedAt: Date | undefined;

  private constructor(
    readonly path: string,
    private readonly contents: Contents,
    /** How the file stood when it was last read or written; undefined if there is none yet. */
    private stamp: string | undefined,
  ) {
    this.archive = contents.archive;
  }

  static async read({ file, create, replace, password, copy }: Opening): Promise<WorkbookFile> {
    if (copy) {
      if (!isAsSaved(copy)) {
        const cause = `${copy.file}, which held the changes to ${file}, has been changed or removed`;
        throw new ErrandError("not_resumable", cause);
      }
      const { contents } = await WorkbookFile.read({ file: copy.file, create: false, password });
      return Object.assign(new WorkbookFile(file, contents, copy.of), { copy });
    }
    const stats = await statIfThere(file);
    if (create && (replace || !stats?.size) && !stats?.isDirectory()) {
      typeFor(file);
      const contents = { archive: blankArchive(), password };
      return Object.assign(new WorkbookFile(file, contents, stats && stampOf(stats)), {
        isNew: true,
      });
    }
    const bytes = await readFile(file).catch((error) => Promise.reject(explain(error, file)));
    const contents = await readContents(bytes, file, password);
    return Object.assign(new WorkbookFile(file, contents, stats && stampOf(stats)), {
      savedAt: stats?.mtime,
    });
  }

  /** Of another format only the values are read, so whatever was made of it would lack the rest. */
  checkChangeable(done = "changed or saved"): void {
    const { foreign } = this.contents;
    if (!foreign) return;
    const remedy = "save it as .xlsx in a spreadsheet, or append its rows to another workbook";
    const cause = `is in the ${foreign} format, which can be read but not ${done}`;
    throw new ErrandError("unsupported", `${this.path} ${cause}; ${remedy}`);
  }

  /** Makes the workbook the kind that the target's name says, unless it keeps its own ending. */
  async fitTo(target: string, workbookPart: string): Promise<void> {
    const sameEnding = path.extname(target) === path.extname(this.path);
    if (sameEnding && !workbookTypes.has(path.extname(target).toLowerCase())) return;
    const type = typeFor(target);
    const related = await this.archive.relationships(workbookPart);
    if (related.some((each) => each.type === "vbaProject") && !type.includes("macro")) {
      throw new ErrandError(
        "refused",
        `${target} could not hold the macros; end its name in .xlsm`,
      );
    }
    const types = changeElements(await this.archive.text(CONTENT_TYPES), "Override", (found) => {
      const isWorkbook = attribute(found.attributes, "PartName") === `/${workbookPart}`;
      return isWorkbook ? retagged("Override", found, { ContentType: type }) : undefined;
    });
    this.archive.replace(CONTENT_TYPES, types);
  }

  async hasChanged(): Promise<boolean> {
    const now = await statIfThere(this.path);
    return now !== undefined && stampOf(now) !== this.stamp;
  }

  async #refuseIfChanged(): Promise<void> {
    if (!(await this.hasChanged())) return;
    throw new ErrandError(
      "conflict",
      `${this.path} has been changed since it was opened; open it again, or save under another name`,
    );
  }

  async write(
    bytes: Uint8Array,
    target: string,
    ifExists: IfExists,
    files: FileChanges,
  ): Promise<string | undefined> {
    const own = target === this.path && ifExists === "overwrite";
    const present = ifExists === "overwrite" ? await statIfThere(target) : undefined;
    // Replacing a file needs no permission on the file itself, so its flag is heeded here.
    if (present && !(present.mode & 0o222))
      throw new ErrandError("denied", `${target} is read-only`);
    const { password } = this.contents;
    const content = password ? await encrypted(bytes, password) : bytes;
    // Two runs that save at once would each find the file unchanged, and one would undo the other.
    const written = await files.rewrite(target, async () => {
      if (own) await this.#refuseIfChanged();
      return files.write(target, content, { ifExists });
    });
    if (written === this.path) [this.stamp, this.isNew] = [stampOf(await stat(written)), false];
    else if (written)
      this.copy = { file: written, stamp: stampOf(await stat(written)), of: this.stamp };
    return written;
  }
}
