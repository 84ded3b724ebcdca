// request  = preamble [ empty-line body ]
// preamble = { "#" line }
// line     = METHOD "^" url | header-name ":" value | [ NAME ] filter | ">" path
//          | "@" directive | comment
// filter   = "$" jsonpath | "|" jq
// comment  = nothing | ( " " | "#" ) text | "!" text, on the first line
import { isMethod, methodHint, METHODS } from "../../http/methods.ts";
import { type BarbError, collect, inputError } from "../../base/error.ts";
import { Scanner } from "../../base/scanner.ts";
import { type Source, type Span, textOf, wholeSpan } from "../../base/source.ts";
import { looksLikeJson } from "../../flow/fill/body.ts";
import { parseTemplate, type Template } from "../../vars/template.ts";
import { type Directive, parseDirective, unshareableError } from "./directive.ts";
import { type Draft, emptyDraft } from "./draft.ts";
import { parseFilter, VARIABLE_NAME } from "./parse-filter.ts";

const WORD = /[!%&'*+\-.`~\w][!#%&'*+\-.`~\w]*/y;
/** Directives whose names do not also open an English comment. */
const DIRECTIVE_LIKE =
  /^(?:expect|needs|capture|auth|request|cleanup|rollback|until|poll|query|form)$/;
/** A line of a preamble that has lost its #, or is indented. */
const STRAY_LINE = /^(?:\s*#|@[a-z]|[\w-]+(?::\s|\^|\$|\|))/;
const REQUEST_LINE = /^#[A-Za-z][\w-]*\^/m;
const MOST_ERRORS = 100;
const BLANK_LINE = /[ \t]*(?:\n|$)/y;

/** A file's one request, as far as it could be parsed, and all the errors in it. */
export function parseBarbSource(
  source: Source,
  directives: readonly Directive[],
): { draft: Draft; errors: BarbError[] } {
  const draft = emptyDraft(source);
  return { draft, errors: parseRequest(wholeSpan(source), draft, directives) };
}

/** Parses one request into the draft. `trimBody` says where its body ends. */
export function parseRequest(
  region: Span,
  draft: Draft,
  directives: readonly Directive[],
  trimBody: (body: Span) => Span = (body) => body,
): BarbError[] {
  const scanner = new Scanner(region.source);
  scanner.position = region.start;
  const errors = parsePreamble(scanner, region.end, draft, directives);
  const body = trimBody(scanner.span(scanner.position, region.end));
  if (errors.length === 0 && !draft.url) errors.push(missingRequestLine(body, draft));
  if (/\S/.test(textOf(body))) draft.body = collect(errors, () => parseBody(body, draft));
  collect(errors, () => refuseConflicts(draft));
  return errors;
}

/** In JSON, `\\$<NAME>` is a backslash and a value: as text, it would leave the bad escape `\$`. */
function parseBody(body: Span, { headers }: Draft): Template {
  if (!textOf(body).includes("\\\\$<")) return parseTemplate(body, "angle");
  const header = headers.findLast(({ name }) => name.toLowerCase() === "content-type");
  const type = header && textOf(header.value.span);
  if (/^[^;]*(?:json|graphql)/i.test(type ?? "")) return parseTemplate(body, "json");
  const asJson = collect([], () => parseTemplate(body, "json"));
  return asJson && looksLikeJson(asJson, type) ? asJson : parseTemplate(body, "angle");
}

/** Parses up to `end`, or to the empty line before a body. Shared lines have no body. */
export function parsePreamble(
  scanner: Scanner,
  end: number,
  draft: Draft,
  directives: readonly Directive[],
): BarbError[] {
  const errors: BarbError[] = [];
  let hasStarted = false;
  let isFirst = true;
  /** In a body that has no empty line above it, whose lines are one mistake. */
  let isInText = false;
  while (scanner.position < end && errors.length < MOST_ERRORS) {
    if (scanner.match(BLANK_LINE) !== undefined) {
      if (hasStarted && !draft.isShared) break;
      continue;
    }
    if (!scanner.eat("#")) {
      const start = scanner.position;
      const error = notPreambleError(scanner, hasStarted, draft);
      if (!isInText) errors.push(error);
      const line = textOf(scanner.span(start));
      isInText ||= !STRAY_LINE.test(line);
      scanner.eat("\n");
      // With no request line, this may be any other kind of file.
      if (hasStarted || REQUEST_LINE.test(textOf(scanner.span(start, end)))) continue;
      scanner.position = end;
      break;
    }
    isInText = false;
    if (!scanner.atLineEnd && !scanner.sees(isFirst ? /[ \t#!]/y : /[ \t#]/y)) {
      hasStarted = true;
      collect(errors, () => parseLine(scanner, draft, directives));
    } else if (scanner.peek() !== "!") draft.comment ??= commentText(textOf(scanner.restOfLine()));
    isFirst = false;
    scanner.restOfLine();
    scanner.eat("\n");
  }
  return errors;
}

/** Undefined for a line that only rules the page. */
export function commentText(line: string): string | undefined {
  return /[\p{L}\p{N}]/u.test(line) ? line.replace(/^[#\s]+/, "").trimEnd() : undefined;
}

function parseLine(scanner: Scanner, draft: Draft, directives: readonly Directive[]): void {
  const start = scanner.position;
  if (scanner.eat("@")) return parseDirective(scanner, draft, directives);
  if (draft.isShared && scanner.sees(/>|[\w-]*[$|^]/y)) {
    const what = scanner.sees(/[\w-]*\^/y) ? "a request line" : "a filter, a capture or #>";
    throw unshareableError(what, scanner.restOfLine());
  }
  if (scanner.eat(">")) {
    const span = scanner.restOfLine();
    if (span.start === span.end) throw scanner.error("expected a path", "write #>login.barb");
    draft.dependencies.push({ keyword: ">", path: { parts: [textOf(span)], span } });
    return;
  }
  const word = scanner.match(WORD) ?? "";
  const wordSpan = scanner.span(start);
  if (word && scanner.eat(":")) {
    draft.headers.push({ name: word, value: parseTemplate(scanner.restOfLine(), "all") });
  } else if (scanner.sees(/[$|]/y)) {
    if (word && !VARIABLE_NAME.test(word)) {
      const hint = "use letters, digits and _, and do not start with a digit";
      throw scanner.error(`${word} cannot be the name of a variable`, hint, wordSpan);
    }
    const subject = { kind: "body", filter: parseFilter(scanner) } as const;
    const span = scanner.span(start, subject.filter.template.span.end);
    draft.rules.push(
      word ? { kind: "capture", name: word, subject, span } : { kind: "filter", subject, span },
    );
  } else if (scanner.eat("^")) {
    parseRequestLine(scanner, draft, word, start);
  } else {
    let hint = "a header is #Name: value, and a comment needs a space after the #";
    if (METHODS.includes(word.toUpperCase())) {
      hint = `put ^ between the method and the URL: #${word}^URL`;
    } else if (DIRECTIVE_LIKE.test(word)) hint = `did you mean #@${word}?`;
    else if (scanner.sees(/\$?\{/y)) {
      hint = "a method or a header's name cannot hold a placeholder";
    }
    throw scanner.error("this line is not a request, a header, a filter or a directive", hint);
  }
}

