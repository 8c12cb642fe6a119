import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { parentPort } from "node:worker_threads";
import { initSync, Model } from "@ironcalc/wasm";
import type { CellValue } from "../format/cells.ts";
import { changeCalls } from "../formulas/text.ts";
import { mayBeResidue, withoutResidue } from "./residue.ts";

export interface ModelFormula {
  row: number;
  column: number;
  text: string;
  kind: "plain" | "array" | "spilling";
  width: number;
  height: number;
}

export interface ModelSheet {
  name: string;
  /** Row, column, and the value as it would be typed. */
  cells: [number, number, string][];
  formulas: ModelFormula[];
  hiddenRows: number[];
}

/** For each formula of each sheet, its rows of values; null if the engine cannot be trusted with it. */
export type ModelResults = (CellValue[][] | null)[][];

const [NUMBER, BOOLEAN, ERROR] = [1, 4, 16];
/** The engine gives values only as they are shown, so they are shown with all their digits. */
const ALL_DIGITS = "0.00000000000000E+00";
const ENGINE_FAULT = /^#(NAME\?|ERROR!|N\/IMPL!?|CIRC!)$/;

initSync({
  module: readFileSync(createRequire(import.meta.url).resolve("@ironcalc/wasm/wasm_bg.wasm")),
});

/** The engine's wildcards do not match a line break, so it is given another control character. */
const LINE_BREAK = "\x1e";

function typedFormula(text: string): string {
  const typed = text.replace(/"[^"]*"|\b(UNI)?CHAR\(\s*10\s*\)/gi, (found) =>
    found.startsWith('"') ? found.replaceAll("\n", LINE_BREAK) : found.replace("10", "30"),
  );
  if (!/CODE\(/i.test(typed)) return `=${typed}`;
  const ofReal = (args: string[], name: string) => `${name}(SUBSTITUTE(${args},CHAR(30),CHAR(10)))`;
  return `=${changeCalls(typed, /^(CODE|_xlfn\.UNICODE)$/i, ofReal)}`;
}

function fill(model: Model, sheet: number, { cells, formulas, hiddenRows }: ModelSheet): void {
  for (const [at, [row, column, typed]] of cells.entries()) {
    model.setUserInput(sheet, row, column, typed.replaceAll("\n", LINE_BREAK));
    if (at % 10_000 === 0) model.flushSendQueue();
  }
  for (const { row, column, text, kind, width, height } of formulas) {
    if (kind === "array")
      model.setUserArrayFormula(sheet, row, column, width, height, typedFormula(text));
    else model.setUserInput(sheet, row, column, typedFormula(text));
  }
  for (const row of hiddenRows) model.setRowsHidden(sheet, row, row, true);
}

function valueAt(model: Model, sheet: number, row: number, column: number): CellValue {
  const [shown, type] = [
    model.getFormattedCellValue(sheet, row, column),
    model.getCellType(sheet, row, column),
  ];
  if (type === NUMBER) return Number(shown);
  if (type === BOOLEAN) return shown === "TRUE";
  // A spreadsheet joins a number to a text with 15 digits, and the engine with 17.
  return shown
    .replaceAll(LINE_BREAK, "\n")
    .replace(/\d+\.\d+(0{6}|9{6})\d{1,4}(?!\d)/g, (noisy) =>
      noisy.replace(/^[0.]+|\./g, "").length > 15
        ? `${Number(Number(noisy).toPrecision(15))}`
        : noisy,
    );
}

function resultOf(model: Model, sheet: number, formula: ModelFormula): CellValue[][] | null {
  const { row, column, kind } = formula;
  // It writes a function that it does not know in small letters, also where IFERROR hides the fault.
  const read = model.getCellContent(sheet, row, column).replace(/"[^"]*"|'[^']*'/g, "");
  const isUnknown = (name: string) => /[a-z]/.test(name) && !read.includes(`${name},`);
  if (read.match(/[\w.]+(?=\()/g)?.some(isUnknown)) return null;
  const structure = model.getCellArrayStructure(sheet, row, column);
  const spilled = typeof structure === "object" && "DynamicAnchor" in structure;
  const [width, height] = spilled ? structure.DynamicAnchor : [formula.width, formula.height];
  const first = model.getFormattedCellValue(sheet, row, column);
  const isError = model.getCellType(sheet, row, column) === ERROR;
  // Where an ordinary formula meets a range, a spreadsheet takes one cell of it, and the engine all.
  if (kind === "plain" && (width * height > 1 || (isError && first === "#SPILL!"))) return null;
  if (isError && ENGINE_FAULT.test(first)) return null;
  model.updateRangeStyle({ sheet, row, column, width, height }, "num_fmt", ALL_DIGITS);
  return Array.from({ length: height }, (_, down) =>
    Array.from({ length: width }, (_, across) =>
      valueAt(model, sheet, row + down, column + across),
    ),
  );
}

/** Gives whether any formula was changed. None is changed twice, since it then starts with IF. */
function dropResidues(model: Model, sheets: ModelSheet[], results: ModelResults): boolean {
  let changed = false;
  for (const [sheet, { formulas }] of sheets.entries()) {
    for (const [at, formula] of formulas.entries()) {
      const isSmall = formula.kind === "plain" && mayBeResidue(results[sheet]?.[at]?.[0]?.[0]);
      const text = isSmall && withoutResidue(formula.text);
      if (!text) continue;
      formula.text = text;
      model.setUserInput(sheet, formula.row, formula.column, typedFormula(text));
      changed = true;
    }
  }
  return changed;
}

parentPort?.on("message", (sheets: ModelSheet[]) => {
  const { timeZone = "UTC" } = new Intl.DateTimeFormat().resolvedOptions();
  const model = new Model("workbook", "en", timeZone, "en");
  model.pauseEvaluation();
  // The engine's own name for a new sheet may be one that a later sheet has.
  for (const [at] of sheets.entries()) {
    if (at > 0) model.newSheet();
    model.renameSheet(at, `unnamed sheet ${at}`);
  }
  for (const [at, { name }] of sheets.entries()) model.renameSheet(at, name);
  for (const [at, sheet] of sheets.entries()) fill(model, at, sheet);
  let results: ModelResults;
  do {
    model.evaluate();
    results = sheets.map(({ formulas }, at) => formulas.map((it) => resultOf(model, at, it)));
  } while (dropResidues(model, sheets, results));
  model.free();
  parentPort?.postMessage(results satisfies ModelResults);
});
