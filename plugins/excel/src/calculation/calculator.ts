import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { asTyped, ErrandError, messageOf } from "@errand/sdk";
import { type Area, type Place, placeName } from "../addresses.ts";
import { type CellValue, storedValue } from "../format/cells.ts";
import type { Formula } from "../format/grid.ts";
import { attribute, isOn } from "../format/markup.ts";
import { dependents } from "../formulas/stale.ts";
import { renameSheetIn } from "../formulas/text.ts";
import { threadFile } from "../threads.ts";
import type { LoadedSheet, Workbook } from "../workbook.ts";
import type { Calculated, Calculation } from "./excelize-thread.ts";
import type { ModelFormula, ModelResults, ModelSheet } from "./ironcalc-thread.ts";
import { hasSubtotal } from "./subtotals.ts";
import { Translator } from "./translation.ts";
import { joinsComputedArray } from "./trust.ts";

/** An engine in a thread of its own, where it can be stopped and its memory given back. */
class Engine<Request, Reply> {
  #thread: Worker | undefined;

  constructor(private readonly name: string) {}

  get isRunning(): boolean {
    return this.#thread !== undefined;
  }

  async ask(request: Request, signal: AbortSignal): Promise<Reply> {
    try {
      this.#thread ??= new Worker(threadFile(this.name), { execArgv: [] });
      this.#thread.postMessage(request);
      const [reply] = await once(this.#thread, "message", { signal });
      return reply;
    } catch (error) {
      await this.close();
      signal.throwIfAborted();
      throw new ErrandError("failed", `formulas cannot be worked out: ${messageOf(error)}`);
    }
  }

  async close(): Promise<void> {
    const thread = this.#thread?.on("error", () => undefined);
    this.#thread = undefined;
    await thread?.terminate();
  }
}

/** A formula that has no stored result, or is a subtotal. */
interface Stale {
  /** In lower case. */
  sheet: string;
  loaded: LoadedSheet;
  formula: Formula;
  /** Undefined if IronCalc cannot be given it. */
  text: string | undefined;
}

interface Results {
  revision: number;
  /** By sheet and cell, as in `Sales!B2`. */
  values: Map<string, CellValue>;
  /** The cells that each formula which spills needs. */
  spills: Map<Formula, Area>;
  /** The cells that neither engine gets right. */
  refused: Set<string>;
}

const ERROR_VALUE = /^#(DIV\/0!|N\/A|NULL!|NUM!|REF!|VALUE!)$/;

function modelFormula({ formula, text = "" }: Stale): ModelFormula {
  const { row, column, area } = formula;
  const kind = formula.kind === "dataTable" ? "plain" : formula.kind;
  const size = kind === "array" ? area : { top: 0, left: 0, bottom: 0, right: 0 };
  return {
    row,
    column,
    text,
    kind,
    width: size.right - size.left + 1,
    height: size.bottom - size.top + 1,
  };
}

/**
 * Works out the formulas that have no stored result. IronCalc does, since it agrees with
 * spreadsheets where Excelize does not; Excelize is asked for what IronCalc lacks.
 */
export class Calculator {
  readonly #ironCalc = new Engine<ModelSheet[], ModelResults>("ironcalc");
  readonly #excelize = new Engine<Calculation, Calculated>("excelize");
  #results: Results | undefined;
  #excelizeRevision: number | undefined;
  #hasWarned = false;

  constructor(private readonly book: Workbook) {}

  #constantsOf({ grid }: LoadedSheet): ModelSheet["cells"] {
    const cells: ModelSheet["cells"] = [];
    for (const row of grid.rowNumbers()) {
      for (const [column, cell] of grid.cells(row)) {
        const value = storedValue(cell, this.book.layout, true);
        if (value === undefined) continue;
        const isText =
          typeof value === "string" && !/^[ed]$/.test(attribute(cell.attributes, "t") ?? "");
        cells.push([
          row,
          column,
          isText ? (value ? `'${value}` : '=""') : `${value}`.toUpperCase(),
        ]);
      }
    }
    return cells;
  }