function parseRequestLine(scanner: Scanner, draft: Draft, word: string, start: number): void {
  const at = scanner.span(start, start + word.length);
  const method = word.toUpperCase();
  if (!isMethod(word)) {
    const hint = methodHint(word);
    throw scanner.error(word ? `unknown method ${word}` : "expected a method before ^", hint, at);
  }
  if (draft.url) {
    throw scanner.error(
      "a second request line",
      "a file holds one request, unless each starts with #@request NAME",
      at,
    );
  }
  const url = scanner.restOfLine();
  if (url.start === url.end) throw scanner.error("expected a URL after ^", `write #${word}^URL`);
  draft.method = method;
  draft.url = parseTemplate(url, "all");
}

function notPreambleError(scanner: Scanner, hasStarted: boolean, { isShared }: Draft): BarbError {
  const start = scanner.position;
  const line = scanner.restOfLine();
  const isIndented = textOf(line).startsWith("#");
  let hint = "a file starts with #METHOD^URL; its body comes after an empty line";
  if (isIndented) hint = "remove the white space before the #; a body needs an empty line above it";
  else if (/^[\w-]+: /.test(textOf(line)) && hasStarted) {
    hint = "a header is #Name: value; a body needs an empty line above it";
  } else if (isShared) hint = "shared lines have no body";
  else if (hasStarted) hint = "if this is the body, the empty line above it is missing";
  const at = scanner.span(start, isIndented ? line.start : start + 1);
  return scanner.error("a line of the preamble must start with #", hint, at);
}

function missingRequestLine(body: Span, { name, directives }: Draft): BarbError {
  const found = /^#[A-Za-z][\w-]*\^.*/m.exec(textOf(body));
  if (found) {
    const start = body.start + found.index;
    return inputError(
      "the request line is below the preamble",
      { ...body, start, end: start + found[0].length },
      "an empty line ends the preamble: remove the one above, or put a # on it",
    );
  }
  const hint = "add #GET^https://...";
  if (name !== undefined) {
    return inputError(`${name} has no request line`, directives[0].span, hint);
  }
  const at = { ...body, start: 0, end: 0 };
  const other = ", or if these are shared lines, name a file that uses them";
  return inputError("this file has no request line", at, directives.length ? hint + other : hint);
}

export function refuseConflicts({ body, bodyDirective, form, auth, headers }: Draft): void {
  const hasBodyFile = bodyDirective !== undefined && bodyDirective.parts.length > 0;
  const sources = [
    hasBodyFile && "#@body with a path or a filter",
    form.length > 0 && "#@form",
    body && "the text below the preamble",
  ].filter(Boolean);
  if (sources.length > 1) {
    const at = hasBodyFile ? bodyDirective.span : form[0].name.span;
    throw inputError(`the body is given twice: by ${sources.join(" and by ")}`, at, "keep one");
  }
  if (auth && headers.some(({ name }) => name.toLowerCase() === "authorization")) {
    const keyword = { ...auth.span, end: auth.span.start };
    throw inputError("#@auth and an Authorization header both set the login", keyword, "keep one");
  }
}
