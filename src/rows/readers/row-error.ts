import { type BarbError, inputError } from "../../base/error.ts";
import { formatSize } from "../../base/units.ts";
import type { RowParserSetting } from "./row-parser.ts";

/** An error at a line of the rows. The line is not shown: it may hold a secret. */
export function rowError(name: string, line: number, message: string, hint?: string): BarbError {
  return inputError(message, { file: name, line, column: 1, length: 1, lineText: "" }, hint);
}

export function longRowError({ name, maxLength }: RowParserSetting, line: number): BarbError {
  const message = `this row is longer than the limit of ${formatSize(maxLength)}`;
  return rowError(name, line, message, "look for an unclosed quote, or raise --max-body");
}
