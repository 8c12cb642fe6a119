import {
  didYouMean,
  ErrandError,
  folded,
  type IfExists,
  type Log,
  type RunContext,
  Turns,
} from "@errand/sdk";
import { fileChanges } from "@errand/sdk/files";
import { areaAt, areaName, type Place, placesIn } from "./addresses.ts";
import { Calculator } from "./calculation/calculator.ts";
import { damaged } from "./contents.ts";
import { type Copy, type Opening, WorkbookFile } from "./file.ts";
import type { Content } from "./format/cells.ts";
import { Grid } from "./format/grid.ts";
import {
  askForCalculation,
  type Layout,
  readLayout,
  readSheets,
  type Sheet,
} from "./format/layout.ts";
import { attribute } from "./format/markup.ts";
import { eraseUnusedStrings } from "./format/strings.ts";
import { Table } from "./format/tables.ts";
import { forgetStaleResults, forgetZeros } from "./formulas/stale.ts";
import type { Input } from "./formulas/text.ts";

export interface LoadedSheet extends Sheet {
  grid: Grid;
  tables: Table[];
}

/** An open workbook. Sheets stay packed until they are changed or picked from. */
export class Workbook {
  readonly calculator = new Calculator(this);
  /** Counts the changes. */
  revision = 0;
  #savedRevision = 0;
  #ownRevision = 0;
  #settledRevision = 0;
  #copiedRevision: number | undefined;
  readonly #loaded = new Map<string, LoadedSheet>();
  /** The cells changed since the formulas were last checked. */
  #edits: Input[] = [];
  /** A cell with a shared text has been overwritten or deleted. */
  #hasDroppedText = false;
  readonly #turns = new Turns();
  readonly #warnings = new Set<string>();

  private constructor(
    readonly file: WorkbookFile,
    readonly layout: Layout,
    readonly log: Log,
  ) {}

