// suite = shared-lines { "#@request" NAME request }
import { type BarbError, collect } from "../../base/error.ts";
import { Scanner } from "../../base/scanner.ts";
import { type Source, type Span, textOf } from "../../base/source.ts";
import type { Directive } from "./directive.ts";
import { type Draft, emptyDraft, leavesBodyOut } from "./draft.ts";
import {
  commentText,
  parseBarbSource,
  parsePreamble,
  parseRequest,
  refuseConflicts,
} from "./parse.ts";

export interface ParsedFile {
  readonly shared: Draft;
  readonly requests: readonly Draft[];
  readonly errors: BarbError[];
}

// `^` in a pattern would also match after U+2028, which ends no line here.
const REQUEST_START = /(?<![^\n])#(?:(@request)(?![\w-])|[A-Za-z-][\w-]*\^)/;
const NAME = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.-]*$/u;
const COMMENT = /^#(?:[ \t#]|$)/;
const MOST_ERRORS = 100;

/** Parses a file of one request or of several. */
export function parseFile(source: Source, directives: readonly Directive[]): ParsedFile {
  const first = REQUEST_START.exec(source.text);
  if (!first?.[1]) {
    const { draft, errors } = parseBarbSource(source, directives);
    // A slip in the first #@request makes a body of all the others, which must not hide their errors.
    const from = errors.length > 0 ? draft.body?.span.start : undefined;
    const others = from === undefined ? [] : parseNamed(source, directives, errors, from);
    if (others.length > 0) {
      draft.body = undefined;
      draft.extent = { source, start: 0, end: others[0].extent!.start };
    }
    return { shared: emptyDraft(source), requests: [draft, ...others], errors };
  }
  const { draft: shared, errors } = parseSharedLines(source, directives, first.index);
  return { shared, requests: parseNamed(source, directives, errors, first.index), errors };
}

/** The requests that start at or after `from`. */
function parseNamed(
  source: Source,
  directives: readonly Directive[],
  errors: BarbError[],
  from: number,
): Draft[] {
  const starts = Array.from(
    source.text.matchAll(/(?<![^\n])#@request(?![\w-])/g),
    (it) => it.index,
  ).filter((start) => start >= from);
  const leads = starts.map((start, at) => commentsAbove(source.text.slice(starts[at - 1], start)));
  const tops = starts.map((start, at) =>
    leads[at].reduce((top, line) => top - line.length - 1, start)
  );
  const names = new Set<string>();
  const requests: Draft[] = [];
  for (const [index, start] of starts.entries()) {
    if (errors.length >= MOST_ERRORS) break;
    const scanner = new Scanner(source);
    scanner.position = start + "#@request".length;
    const span = scanner.span(start + "#@".length);
    const argument = scanner.restOfLine();
    const name = textOf(argument);
    const problem = nameProblem(name, names);
    if (problem) errors.push(scanner.error(problem.message, problem.hint, argument));
    names.add(name);
    const draft = {
      ...emptyDraft(source),
      name,
      comment: leads[index].map(commentText).find(Boolean),
      extent: scanner.span(tops[index], tops[index + 1] ?? source.text.length),
      directives: [{ name: "request", span, argument }],
    };
    const isLast = index === starts.length - 1;
    const region = scanner.span(scanner.position, isLast ? source.text.length : starts[index + 1]);
    errors.push(
      ...parseRequest(region, draft, directives, (body) => trimBody(body, draft, isLast)),
    );
    requests.push(draft);
  }
  return requests;
}

/** The comments that end a text, if they stand apart from what is above them. */
function commentsAbove(text: string): string[] {
  const lines = text.split("\n").slice(0, -1);
  const above = lines.findLastIndex((line) => !COMMENT.test(line));
  return lines[above]?.trim() ? [] : lines.slice(above + 1);
}

export function hasRequest({ text }: Source): boolean {
  return REQUEST_START.test(text);
}

export function parseSharedLines(
  source: Source,
  directives: readonly Directive[],
  end: number = source.text.length,
): { draft: Draft; errors: BarbError[] } {
  const draft = { ...emptyDraft(source), isShared: true };
  const errors = parsePreamble(new Scanner(source), end, draft, directives);
  collect(errors, () => refuseConflicts(draft));
  return { draft, errors };
}

function nameProblem(
  name: string,
  taken: Set<string>,
): { message: string; hint: string } | undefined {
  const hint =
    "a name is one word of letters, digits, _, - and dots, such as: #@request create-user";
  if (!NAME.test(name)) return { message: "expected the name of a request", hint };
  if (!taken.has(name)) return undefined;
  return { message: `a second request called ${name}`, hint: "give each its own name" };
}

/**
 * Takes off the empty lines at a body's end, and the comments there that cannot be meant as text:
 * those right above the next request, after JSON, or where no body is sent.
 */
function trimBody(body: Span, draft: Draft, isLast: boolean): Span {
  const lines = textOf(body).replace(/\n$/, "").split("\n");
  const isBlank = (line: string): boolean => !/[^ \t]/.test(line);
  let count = lines.length;
  if (!draft.bodyDirective || draft.bodyDirective.parts.length > 0) {
    const lastText = lines.findLastIndex((line) => !isBlank(line) && !COMMENT.test(line));
    const hasOtherBody = draft.form.length > 0 || draft.bodyDirective !== undefined;
    const takesNoText = hasOtherBody ||
      leavesBodyOut({ ...draft, body: { parts: [], span: body } });
    const isJson = /^\s*[[{]/.test(textOf(body)) && /[\]}]\s*$/.test(lines[lastText] ?? "");
    const lastBlank = lines.findLastIndex(isBlank);
    if (takesNoText || isJson) count = lastText + 1;
    else if (!isLast && lastBlank >= lastText) count = lastBlank + 1;
  }
  while (count > 0 && isBlank(lines[count - 1])) count--;
  const length = count === 0 ? 0 : lines.slice(0, count).join("\n").length + 1;
  return { ...body, end: Math.min(body.end, body.start + length) };
}
