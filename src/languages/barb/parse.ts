// file     = preamble [ empty-line body ]
// preamble = { "#" line }
// line     = METHOD "^" url | header-name ":" value | [ NAME ] filter | ">" path
//          | "@" directive | comment
// filter   = "$" jsonpath | "|" jq
// comment  = nothing | ( " " | "#" ) text | "!" text, on the first line
import { METHODS } from "../../http/request.ts";
import { type BarbError, collect, inputError } from "../../base/error.ts";
import { Scanner } from "../../base/scanner.ts";
import { type Source, textOf } from "../../base/source.ts";
import { didYouMean } from "../../base/suggest.ts";
import { parseTemplate } from "../../vars/template.ts";
import { type Directive, parseDirective } from "./directive.ts";
import { type Draft, emptyDraft } from "./draft.ts";
import { parseFilter, VARIABLE_NAME } from "./parse-filter.ts";

const WORD = /[!%&'*+\-.`~\w][!#%&'*+\-.`~\w]*/y;
const BLANK_LINE = /[ \t]*(?:\n|$)/y;

/** The request, as far as it could be parsed, and all the errors in it. */
export function parseBarbSource(
  source: Source,
  directives: readonly Directive[],
): { draft: Draft; errors: BarbError[] } {
  const scanner = new Scanner(source);
  const draft = emptyDraft(source);
  const errors = parsePreamble(scanner, draft, directives);
  const body = scanner.span(scanner.position, source.text.length);
  if (errors.length === 0 && !draft.url) errors.push(missingRequestLine(scanner));
  if (/\S/.test(textOf(body))) draft.body = collect(errors, () => parseTemplate(body, "angle"));
  collect(errors, () => refuseConflicts(draft));
  return { draft, errors };
}

function parsePreamble(
  scanner: Scanner,
  draft: Draft,
  directives: readonly Directive[],
): BarbError[] {
  const errors: BarbError[] = [];
  let hasStarted = false;
  for (let isFirst = true; !scanner.done && errors.length < 100;) {
    if (scanner.match(BLANK_LINE) !== undefined) {
      if (hasStarted) break;
      continue;
    }
    if (!scanner.eat("#")) {
      errors.push(notPreambleError(scanner, hasStarted));
      scanner.position = scanner.source.text.length;
      break;
    }
    if (!scanner.atLineEnd && !scanner.sees(isFirst ? /[ \t#!]/y : /[ \t#]/y)) {
      hasStarted = true;
      collect(errors, () => parseLine(scanner, draft, directives));
    }
    isFirst = false;
    scanner.restOfLine();
    scanner.eat("\n");
  }
  return errors;
}

function parseLine(scanner: Scanner, draft: Draft, directives: readonly Directive[]): void {
  const start = scanner.position;
  if (scanner.eat("@")) return parseDirective(scanner, draft, directives);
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
    throw scanner.error(
      "this line is not a request, a header, a filter or a directive",
      METHODS.includes(word.toUpperCase())
        ? `put ^ between the method and the URL: #${word}^URL`
        : scanner.sees(/\$?\{/y)
        ? "a method or a header's name cannot hold a placeholder"
        : "a header is #Name: value, and a comment needs a space after the #",
    );
  }
}

function parseRequestLine(scanner: Scanner, draft: Draft, word: string, start: number): void {
  const at = scanner.span(start, start + word.length);
  const method = word.toUpperCase();
  if (!METHODS.includes(method)) {
    const hint = didYouMean(word, METHODS) ?? `use ${METHODS.join(", ")}`;
    throw scanner.error(word ? `unknown method ${word}` : "expected a method before ^", hint, at);
  }
  if (draft.url) {
    throw scanner.error("a second request line", "a file holds one request: split it in two", at);
  }
  const url = scanner.restOfLine();
  if (url.start === url.end) throw scanner.error("expected a URL after ^", `write #${word}^URL`);
  draft.method = method;
  draft.url = parseTemplate(url, "all");
}

function notPreambleError(scanner: Scanner, hasStarted: boolean): BarbError {
  const start = scanner.position;
  const line = scanner.restOfLine();
  const hint = textOf(line).startsWith("#")
    ? "remove the white space before the #; a body needs an empty line above it"
    : hasStarted
    ? "if this is the body, the empty line above it is missing"
    : "a file starts with #METHOD^URL; its body comes after an empty line";
  const isIndented = textOf(line).startsWith("#");
  const at = scanner.span(start, isIndented ? line.start : start + 1);
  return scanner.error("a line of the preamble must start with #", hint, at);
}

function missingRequestLine(scanner: Scanner): BarbError {
  const late = /^#[A-Za-z]+\^.*/gm;
  late.lastIndex = scanner.position;
  const found = late.exec(scanner.source.text);
  return found
    ? inputError(
      "the request line is below the preamble",
      scanner.span(found.index, late.lastIndex),
      "an empty line ends the preamble: remove the one above, or put a # on it",
    )
    : inputError("this file has no request line", scanner.span(0, 0), "add #GET^https://...");
}

function refuseConflicts({ body, bodyDirective, form, auth, headers }: Draft): void {
  const hasBodyFile = bodyDirective !== undefined && bodyDirective.parts.length > 0;
  const sources = [
    hasBodyFile && "#@body with a path",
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
