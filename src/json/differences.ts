// Where two JSON values, or two texts, differ. It loads a library, so import it on first use.
import { diffArrays } from "diff";
import { equalityKey, jsonEquals } from "./compare.ts";
import type { Json } from "./json.ts";

/** One place where two values differ. A side is absent if it has nothing there. */
export interface Difference {
  /** An index is that of the actual array, unless the item is missing from it. */
  readonly path: readonly (string | number)[];
  readonly expected?: Json;
  readonly actual?: Json;
}

/** `line` counts from 1 in the actual text, unless the line is missing from it. */
export interface LineDifference {
  readonly line: number;
  readonly expected?: string;
  readonly actual?: string;
}

/** The indexes of two items that stand for each other, or of one that has no counterpart. */
type Pair = readonly [expected: number | undefined, actual: number | undefined];
type Likeness = (expected: number, actual: number) => number;

/** The search takes time by the square of this. Past it, items are compared by position. */
const MOST_EDITS = 1000;
const MOST_PAIRS_WEIGHED = 10_000;

/** Gives none exactly when `jsonEquals` holds. One inserted or removed item is one difference. */
export function* jsonDifferences(
  expected: Json | undefined,
  actual: Json | undefined,
  path: Difference["path"] = [],
): Generator<Difference> {
  if (expected?.text === actual?.text) return;
  if (expected?.kind === "object" && actual?.kind === "object") {
    yield* fieldDifferences(expected, actual, path);
    for (const [key, value] of actual.fields()) {
      if (!expected.fields().has(key)) yield { path: [...path, key], actual: value };
    }
  } else if (expected?.kind === "array" && actual?.kind === "array") {
    const [left, right] = [expected.items(), actual.items()];
    const alike: Likeness = (from, to) => likeness(left[from], right[to]);
    for (const [from, to] of changes(left.map(equalityKey), right.map(equalityKey), alike)) {
      yield* jsonDifferences(left[from ?? -1], right[to ?? -1], [...path, to ?? from!]);
    }
  } else if (!expected || !actual || !jsonEquals(expected, actual)) {
    yield { path, expected, actual };
  }
}

/** The same for two objects, where the actual one may have more fields. */
export function* fieldDifferences(
  expected: Json,
  actual: Json,
  path: Difference["path"] = [],
): Generator<Difference> {
  for (const [key, value] of expected.fields()) {
    yield* jsonDifferences(value, actual.fields().get(key), [...path, key]);
  }
}

/** A carriage return is part of its line, and a final line break starts an empty one. */
export function textDifferences(expected: string, actual: string): LineDifference[] {
  const [left, right] = [expected.split("\n"), actual.split("\n")];
  const alike: Likeness = (from, to) => textLikeness(left[from], right[to]);
  return changes(left, right, alike).map(([from, to]) => ({
    line: (to ?? from!) + 1,
    expected: left[from ?? -1],
    actual: right[to ?? -1],
  }));
}

/** From 0 to 1: the share of two objects' fields that are equal, or of two texts' ends. */
export function likeness(left: Json, right: Json): number {
  if (left.kind !== "object" || right.kind !== "object") return textLikeness(left.text, right.text);
  let equal = 0;
  for (const [key, value] of left.fields()) {
    if (right.fields().get(key)?.text === value.text) equal++;
  }
  return equal / Math.max(1, left.fields().size, right.fields().size);
}

export function commonStart(left: string, right: string): number {
  let length = 0;
  while (length < left.length && left[length] === right[length]) length++;
  return length;
}

function textLikeness(left: string, right: string): number {
  const start = commonStart(left, right);
  const most = Math.min(left.length, right.length) - start;
  let end = 0;
  while (end < most && left.at(-1 - end) === right.at(-1 - end)) end++;
  return (start + end) / Math.max(1, left.length, right.length);
}

/** The items that differ between two lists, in order. */
function changes(left: string[], right: string[], alike: Likeness): Pair[] {
  const byPosition = inOrder(0, left.length, 0, right.length)
    .filter(([from = -1, to = -1]) => left[from] !== right[to]);
  const edits = byPosition.length > 1 && diffArrays(left, right, { maxEditLength: MOST_EDITS });
  if (!edits) return byPosition;
  const runs: Pair[][] = [];
  let [from, fromEnd, to, toEnd] = [0, 0, 0, 0];
  for (const { added, removed, count } of edits) {
    if (removed) fromEnd += count;
    else if (added) toEnd += count;
    else {
      runs.push(pairUp(from, fromEnd, to, toEnd, alike));
      from = fromEnd += count;
      to = toEnd += count;
    }
  }
  const aligned = [...runs, pairUp(from, fromEnd, to, toEnd, alike)].flat();
  // Among repeated values, the search may take one changed item for a removal and an insertion.
  return aligned.length <= byPosition.length ? aligned : byPosition;
}

function inOrder(from: number, fromEnd: number, to: number, toEnd: number): Pair[] {
  return Array.from({ length: Math.max(fromEnd - from, toEnd - to) }, (_, at) => [
    from + at < fromEnd ? from + at : undefined,
    to + at < toEnd ? to + at : undefined,
  ]);
}

/** Pairs each item of the shorter of two changed runs with the one that it most resembles. */
function pairUp(from: number, fromEnd: number, to: number, toEnd: number, alike: Likeness): Pair[] {
  const isLeftShorter = fromEnd - from < toEnd - to;
  const count = Math.min(fromEnd - from, toEnd - to);
  const spare = Math.max(fromEnd - from, toEnd - to) - count;
  if (spare === 0 || count * spare > MOST_PAIRS_WEIGHED) return inOrder(from, fromEnd, to, toEnd);
  const pairAt = (paired: number, skipped: number): [number, number] =>
    isLeftShorter ? [from + paired, to + paired + skipped] : [from + paired + skipped, to + paired];
  // The greatest likeness of the rest, once so many items have been paired and so many skipped.
  const best = Array.from({ length: count + 1 }, () => new Float64Array(spare + 2));
  const ifPaired = (paired: number, skipped: number): number =>
    alike(...pairAt(paired, skipped)) + best[paired + 1][skipped];
  for (let paired = count - 1; paired >= 0; paired--) {
    for (let skipped = spare; skipped >= 0; skipped--) {
      best[paired][skipped] = Math.max(ifPaired(paired, skipped), best[paired][skipped + 1]);
    }
  }
  const pairs: Pair[] = [];
  for (let [paired, skipped] = [0, 0]; paired + skipped < count + spare;) {
    const pair = pairAt(paired, skipped);
    if (paired < count && ifPaired(paired, skipped) >= best[paired][skipped]) {
      pairs.push(pair);
      paired++;
    } else {
      pairs.push(isLeftShorter ? [undefined, pair[1]] : [pair[0], undefined]);
      skipped++;
    }
  }
  return pairs;
}
