import type { Json } from "../json/json.ts";

export interface Row {
  /** Counted from 1. */
  readonly number: number;
  /** A table's row is an object of strings, and a plain line is a string. */
  readonly value: Json;
}

/** Takes a file's text as it arrives, and hands on each row that is complete. */
export interface RowParser {
  write(text: string, isLast: boolean): void;
  /** No more text will come, though it has not ended: hands on the whole rows that it holds. */
  cutShort?(): void;
}

export interface RowParserSetting {
  /** The input's name, for errors. */
  readonly name: string;
  /** The longest that one row may be. */
  readonly maxLength: number;
  /** The fields that the files use, in lower case. They help to find a table's header. */
  readonly wanted: ReadonlySet<string>;
  onRow(value: Json): void;
}

export function isItemName(name: string): boolean {
  return /^ITEM(?:$|[.[])/.test(name);
}

/** What a placeholder's name stands for in a row: a field, `ITEM`, or a path from `ITEM`. */
export function rowValue(row: Json, name: string): Json | undefined {
  if (!isItemName(name)) return fieldOf(row, name);
  // A column may have dots or brackets in its own name.
  const whole = name[4] === "." ? fieldOf(row, name.slice(5)) : undefined;
  if (whole) return whole;
  let value: Json | undefined = row;
  for (const step of stepsOf(name)) {
    if (value?.kind === "array" && /^-?\d+$/.test(step)) value = value.at(Number(step));
    else value = value && fieldOf(value, step);
  }
  return value;
}

export function stepsOf(itemName: string): string[] {
  return itemName.slice(4).split(/[.[\]]/).filter(Boolean);
}

function fieldOf(object: Json, name: string): Json | undefined {
  const exact = object.get(name);
  if (exact) return exact;
  const wanted = folded(name);
  return object.entries().find(([key]) => folded(key) === wanted)?.[1];
}

/** A name without what a reader cannot see or does not mind: case, and how an accent is stored. */
export function folded(name: string): string {
  const lowerCase = name.trim().toLowerCase();
  return /[^ -~]/.test(lowerCase) ? lowerCase.normalize().replaceAll("\u00a0", " ") : lowerCase;
}
