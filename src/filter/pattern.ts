// Regular expressions that users write, run on what servers send.
import { inputError, messageOf } from "../base/error.ts";
import type { Lifetime } from "../base/lifetime.ts";
import type { Span } from "../base/source.ts";
import { unicodePattern } from "./unicode-pattern.ts";
import { interruptible } from "./worker/interruptible.ts";

type Groups = readonly (string | undefined)[];

/** Some tens of milliseconds. */
const MOST_QUICK_STEPS = 5e7;

export function compilePattern(text: string, at: Span): RegExp {
  try {
    const needsUnicode = /\\[pPu]\{|[\ud800-\udfff]/.test(text);
    return needsUnicode ? new RegExp(unicodePattern(text), "u") : new RegExp(text);
  } catch (thrown) {
    const reason = messageOf(thrown).split(": ").at(-1)!.toLowerCase();
    throw inputError(`not a valid regular expression: ${reason}`, at, "the syntax is JavaScript's");
  }
}

/** The first match and its groups; undefined if there is none. */
export async function findPattern(
  pattern: RegExp,
  text: string,
  lifetime: Lifetime,
): Promise<Groups | undefined> {
  lifetime.signal.throwIfAborted();
  if (isQuickPattern(pattern, text.length)) return pattern.exec(text) ?? undefined;
  return await findInWorker({ pattern, text }, lifetime);
}

const findInWorker = interruptible(
  "pattern",
  import.meta.url,
  ({ pattern, text }: { pattern: RegExp; text: string }): Groups | undefined =>
    pattern.exec(text)?.slice(),
);

/** Whether a search through a text of this length is sure to end soon, however it backtracks. */
export function isQuickPattern(
  { source, flags }: Pick<RegExp, "source" | "flags">,
  length: number,
): boolean {
  if (flags.includes("v") || /\\[1-9k]/.test(source)) return false;
  const skeleton = source.replace(/\\.|\[(?:[^\\\]]|\\.)*\]/gs, "x").replaceAll("(?", "(");
  if (/\)[*+{]/.test(skeleton)) return false;
  const count = (marks: RegExp): number => skeleton.match(marks)?.length ?? 0;
  const isAnchored = skeleton[0] === "^" && !skeleton.includes("|") && !flags.includes("m");
  // Each repetition, and the start too, may be tried at every place; each choice both ways.
  const degree = count(/[*+]|\{\d+,/g) + (isAnchored ? 0 : 1);
  const stepsPerTry = skeleton.matchAll(/\{(\d+)/g)
    .reduce((sum, [, times]) => sum + Number(times), skeleton.length);
  return (length + 1) ** degree * 2 ** count(/[?|]/g) * stepsPerTry <= MOST_QUICK_STEPS;
}
