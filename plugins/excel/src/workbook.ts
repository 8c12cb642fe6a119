import { didYouMean, ErrandError, type IfExists } from "@errand/sdk";
import { areaAt, type Place } from "./addresses.ts";
import { Calculator } from "./calculator.ts";
import { damaged, WorkbookFile } from "./file.ts";
import type { Content } from "./format/cells.ts";
import { Grid } from "./format/grid.ts";
import { askForCalculation, type Layout, readLayout, type Sheet } from "./format/layout.ts";
import { Table } from "./format/tables.ts";
import { forgetStaleResults } from "./formulas/stale.ts";
import type { Input } from "./formulas/text.ts";

export interface LoadedSheet extends Sheet {
  grid: Grid;
  tables: Table[];
}

/** An open workbook. Sheets stay packed until they are changed or picked from. */
export class Workbook {
  readonly calculator = new Calculator();
  /** Counts the changes. */
  revision = 0;
  #savedRevision = 0;
  #ownRevision = 0;
  readonly #loaded = new Map<string, LoadedSheet>();
  /** The cells changed since the formulas were last checked. */
  #edits: Input[] = [];
  #turn: Promise<unknown> = Promise.resolve();

  private constructor(
    readonly file: WorkbookFile,
    readonly layout: Layout,
  ) {}

  static async open(path: string, create: boolean): Promise<Workbook> {
    const file = await WorkbookFile.read(path, create);
    const layout = await readLayout(file.archive).catch((error: unknown) => {
      throw damaged(error, path);
    });
    return new Workbook(file, layout);
  }

  get unsaved(): boolean {
    return this.revision !== this.#savedRevision;
  }

  /** Its own file has all that it holds. */
  get isOnDisk(): boolean {
    return this.revision === this.#ownRevision;
  }

  /** Parallel branches of a run share the workbook, and take turns at it. */
  inTurn<T>(work: () => Promise<T>): Promise<T> {
    const done = this.#turn.then(work);
    this.#turn = Promise.allSettled([done]);
    return done;
  }

  /** By name, else by number; by default the first that has cells. */
  sheet(wanted: string | undefined): Sheet {
    const { sheets } = this.layout;
    const found = wanted
      ? (sheets.find(({ name }) => name.toLowerCase() === wanted.toLowerCase()) ??
        sheets[Number(wanted) - 1])
      : sheets.find(({ hasCells }) => hasCells);
    if (found?.hasCells) return found;
    const names = sheets.map(({ name }) => name);
    const hint = didYouMean(wanted ?? "", names) || `; it has ${names.join(", ")}`;
    const cause = found ? `no cells on "${found.name}"` : `no sheet "${wanted ?? 1}"${hint}`;
    throw new ErrandError("not_found", `${this.file.path} has ${cause}`);
  }

  loaded({ part }: Sheet): LoadedSheet | undefined {
    return this.#loaded.get(part);
  }

  async load(sheet: Sheet): Promise<LoadedSheet> {
    const { archive, path } = this.file;
    try {
      const loaded = this.loaded(sheet) ?? {
        ...sheet,
        grid: new Grid(await archive.text(sheet.part)),
        tables: await Table.onSheet(archive, sheet.part),
      };
      this.#loaded.set(sheet.part, loaded);
      return loaded;
    } catch (error) {
      throw damaged(error, path);
    }
  }

  async loadAll(): Promise<void> {
    for (const sheet of this.layout.sheets) if (sheet.hasCells) await this.load(sheet);
  }

  /** The text of every formula on the sheets that are loaded. */
  formulas(): string[] {
    const grids = [...this.#loaded.values()].map(({ grid }) => grid);
    return grids.flatMap(({ formulas }) => [...formulas.values()].map(({ text }) => text));
  }

  put({ name, grid }: LoadedSheet, place: Place, content: Content): void {
    grid.put(place, content);
    this.#edits.push({ sheet: name.toLowerCase(), area: areaAt(place) });
    this.revision++;
  }

  /** Makes sure that no formula still holds a result from before a change. */
  async settle(): Promise<void> {
    if (this.#edits.length === 0) return;
    await this.loadAll();
    const sheets = [...this.#loaded.values()];
    const grids = new Map(sheets.map(({ name, grid }) => [name.toLowerCase(), grid]));
    forgetStaleResults(grids, this.#edits);
    this.#edits = [];
  }

  async bytes(): Promise<Uint8Array> {
    await this.settle();
    const { archive, path } = this.file;
    const { part, styles, stylesPart } = this.layout;
    try {
      for (const { part, grid } of this.#loaded.values()) {
        if (grid.changed) archive.replace(part, grid.xml());
      }
      const changedStyles = styles.changedXml();
      if (stylesPart && changedStyles) archive.replace(stylesPart, changedStyles);
      if (this.revision > 0) await askForCalculation(archive, part);
      return await archive.bytes();
    } catch (error) {
      throw damaged(error, path);
    }
  }

  async save(target: string, ifExists: IfExists): Promise<string | undefined> {
    await this.file.fitTo(target, this.layout.part);
    const written = await this.file.write(await this.bytes(), target, ifExists);
    if (written) this.#savedRevision = this.revision;
    if (written === this.file.path) this.#ownRevision = this.revision;
    return written;
  }
}