  static async open(opening: Opening, log: Log): Promise<Workbook> {
    const file = await WorkbookFile.read(opening);
    const layout = await readLayout(file.archive).catch((error: unknown) => {
      throw damaged(error, file.path);
    });
    const book = new Workbook(file, layout, log);
    if (opening.copy) [book.#ownRevision, book.#copiedRevision] = [-1, 0];
    return book;
  }

  get unsaved(): boolean {
    return this.revision !== this.#savedRevision;
  }

  /** Its own file has all that it holds. */
  get isOnDisk(): boolean {
    return this.revision === this.#ownRevision;
  }

  /** The copy that has all that it holds, if its own file has not. */
  get copy(): Copy | undefined {
    return !this.isOnDisk && this.revision === this.#copiedRevision ? this.file.copy : undefined;
  }

  /** Parallel branches of a run share the workbook, and take turns at it. */
  inTurn<T>(work: () => Promise<T>): Promise<T> {
    return this.#turns.take(work);
  }

  warnOnce(message: string): void {
    if (!this.#warnings.has(message)) this.log.warning(message);
    this.#warnings.add(message);
  }

  /** By name, else by number; by default the first that has cells. */
  anySheet(wanted: string | undefined): Sheet {
    const { sheets } = this.layout;
    const found = wanted
      ? (sheets.find(({ name }) => folded(name) === folded(wanted)) ?? sheets[Number(wanted) - 1])
      : sheets.find(({ hasCells }) => hasCells);
    if (found?.hidden && !wanted) {
      const cause = `the first sheet of ${this.file.path}, "${found.name}", is hidden`;
      this.warnOnce(`${cause}; name the sheet that you mean`);
    }
    if (found) return found;
    const names = sheets.map(({ name }) => name);
    const hint = didYouMean(wanted ?? "", names) || `; it has ${names.join(", ")}`;
    throw new ErrandError("not_found", `${this.file.path} has no sheet "${wanted ?? 1}"${hint}`);
  }

  /** Like `anySheet`, but not one that is a chart. */
  sheet(wanted: string | undefined): Sheet {
    const found = this.anySheet(wanted);
    if (found.hasCells) return found;
    throw new ErrandError("not_found", `${this.file.path} has no cells on "${found.name}"`);
  }

  loaded({ part }: Sheet): LoadedSheet | undefined {
    return this.#loaded.get(part);
  }

  async load(sheet: Sheet): Promise<LoadedSheet> {
    const { archive, path } = this.file;
    const known = this.loaded(sheet);
    if (known) return known;
    try {
      const loaded = {
        ...sheet,
        grid: new Grid(await archive.text(sheet.part)),
        tables: await Table.onSheet(archive, sheet.part),
      };
      if (this.layout.hasPlaceholders) forgetZeros(loaded.grid);
      this.#loaded.set(sheet.part, loaded);
      return loaded;
    } catch (error) {
      throw damaged(error, path);
    }
  }

  async loadAll(): Promise<LoadedSheet[]> {
    const loaded: LoadedSheet[] = [];
    for (const sheet of this.layout.sheets) if (sheet.hasCells) loaded.push(await this.load(sheet));
    return loaded;
  }

  /** The text of every formula on the sheets that are loaded. */
  formulas(): string[] {
    const grids = [...this.#loaded.values()].map(({ grid }) => grid);
    return grids.flatMap(({ formulas }) => [...formulas.values()].map(({ text }) => text));
  }

  put({ name, grid }: LoadedSheet, place: Place, content: Content): void {
    const replaced = grid.put(place, content);
    this.#hasDroppedText ||= attribute(replaced?.attributes, "t") === "s";
    this.#edits.push({ sheet: name.toLowerCase(), area: areaAt(place) });
    this.revision++;
  }

  /** Counts a change that leaves every value as it is. */
  noteLook(grid: Grid): void {
    grid.changed = true;
    this.revision++;
  }

  /** What was exported is not lost, so closing the workbook unsaved needs no warning. */
  noteExport(): void {
    this.#savedRevision = this.revision;
  }

  /** Makes sure that no formula still holds a result from before a change. */
  async forgetStaleResults(): Promise<void> {
    if (this.#edits.length === 0) return;
    const sheets = await this.loadAll();
    const grids = new Map(sheets.map(({ name, grid }) => [name.toLowerCase(), grid]));
    forgetStaleResults(grids, this.#edits);
    this.#edits = [];
  }

  /** Also gives each formula that spills the cells that it now needs. */
  async settle(signal: AbortSignal): Promise<void> {
    await this.forgetStaleResults();
    if (this.#settledRevision === this.revision) return;
    this.#settledRevision = this.revision;
    for (const { name, grid } of this.#loaded.values()) {
      if (!grid.hasSpilling) continue;
      const spills = await this.calculator.spills(signal);
      for (const formula of grid.formulas.values()) {
        const area = spills.get(formula);
        if (!area || areaName(area) === areaName(formula.area)) continue;
        grid.rewrite(formula, formula.text, area);
        for (const place of placesIn(area)) grid.setStyle(place, grid.styleAt(place));
        this.#edits.push({ sheet: name.toLowerCase(), area });
      }
    }
    if (this.#edits.length > 0) this.calculator.forget();
    await this.forgetStaleResults();
  }

  #storeSheets(): void {
    const { archive } = this.file;
    for (const { part, grid } of this.#loaded.values()) {
      if (grid.changed && archive.has(part)) archive.replace(part, grid.xml());
    }
  }

  /** Adds, renames or removes sheets. `change` finds their parts up to date, and may load them. */
  async restructure(change: () => Promise<void>): Promise<void> {
    await this.forgetStaleResults();
    this.#storeSheets();
    await change();
    this.#storeSheets();
    this.#loaded.clear();
    const sheets = await readSheets(this.file.archive, this.layout.part);
    this.#hasDroppedText ||= sheets.length < this.layout.sheets.length;
    this.layout.sheets = sheets;
    this.revision++;
  }

  async bytes(signal: AbortSignal): Promise<Uint8Array> {
    await this.settle(signal);
    const { archive, path } = this.file;
    const { part, styles, stylesPart } = this.layout;
    try {
      this.#storeSheets();
      if (this.#hasDroppedText) await eraseUnusedStrings(archive, this.layout);
      this.#hasDroppedText = false;
      const changedStyles = styles.changedXml();
      if (stylesPart && changedStyles) archive.replace(stylesPart, changedStyles);
      if (this.revision > 0) await askForCalculation(archive, part);
      return await archive.bytes();
    } catch (error) {
      throw damaged(error, path);
    }
  }

  async save(target: string, ifExists: IfExists, context: RunContext): Promise<string | undefined> {
    await this.file.fitTo(target, this.layout.part);
    const bytes = await this.bytes(context.signal);
    const written = await this.file.write(bytes, target, ifExists, fileChanges(context));
    if (written) this.#savedRevision = this.revision;
    if (written === this.file.path) this.#ownRevision = this.revision;
    else if (written) this.#copiedRevision = this.revision;
    return written;
  }
}
