import type { Json } from "../json/json.ts";

/** What a spreadsheet takes for the start of a formula, in full-width forms too. */
const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** `isGuarded` puts a `'` before each cell that a spreadsheet would run as a formula. */
export function csvLine(cells: readonly (Json | undefined)[], isGuarded: boolean): string {
  // An empty line would be skipped by most readers.
  return `${cells.map((cell) => csvField(cell, isGuarded)).join(",") || '""'}\n`;
}

/** Whether `csvLine` may have put the `'` before it. One in a pair of quotes is the writer's own. */
export function isGuardedCell(cell: string): boolean {
  return cell[0] === "'" && isFormula(cell.slice(1)) && !/^'[^']*'$/.test(cell);
}

function isFormula(text: string): boolean {
  return FORMULA.test(text) && !NUMBER.test(text);
}

function csvField(cell: Json | undefined, isGuarded: boolean): string {
  if (!cell || cell.kind === "null") return "";
  let text = cell.plain;
  if (isGuarded && isFormula(text)) text = `'${text}`;
  // Some spreadsheets split at semicolons and tabs too.
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
