// Finds what is left of a secret in text that another program has cut.
import type { Range } from "./secret-search.ts";

/** A stretch that a text and a secret have in common. */
interface Part {
  readonly length: number;
  /** The secret starts with it. */
  readonly isStart: boolean;
  /** An ellipsis follows it. */
  readonly isMarked: boolean;
}

export interface Judge {
  /** Whether a part may come from the middle of a secret. */
  readonly looksInside: boolean;
  hides(part: Part): boolean;
}

export const ELLIPSIS = /\.{3}|…/;
const PROBE = 4;
const STRIDE = 8;

/** For any text: a shorter or unmarked match would hide ordinary words. */
export const isCutOff: Judge = {
  looksInside: false,
  hides: ({ length, isMarked }) => isMarked && length >= 6,
};

/** For an engine's message, which may cut a value with no mark, or quote one word of it. */
export const isTelling: Judge = {
  looksInside: true,
  hides: ({ length, isStart, isMarked }) => length >= (!isStart ? 12 : isMarked ? PROBE : 8),
};

/** Also where it stands escaped, as in JSON or in chai's messages. */
export function partsOf(secret: string, text: string, judge: Judge): Range[] {
  if (!text.includes("\\")) return partsAsSpelled(secret, text, judge);
  const inJson = (it: string): string => JSON.stringify(it).slice(1, -1);
  const inChai = secret.replace(/[^"\\]+/g, inJson).replaceAll("'", "\\'");
  const spellings = new Set([secret, inJson(secret), inChai]);
  return [...spellings].flatMap((it) => partsAsSpelled(it, text, judge));
}

function partsAsSpelled(secret: string, text: string, judge: Judge): Range[] {
  const ranges: Range[] = [];
  const last = judge.looksInside ? secret.length - PROBE : 0;
  for (let from = 0; from <= last; from += STRIDE) {
    const probe = secret.slice(from, from + PROBE);
    for (let at = text.indexOf(probe); at >= 0; at = text.indexOf(probe, at)) {
      let [before, after] = [0, PROBE];
      // An earlier probe finds a part that reaches further back.
      while (
        before < Math.min(from, at, STRIDE) && text[at - before - 1] === secret[from - before - 1]
      ) before++;
      while (from + after < secret.length && text[at + after] === secret[from + after]) after++;
      // The secret may itself go on with a dot.
      const isMarked = ELLIPSIS.test(text.slice(at + after - 2, at + after + 3));
      const part = { length: before + after, isStart: before === from, isMarked };
      const isHidden = judge.hides(part);
      if (isHidden) ranges.push([at - before, at + after]);
      at += isHidden ? after : 1;
    }
  }
  return ranges;
}