  async #staleFormulas(sheets: LoadedSheet[]): Promise<Stale[]> {
    const { file, layout } = this.book;
    const names = layout.sheets.map(({ name }) => name);
    const translator = new Translator(await file.archive.text(layout.part), names, sheets, layout);
    return sheets.flatMap((loaded) =>
      [...loaded.grid.formulas.values()].flatMap((formula) => {
        const cell = loaded.grid.cells(formula.row).get(formula.column);
        const isStored = cell && storedValue(cell, layout, true) !== undefined;
        // Given only the result of a subtotal, the engine would count it into the grand total.
        if (isStored && !hasSubtotal(formula)) return [];
        const text = translator.translate(formula, loaded);
        return { sheet: loaded.name.toLowerCase(), loaded, formula, text };
      }),
    );
  }

  async #calculateAll(signal: AbortSignal): Promise<Results> {
    const sheets = await this.book.loadAll();
    const stale = await this.#staleFormulas(sheets);
    const given = sheets.map((sheet) =>
      stale.filter(({ loaded, text }) => loaded === sheet && text),
    );
    const everyText = [
      ...new Set(stale.flatMap(({ text }) => (/!|INDIRECT/i.test(text ?? "") ? text : []))),
    ].join(" ");
    const model = sheets.map((sheet, at): ModelSheet => {
      const { name, grid } = sheet;
      const formulas = given[at]?.map(modelFormula) ?? [];
      const isRead =
        formulas.length > 0 ||
        /INDIRECT/i.test(everyText) ||
        renameSheetIn(everyText, name, "") !== everyText;
      const hiddenRows = grid.rowNumbers().filter((row) => isOn(grid.rowAttributes(row), "hidden"));
      return { name, formulas, hiddenRows, cells: isRead ? this.#constantsOf(sheet) : [] };
    });
    const replies = await this.#ironCalc.ask(model, signal);
    const answers = new Map(
      given.flatMap((list, at) => list.map((it, index) => [it, replies[at]?.[index]])),
    );
    const failed = stale.filter((it) => !answers.get(it));

    // Names and tables are gone from the translated texts, so what each reads can be told.
    const readers = stale.map((it) => ({
      it,
      sheet: it.sheet,
      formula: { ...it.formula, text: it.text ?? "" },
    }));
    const withDependents = (some: Stale[]) => {
      const cells = some.map(({ sheet, formula }) => ({ sheet, area: formula.area }));
      return some.length > 0
        ? [...some, ...[...dependents(readers, cells)].map(({ it }) => it)]
        : [];
    };
    for (const it of withDependents(failed)) answers.delete(it);
    const hopeless = withDependents(
      failed.filter(({ formula }) => joinsComputedArray(formula.text)),
    );
    const refused = new Set(
      hopeless.map(({ loaded, formula }) => `${loaded.name}!${placeName(formula)}`),
    );
    const results: Results = {
      revision: this.book.revision,
      values: new Map(),
      spills: new Map(),
      refused,
    };
    for (const [{ loaded, formula }, rows] of answers) {
      const { row: top, column: left } = formula;
      for (const [down, row] of rows?.entries() ?? []) {
        for (const [across, value] of row.entries()) {
          results.values.set(
            `${loaded.name}!${placeName({ row: top + down, column: left + across })}`,
            value,
          );
        }
      }
      if (!rows || formula.kind !== "spilling") continue;
      const size = { bottom: top + rows.length - 1, right: left + (rows[0]?.length ?? 1) - 1 };
      results.spills.set(formula, { top, left, ...size });
    }
    return results;
  }

  async #current(signal: AbortSignal): Promise<Results> {
    if (this.#results?.revision !== this.book.revision)
      this.#results = await this.#calculateAll(signal);
    return this.#results;
  }

  async spills(signal: AbortSignal): Promise<Map<Formula, Area>> {
    return (await this.#current(signal)).spills;
  }

  /** Drops the results, after a change that is not counted as one. */
  forget(): void {
    this.#results = undefined;
  }

  async #byExcelize(sheet: string, cell: string, signal: AbortSignal): Promise<CellValue> {
    const { book } = this;
    const isLoaded = this.#excelize.isRunning && this.#excelizeRevision === book.revision;
    const bytes = isLoaded ? undefined : await book.bytes(signal);
    this.#excelizeRevision = book.revision;
    const { value, error } = await this.#excelize.ask({ bytes, sheet, cell }, signal);
    const where = `${book.file.path}: the formula in ${sheet}!${cell}`;
    const shown = error && [value, error].find((each) => ERROR_VALUE.test(each));
    if (error && (!shown || error.includes("not support"))) {
      throw new ErrandError("unsupported", `${where} cannot be worked out without Excel: ${error}`);
    }
    if (!this.#hasWarned) {
      this.#hasWarned = true;
      book.log.warning(`${where} needs the second, less exact engine; check it in a spreadsheet`);
    }
    if (shown) return shown;
    if (value === "TRUE" || value === "FALSE") return value === "TRUE";
    const isNumber = typeof asTyped(value) === "number" || /^-?\d(\.\d+)?E[+-]\d+$/i.test(value);
    return isNumber ? Number(Number(value).toPrecision(15)) : value;
  }

  /** The caller must have its turn at the workbook, and have settled it. */
  async valueAt(sheet: string, place: Place, signal: AbortSignal): Promise<CellValue> {
    const cell = placeName(place);
    const { values, refused } = await this.#current(signal);
    if (refused.has(`${sheet}!${cell}`)) {
      const where = `${this.book.file.path}: the formula in ${sheet}!${cell}`;
      const cause = "it needs TEXTJOIN, CONCAT or PRODUCT over an IF of a range";
      throw new ErrandError("unsupported", `${where} cannot be worked out without Excel: ${cause}`);
    }
    return values.get(`${sheet}!${cell}`) ?? this.#byExcelize(sheet, cell, signal);
  }

  async close(): Promise<void> {
    await Promise.all([this.#ironCalc.close(), this.#excelize.close()]);
  }
}
