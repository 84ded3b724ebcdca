import { type BarbError, inputError } from "../../base/error.ts";
import type { Scanner } from "../../base/scanner.ts";
import type { Span } from "../../base/source.ts";
import { didYouMean } from "../../base/suggest.ts";
import { parseTemplate, type Template } from "../../vars/template.ts";
import { type Draft, hasDirective } from "./draft.ts";

/** One kind of `#@` line. */
export interface Directive {
  readonly name: string;
  /** One line, for the list in `barb help directives`. */
  readonly summary: string;
  /** The forms of the line and what each does, for `barb help NAME`. */
  readonly forms: readonly (readonly [form: string, meaning: string])[];
  /** A whole file that uses it. */
  readonly example: string;
  /** A request can have only one. */
  readonly isSingle?: boolean;
  /** It may stand in shared lines. */
  readonly isShareable?: boolean;
  /** Reads the rest of the line into the draft. */
  parse(scanner: Scanner, draft: Draft): void;
}

/** Parses from just after the `#@`. */
export function parseDirective(
  scanner: Scanner,
  draft: Draft,
  directives: readonly Directive[],
): void {
  const start = scanner.position;
  const word = scanner.match(/[\w-]*/y)!;
  const span = scanner.span(start);
  const directive = directives.find(({ name }) => name === word);
  if (!directive) {
    const known = directives.map(({ name }) => `#@${name}`);
    const hint = didYouMean(`#@${word}`, known) ?? `the directives are ${known.join(", ")}`;
    throw scanner.error(`unknown directive #@${word}`, hint, span);
  }
  if (directive.isSingle && hasDirective(draft, word)) {
    throw scanner.error(`a second #@${word}`, "a request can have only one", span);
  }
  if (draft.isShared && !directive.isShareable) throw unshareableError(`#@${word}`, span);
  if (!scanner.atLineEnd && !scanner.sees(/[ \t]/y)) {
    throw scanner.error(`expected a space after #@${word}`, `write #@${word} and then a space`);
  }
  scanner.skipSpaces();
  const argument = scanner.restOfLine();
  scanner.position = argument.start;
  directive.parse(scanner, draft);
  draft.directives.push({ name: word, span, argument });
}

export function unshareableError(what: string, at: Span): BarbError {
  const hint = "shared lines are headers, #@auth, #@needs, #@query, #@set, #@expect, #@option, " +
    "#@omit, #@before, #@after, #@if, #@poll, #@ignore, #@tag, #@independent and #@use; " +
    "put this one in a request";
  return inputError(`${what} cannot stand in shared lines`, at, hint);
}

/** The rest of the line, which must not be empty. */
export function parseArgument(scanner: Scanner, what: string, example: string): Template {
  const span = scanner.restOfLine();
  if (span.start === span.end) throw scanner.error(`expected ${what}`, `for example: ${example}`);
  return parseTemplate(span, "braces");
}

export function expectLineEnd(scanner: Scanner, hint: string): void {
  const rest = scanner.restOfLine();
  if (rest.start < rest.end) throw scanner.error("unexpected text", hint, rest);
}

/** The next word, whose placeholders may hold spaces; undefined at the end of the line. */
export function parseWord(scanner: Scanner): Template | undefined {
  scanner.skipSpaces();
  const start = scanner.position;
  if (!scanner.match(/(?:\$<[^>\n]*>|\{[^}\n]*\}|[^ \t\n])+/y)) return undefined;
  return parseTemplate(scanner.span(start), "braces");
}
