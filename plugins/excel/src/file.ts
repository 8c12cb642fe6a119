import type { Stats } from "node:fs";
import { readFile, stat, writeFile } from "node:fs/promises";
import path from "node:path";
import { codeOf, ErrandError, explain, type IfExists, locate, messageOf } from "@errand/sdk";
import { writeAtomically } from "@errand/sdk/files";
import { Archive } from "./format/archive.ts";
import { blankArchive, workbookTypes } from "./format/blank.ts";
import { attribute, changeElements, retagged } from "./format/markup.ts";

const CONTENT_TYPES = "[Content_Types].xml";

/** Whatever goes wrong inside a workbook, other than on purpose, is damage. */
export function damaged(error: unknown, file: string): ErrandError {
  if (error instanceof ErrandError) return locate(error, file);
  return new ErrandError("invalid_data", `${file} is damaged: ${messageOf(error)}`);
}

function refuseOtherFormats(bytes: Buffer, file: string): void {
  if (bytes.toString("hex", 0, 4) === "d0cf11e0") {
    const cause = bytes.includes("EncryptedPackage", 0, "utf16le")
      ? "is encrypted; save it without a password"
      : "is in the old .xls format; save it as .xlsx";
    throw new ErrandError("unsupported", `${file} ${cause}`);
  }
  if (bytes.toString("latin1", 0, 2) === "PK") return;
  const cause = bytes.length === 0 ? "is empty" : "is not an .xlsx workbook";
  throw new ErrandError("invalid_data", `${file} ${cause}`);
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
  private constructor(
    readonly path: string,
    readonly archive: Archive,
    /** How the file stood when it was last read or written; undefined if there is none yet. */
    private stamp: string | undefined,
  ) {}

  static async read(file: string, create: boolean): Promise<WorkbookFile> {
    const stats = await statIfThere(file);
    if (create && !stats?.size && !stats?.isDirectory()) {
      typeFor(file);
      return new WorkbookFile(file, blankArchive(), stats && stampOf(stats));
    }
    const bytes = await readFile(file).catch((error) => Promise.reject(explain(error, file)));
    refuseOtherFormats(bytes, file);
    const archive = await Archive.read(bytes).catch((error) =>
      Promise.reject(damaged(error, file)),
    );
    if (archive.has("content.xml") || archive.has("xl/workbook.bin")) {
      const format = archive.has("content.xml") ? "OpenDocument" : "binary .xlsb";
      throw new ErrandError("unsupported", `${file} is in the ${format} format; save it as .xlsx`);
    }
    return new WorkbookFile(file, archive, stats && stampOf(stats));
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

  async #refuseIfChanged(): Promise<void> {
    const now = await statIfThere(this.path);
    if (!now || stampOf(now) === this.stamp) return;
    throw new ErrandError(
      "conflict",
      `${this.path} has been changed since it was opened; open it again, or save under another name`,
    );
  }

  async write(bytes: Uint8Array, target: string, ifExists: IfExists): Promise<string | undefined> {
    const own = target === this.path && ifExists === "overwrite";
    const present = ifExists === "overwrite" ? await statIfThere(target) : undefined;
    // Replacing a file needs no permission on the file itself, so its flag is heeded here.
    if (present && !(present.mode & 0o222))
      throw new ErrandError("denied", `${target} is read-only`);
    const fill = async (temporary: string) => {
      await writeFile(temporary, bytes);
      if (own) await this.#refuseIfChanged();
    };
    const written = await writeAtomically(target, fill, { ifExists });
    if (written === this.path) this.stamp = stampOf(await stat(written));
    return written;
  }
}
