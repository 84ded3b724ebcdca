// The parser stops at its first error. A check leaves that statement out, and tries again.
import { type BarbError, collect } from "../../../base/error.ts";
import { lineAt, type Source } from "../../../base/source.ts";
import { COMMON_METHODS } from "../../../http/methods.ts";
import { lex } from "./lex.ts";
import { parse } from "./parse.ts";
import type { QueryScript } from "./tree.ts";

/** Each attempt reads the whole script. */
const MOST_ATTEMPTS = 60;
const UNINDENTED_STATEMENT = new RegExp(
  String.raw`(?<![^\n])(?:[!>]|(?:${COMMON_METHODS.join("|")})\s|[\p{L}_][\p{L}\p{N}_]*[ \t]*=)`,
  "gu",
);

export interface Recovered {
  /** What could be parsed. */
  readonly script: QueryScript;
  readonly errors: BarbError[];
  /** The text that it lacks. */
  readonly skipped: string;
}

export function parsePastErrors({ name, text: whole }: Source): Recovered {
  const errors: BarbError[] = [];
  let attempts = 0;
  const attempt = (text: string, faults: BarbError[]): QueryScript | undefined => {
    attempts++;
    return collect(faults, () => parse(lex({ name, text })));
  };
  let text = whole;
  let skipped = "";
  while (attempts < MOST_ATTEMPTS) {
    const faults: BarbError[] = [];
    const script = attempt(text, faults);
    if (script) return { script, errors, skipped };
    const [fault] = faults;
    if (!fault.place) return { script: parse(lex({ name, text: "" })), errors: faults, skipped };
    // The end of a loop whose start was left out is no mistake of its own.
    if (errors.length === 0 || !/^\s*\]/.test(fault.place.lineText)) errors.push(fault);
    const at = lineAt({ name, text }, fault.place.line)!.start + fault.place.column - 1;
    const starts = [0, ...Array.from(text.matchAll(UNINDENTED_STATEMENT), (it) => it.index)];
    // The statement at fault may begin further up, if it leaves a bracket open.
    const isOfLexer = !collect([], () => lex({ name, text }));
    const isSound = (end: number): boolean =>
      isOfLexer || attempts >= MOST_ATTEMPTS || attempt(text.slice(0, end), []) !== undefined;
    const from = starts.findLast((start) => start <= at && isSound(start)) ?? 0;
    const to = starts.find((start) => start >= at && start > from) ?? text.length;
    skipped += text.slice(from, to);
    text = text.slice(0, from) + text.slice(from, to).replace(/[^\n]/g, " ") + text.slice(to);
  }
  return { script: parse(lex({ name, text: "" })), errors, skipped };
}
