// The JSONPath libraries work on JavaScript values, which lose digits. These keep results exact.
import { compareNumbers } from "../../json/compare.ts";
import type { Json } from "../../json/json.ts";
import type { Slip } from "./slips.ts";

export type Location = readonly (string | number)[];

export interface CompiledPath {
  readonly isSingular: boolean;
  /** Tells `onSlip` what may have kept it from finding more. */
  find(document: Json, onSlip: (slip: Slip) => void): Iterable<Json>;
  locate(document: Json): Iterable<Location>;
}

/** The source text of the value that a library found at `location`. */
export function valueAt(document: Json, location: Location): Json | undefined {
  let value: Json | undefined = document;
  for (const step of location) {
    value = value?.kind === "array" ? value.items()[Number(step)] : value?.get(String(step));
  }
  return value;
}

const STRING_OR_NUMBER =
  /"[^"\\]*(?:\\.[^"\\]*)*"|'[^'\\]*(?:\\.[^'\\]*)*'|(?<![\w.])\d+(?:\.\d+)?(?:[eE][-+]?\d+)?/g;
const FIRST_UNSAFE = 2 ** 53;

/**
 * Above 2^53 neighbouring integers become one double, and `[?@.id == 9007199254740993]` would also
 * match the next id. Each such number, in path and document alike, is swapped for a double of the
 * same rank.
 */
export function withComparableNumbers(path: string, json: string): [path: string, json: string] {
  if (!path.includes("?") || !/\d{16}/.test(path + json)) return [path, json];
  const large = new Set<string>();
  for (const text of [path, json]) {
    for (const [token] of text.matchAll(STRING_OR_NUMBER)) {
      if (Number(token) >= FIRST_UNSAFE) large.add(token);
    }
  }
  const standIns = new Map<string, string>();
  let standIn = FIRST_UNSAFE;
  [...large].sort(compareNumbers).forEach((literal, index, sorted) => {
    if (index > 0 && compareNumbers(sorted[index - 1], literal) !== 0) standIn += 2;
    standIns.set(literal, String(standIn));
  });
  const swap = (text: string): string =>
    text.replace(STRING_OR_NUMBER, (token) => standIns.get(token) ?? token);
  return [swap(path), swap(json)];
}
