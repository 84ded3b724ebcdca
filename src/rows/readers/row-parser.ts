import type { Log } from "../../base/log.ts";
import type { Json } from "../../json/json.ts";
import { folded } from "../row.ts";

/** Takes a file's text as it arrives, and hands on each row that is complete. */
export interface RowParser {
  write(text: string, isLast: boolean): void;
  /** No more text will come, though it has not ended: hands on the whole rows that it holds. */
  cutShort?(): void;
}

/** What the requests take from a row. It helps to find a table's header. */
export interface RowDemand {
  /** The fields that they use, as `folded` spells them. */
  readonly wanted: ReadonlySet<string>;
  /** They use `{ITEM}`: where JSON can stand, or where only one piece of text makes sense. */
  readonly wholeRow?: "json" | "text";
}

export interface RowParserSetting extends RowDemand {
  /** The input's name, for errors. */
  readonly name: string;
  /** The longest that one row may be. */
  readonly maxLength: number;
  /** The line that names a table's columns, if the user gave it. */
  readonly headerRow?: number;
  readonly log: Log;
  onRow(value: Json): void;
}

/** Whether the requests use a column by its name. */
export function isWanted(name: string, { wanted }: RowDemand): boolean {
  return wanted.has(folded(name));
}
