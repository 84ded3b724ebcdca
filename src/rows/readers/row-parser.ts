import { type BarbError, inputError } from "../../base/error.ts";
import type { Log } from "../../base/log.ts";
import { formatSize } from "../../base/units.ts";
import type { Json } from "../../json/json.ts";
import { folded } from "../row.ts";

/** Takes a file's text as it arrives, and hands on each row that is complete. */
export interface RowParser {
  write(text: string, isLast: boolean): void;
  /** No more text will come, though it has not ended: hands on the whole rows that it holds. */
  cutShort?(): void;
  /** The input is slow: hands on the rows that it holds only to be surer of them. */
  hurry?(): void;
}

/** What the requests take from a row. It helps to find a table's header. */
export interface RowDemand {
  /** The fields that they use, as `folded` spells them. */
  readonly wanted: ReadonlySet<string>;
  /** Those of them that have no default, and that nothing else sets. */
  readonly needed?: ReadonlySet<string>;
  /** They use `{ITEM}`: where JSON can stand, or where only one piece of text makes sense. */
  readonly wholeRow?: "json" | "text";
  /** They want the names of the cells that a table has in quotes. */
  readonly notesQuotes?: boolean;
  /** They want the rows of a CSV file that have nothing in them, too. */
  readonly keepsBlankRows?: boolean;
}

export interface RowParserSetting extends RowDemand {
  /** The input's name, for errors. */
  readonly name: string;
  /** The longest that one row may be. */
  readonly maxLength: number;
  /** The line that names a table's columns, if the user gave it. */
  readonly headerRow?: number;
  readonly log: Log;
  onRow(value: Json, quoted?: readonly string[]): void;
}

/** Whether the requests use a column by its name. */
export function isWanted(name: string, { wanted }: RowDemand): boolean {
  return wanted.has(folded(name));
}

/** An error at a line of the rows. The line is not shown: it may hold a secret. */
export function rowError(name: string, line: number, message: string, hint?: string): BarbError {
  return inputError(message, { file: name, line, column: 1, length: 1, lineText: "" }, hint);
}

export function longRowError({ name, maxLength }: RowParserSetting, line: number): BarbError {
  const message = `this row is longer than the limit of ${formatSize(maxLength)}`;
  return rowError(name, line, message, "look for an unclosed quote, or raise --max-body");
}

export function warnOfLoneCr({ name, log }: RowParserSetting, line: number): void {
  log("warning", `line ${line} of ${name} ends in CR alone, so what follows is another row`, {
    hint: "the other lines end in LF; a CR inside a value needs a quoted cell of a table",
    isAdvice: true,
  });
}

/** Windows' `copy a+b` ends the joined file with Ctrl-Z. */
export function withoutEndMark(last: string): string {
  return last.endsWith("\x1a") ? last.slice(0, -1) : last;
}
