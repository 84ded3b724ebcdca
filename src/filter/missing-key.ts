// Finds the key at which a path leaves a document, to explain a filter that gave nothing.
import { didYouMean, listed } from "../base/suggest.ts";
import type { Json } from "../json/json.ts";

/** A key, an index, or undefined for every member. */
type Step = string | number | undefined;

/** In JSONPath or jq. */
const STEP =
  /(?:\.([\w-]+)|\.?\[(?:'([^'\\]*)'|"([^"\\]*)")\]|\."([^"\\]*)"|\.?\[(-?\d+)\]|\.?\[\*?\]|\.\*)\??/gy;
/** Of a long list, these stand for all. */
const MOST_SAMPLED = 100;

/** The plain steps that a filter opens with, and the text after them. */
export function leadingSteps(filter: string): { steps: Step[]; rest: string } {
  const text = filter.trim().replace(/^\$/, "");
  const matches = [...text.matchAll(STEP)];
  const steps = matches.map((match) =>
    match[5] === undefined ? match.slice(1, 5).find((key) => key !== undefined) : Number(match[5])
  );
  return { steps, rest: text.slice(matches.reduce((sum, [step]) => sum + step.length, 0)) };
}

export interface MissingKey {
  readonly key: string;
  readonly hint: string;
  /** The hint names one key that is spelled much like it. */
  readonly isNear: boolean;
}

/** Only if another key in its place would lead somewhere: many APIs leave out an empty list. */
export function missingKey(filter: string, document: Json): MissingKey | undefined {
  const { steps, rest } = leadingSteps(filter);
  // A selector or a slice needs members to choose from.
  if (rest.startsWith("[")) steps.push(undefined);
  let values = [document];
  for (const [at, key] of steps.entries()) {
    const next = follow(values, key);
    if (next.length > 0) {
      values = next;
      continue;
    }
    if (typeof key !== "string") return undefined;
    const names = new Set(values.flatMap((it) => [...it.fields().keys()]).slice(0, 10_000));
    const others = [...names].slice(0, MOST_SAMPLED).filter((name) =>
      /^[\p{L}\p{N}_@$:. -]{1,60}$/u.test(name) &&
      [name, ...steps.slice(at + 1)].reduce(follow, values).length > 0
    );
    // Another first letter makes another word, as in `next` and `text`.
    const initial = key.slice(0, 1).toLowerCase();
    const near = didYouMean(key, others.filter((name) => name.toLowerCase().startsWith(initial)));
    if (near) return { key, hint: near, isNear: true };
    if (others.length === 0) return undefined;
    return {
      key,
      hint: `in its place the response has ${listed(others, "and", 6)}`,
      isNear: false,
    };
  }
  return undefined;
}

function follow(values: readonly Json[], step: Step): Json[] {
  const found: Json[] = [];
  for (const value of values) {
    if (step !== undefined) {
      const member = typeof step === "string" ? value.get(step) : value.at(step);
      if (member) found.push(member);
      continue;
    }
    for (const member of value.kind === "array" ? value.eachItem() : value.fields().values()) {
      if (found.push(member) >= MOST_SAMPLED) return found;
    }
  }
  return found;
}
