import { compareNumbers } from "../../../json/compare.ts";
import type { Json, JsonKind } from "../../../json/json.ts";
import { DOUBT } from "./canonical-text.ts";

const RANKS: Readonly<Record<JsonKind, number>> = {
  null: 0,
  boolean: 1,
  number: 2,
  string: 3,
  array: 4,
  object: 5,
};

/** A decimal of this many characters survives the trip through a double. */
export const SHORT_NUMBER = 15;

/** JavaScript orders these by their UTF-16 units, and jq by their code points. */
const HIGH_UNIT = /[\ud800-\uffff]/;

/** jq's order of values: below, at or above zero. */
export function jqOrder(left: Json, right: Json): number {
  const { kind } = left;
  if (kind !== right.kind) return RANKS[kind] - RANKS[right.kind];
  if (left.text === right.text) return 0;
  switch (kind) {
    case "boolean":
      return left.text === "true" ? 1 : -1;
    case "number":
      return numberOrder(left.text, right.text);
    case "string":
      return stringOrder(left.plain, right.plain);
    default:
      // Of two containers, only an empty one is sure to come first.
      if (left.text.length > 2 && right.text.length > 2) throw DOUBT;
      return left.text.length - right.text.length;
  }
}

/** jq compares two literals exactly, and anything that it has computed as a double. */
function numberOrder(left: string, right: string): number {
  const a = Number(left);
  const b = Number(right);
  if (Math.abs(a - b) > Math.abs(a) * 1e-12 + 1e-300) return a - b;
  if (/[eE]/.test(left + right)) throw DOUBT;
  // Whatever a simple program computes is short.
  if (left.length > SHORT_NUMBER !== right.length > SHORT_NUMBER) throw DOUBT;
  return compareNumbers(left, right);
}

function stringOrder(left: string, right: string): number {
  if (left === right) return 0;
  if (HIGH_UNIT.test(left) && HIGH_UNIT.test(right)) throw DOUBT;
  return left < right ? -1 : 1;
}
