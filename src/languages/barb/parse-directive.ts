// directive = "needs" path | "body" [ path ] | "auth" "basic" login | "cache" duration
//           | "form" name "=" ( text | "@" path { ";" ( "type" | "filename" ) "=" text } )
//           | "capture" NAME ( "status" | "header" header-name )
//           | "next" ( "link" | [ NAME ] filter ) | "expect" check
import type { Scanner } from "../../base/scanner.ts";
import { type Span, textOf } from "../../base/source.ts";
import { didYouMean } from "../../base/suggest.ts";
import { parseTemplate, type Template } from "../../vars/template.ts";
import type { Draft } from "./draft.ts";
import { parseCheck, parseHeaderSubject } from "./parse-check.ts";
import { parseFilter } from "./parse-filter.ts";
import type { FormLine, NextPage, Subject } from "./syntax.ts";

type DirectiveParser = (scanner: Scanner, draft: Draft) => void;

const DIRECTIVES: Record<string, DirectiveParser> = {
  needs: (scanner, draft) =>
    draft.dependencies.push({
      keyword: "needs",
      path: argument(scanner, "a path", "#@needs login.barb"),
    }),
  body: (scanner, draft) => draft.bodyDirective = parseTemplate(scanner.restOfLine(), "braces"),
  form: (scanner, draft) => draft.form.push(parseFormLine(scanner)),
  auth: (scanner, draft) => draft.auth = parseAuth(scanner),
  capture: parseCapture,
  expect: (scanner, draft) => draft.rules.push(parseCheck(scanner)),
  next: (scanner, draft) => draft.next = parseNext(scanner),
  cache: (scanner, draft) => draft.cache = argument(scanner, "a duration", "#@cache 50m"),
};

const SINGLE: Record<string, keyof Draft> = {
  body: "bodyDirective",
  auth: "auth",
  next: "next",
  cache: "cache",
};

export function parseDirective(scanner: Scanner, draft: Draft): void {
  const start = scanner.position;
  const word = scanner.match(/[\w-]*/y)!;
  const at = scanner.span(start);
  if (!Object.hasOwn(DIRECTIVES, word)) {
    const known = Object.keys(DIRECTIVES).map((name) => `#@${name}`);
    const hint = didYouMean(`#@${word}`, known) ?? `the directives are ${known.join(", ")}`;
    throw scanner.error(`unknown directive #@${word}`, hint, at);
  }
  if (word in SINGLE && draft[SINGLE[word]]) {
    throw scanner.error(`a second #@${word}`, "a file can have only one", at);
  }
  if (!scanner.atLineEnd && !scanner.sees(/[ \t]/y)) {
    throw scanner.error(`expected a space after #@${word}`, `write #@${word} and then a space`);
  }
  scanner.skipSpaces();
  DIRECTIVES[word](scanner, draft);
}

function argument(scanner: Scanner, what: string, example: string): Template {
  const span = scanner.restOfLine();
  if (span.start === span.end) throw scanner.error(`expected ${what}`, `for example: ${example}`);
  return parseTemplate(span, "braces");
}

function parseAuth(scanner: Scanner): Template {
  if (!scanner.match(/basic(?![^ \t\n])/iy)) {
    const hint = "write #@auth basic USER:PASSWORD; a token goes in #Authorization: Bearer {TOKEN}";
    throw scanner.error("expected the scheme basic", hint);
  }
  return argument(scanner, "USER:PASSWORD", "#@auth basic {USER}:{PASSWORD}");
}

function parseFormLine(scanner: Scanner): FormLine {
  const line = scanner.restOfLine();
  const template = (start: number, end: number): Template =>
    parseTemplate(scanner.span(start, end), "braces");
  const equals = line.start + textOf(line).indexOf("=");
  if (equals <= line.start) {
    throw scanner.error("expected name=value", "a file is name=@path", line);
  }
  const name = template(line.start, equals);
  const value = scanner.source.text.slice(equals + 1, line.end);
  if (!value.startsWith("@")) {
    return { name, value: template(equals + (value.startsWith("\\@") ? 2 : 1), line.end) };
  }
  const file: { name?: Template; type?: Template } = {};
  let end = line.end;
  for (const { 0: lead, 1: key, index } of [...value.matchAll(/;(type|filename)=/g)].reverse()) {
    const start = equals + 1 + index;
    file[key === "type" ? "type" : "name"] = template(start + lead.length, end);
    end = start;
  }
  if (end === equals + 2) {
    throw scanner.error("expected a path after @", "for text that starts with @, write \\@", line);
  }
  return { name, value: template(equals + 2, end), file };
}

function parseCapture(scanner: Scanner, draft: Draft): void {
  const hint = "write #@capture NAME status, or #@capture NAME header Header-Name";
  const start = scanner.position;
  const name = scanner.match(/[A-Za-z_]\w*(?![^ \t\n])/y);
  if (!name) throw scanner.error("expected the name of a variable", hint);
  scanner.skipSpaces();
  let subject: Subject;
  if (scanner.match(/status\b/y)) subject = { kind: "status" };
  else if (scanner.match(/header\b/y)) subject = parseHeaderSubject(scanner);
  else {
    const fromBody = scanner.sees(/[$|]/y) && `a capture from the body is #${name}$$.path`;
    throw scanner.error("expected status or header", fromBody || hint);
  }
  const span = scanner.span(start);
  refuseRest(scanner.restOfLine(), scanner, hint);
  draft.rules.push({ kind: "capture", name, subject, span });
}

function parseNext(scanner: Scanner): NextPage {
  const hint = "write #@next link, #@next $.path, #@next |filter or #@next NAME$$.path";
  const start = scanner.position;
  const variable = scanner.match(/[A-Za-z_]\w*/y);
  if (scanner.sees(/[$|]/y)) {
    const filter = parseFilter(scanner);
    return { variable, filter, span: scanner.span(start, filter.template.span.end) };
  }
  const span = scanner.span(start);
  if (variable !== "link") throw scanner.error("expected link or a filter", hint, span);
  refuseRest(scanner.restOfLine(), scanner, hint);
  return { span };
}

function refuseRest(rest: Span, scanner: Scanner, hint: string): void {
  if (rest.start < rest.end) throw scanner.error("unexpected text", hint, rest);
}
