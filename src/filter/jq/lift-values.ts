import { Json } from "../../json/json.ts";
import type { TextRange } from "../filter.ts";
import { SyntaxTracker } from "./program-text.ts";

/** A program that is the same for every row, and the values that it takes as its first `input`. */
export interface LiftedProgram {
  readonly program: string;
  /** A JSON array; undefined if the program takes none. */
  readonly values?: string;
}

/** Turns the values that were filled into a program into variables, where that means the same. */
export function liftValues(text: string, ranges: readonly TextRange[]): LiftedProgram {
  const syntax = new SyntaxTracker(text);
  const names: string[] = [];
  const values: string[] = [];
  let program = "";
  let copied = 0;
  for (const [start, end] of ranges) {
    const place = syntax.placeAt(start);
    const filled = text.slice(start, end);
    const isApart = !/[\w.$@]/.test(text[start - 1] ?? "") && !/[\w.]/.test(text[end] ?? "");
    if (place !== "string" && !(place === "value" && isApart)) continue;
    const value = Json.parse(place === "string" ? `"${filled}"` : filled);
    if (!value) continue;
    const name = `$__value${names.length}`;
    names.push(name);
    values.push(value.text);
    program += text.slice(copied, start) + (place === "string" ? `\\(${name})` : name);
    copied = end;
  }
  if (names.length === 0) return { program: text };
  return {
    program: `input as [${names.join(", ")}] | ${program}${text.slice(copied)}`,
    values: `[${values.join(",")}]`,
  };
}
