import type { Json } from "../json/json.ts";

/** What a spreadsheet takes for the start of a formula, in full-width forms too. */
const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

export function csvLine(cells: readonly (Json | undefined)[]): string {
  // An empty line would be skipped by most readers.
  return `${cells.map(csvField).join(",") || '""'}\n`;
}

function csvField(cell: Json | undefined): string {
  if (!cell || cell.kind === "null") return "";
  let text = cell.plain;
  if (FORMULA.test(text) && !NUMBER.test(text)) text = `'${text}`;
  // Some spreadsheets split at semicolons and tabs too.
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
