// check    = [ "not" ] ( "status" [ operator ] statuses | "time" operator duration | "schema" path
//          | subject ( "exists" | operator value ) | "|" jq )
// subject  = jsonpath | ( "header" | "cookie" ) name | "url" | "event" | "body" | ( "regex" | "xpath" ) string
// operator = "==" | "!=" | "<" | "<=" | ">" | ">=" | "contains" | "matches"
import type { Scanner } from "../../base/scanner.ts";
import { textOf } from "../../base/source.ts";
import { didYouMean } from "../../base/suggest.ts";
import type { Operator } from "../../filter/comparison.ts";
import type { Check, Subject } from "../../flow/rules.ts";
import { Json } from "../../json/json.ts";
import { parseTemplate, type Template } from "../../vars/template.ts";
import { expectLineEnd, parseArgument } from "./directive.ts";
import { parseFilter } from "./parse-filter.ts";

const ORDERINGS: readonly Operator[] = ["<", "<=", ">", ">="];
export const OPERATORS: Operator[] = ["==", "!=", ...ORDERINGS, "contains", "matches", "exists"];
const NARROWER: Partial<Record<Subject["kind"], readonly Operator[]>> = {
  status: ["==", "!=", ...ORDERINGS],
  time: ORDERINGS,
};

/** A string in quotes that is all the rest of its line. */
export const LONE_STRING = /"(?:[^"\\\n]|\\.)*"[ \t]*(?:\n|$)/y;

/** The subjects that a word opens, and that a capture can take too. */
export const CAPTURABLE = ["status", "header", "cookie", "url", "body", "regex", "xpath"];

export function parseCheck(scanner: Scanner): Check {
  const start = scanner.position;
  if (!scanner.match(/not[ \t]+/y)) return parsePlainCheck(scanner);
  const check = parsePlainCheck(scanner);
  return { ...check, isNegated: true, span: scanner.span(start, check.span.end) };
}

function parsePlainCheck(scanner: Scanner): Check {
  const start = scanner.position;
  if (scanner.peek() === "|") {
    const filter = parseFilter(scanner);
    const span = scanner.span(start, filter.template.span.end);
    return { kind: "check", subject: { kind: "body", filter }, span };
  }
  if (scanner.match(/schema\b/y)) {
    const path = parseArgument(scanner, "the path of a schema", "#@expect schema item.json");
    const span = scanner.span(start, path.span.end);
    return { kind: "check", subject: { kind: "schema", path }, span };
  }
  if (scanner.sees(/snapshot\b/y)) {
    throw scanner.error("a snapshot cannot stand here", "write #@expect snapshot");
  }
  const subject = parseSubject(scanner);
  scanner.skipSpaces();
  const isImplied = subject.kind === "status" && !scanner.sees(/[=!<>]/y);
  const operator = isImplied ? "==" : parseOperator(scanner, NARROWER[subject.kind] ?? OPERATORS);
  const end = scanner.position;
  const value = parseValue(scanner, operator);
  if (!value) return { kind: "check", subject, operator, span: scanner.span(start, end) };
  return { kind: "check", subject, operator, value, span: scanner.span(start, value.span.end) };
}

/** The rest of the line after an operator; undefined for `exists`. */
export function parseValue(scanner: Scanner, operator: Operator): Template | undefined {
  const value = scanner.restOfLine();
  if (operator === "exists") {
    if (textOf(value)) throw scanner.error("exists takes no value", "remove it", value);
    return undefined;
  }
  if (!textOf(value)) throw scanner.error("expected a value", "say what the check should find");
  return parseTemplate(value, "braces");
}

export function parseSubject(scanner: Scanner): Subject {
  const start = scanner.position;
  if (scanner.peek() === "$") {
    if (scanner.sees(/\$\$(?!<)/y)) scanner.position++;
    const from = scanner.position;
    skipPath(scanner);
    const template = parseTemplate(scanner.span(from), "braces");
    return { kind: "body", filter: { language: "jsonpath", template } };
  }
  const word = scanner.match(/[A-Za-z]*/y)!;
  const span = scanner.span(start);
  switch (word) {
    case "status":
    case "time":
    case "url":
    case "event":
      return { kind: word };
    case "header":
    case "cookie":
      return { kind: word, name: parseName(scanner, word) };
    case "body":
      return { kind: "body", filter: { language: "text", template: { parts: [], span } } };
    case "regex":
    case "xpath":
      return { kind: "body", filter: { language: word, template: parseString(scanner) } };
  }
  throw scanner.error(
    "expected status, header, time, a $ path or a | filter",
    didYouMean(word, [...CAPTURABLE, "event", "time", "schema", "snapshot", "not"]) ??
      "for example: #@expect $.id == 7; barb help expect lists the others",
    span,
  );
}

/** The rest of a line that takes a value: a filter, or a subject that a capture can take. */
export function parseSource(scanner: Scanner, hint: string): { subject: Subject; end: number } {
  scanner.skipSpaces();
  if (scanner.sees(/[$|]/y)) {
    const filter = parseFilter(scanner);
    return { subject: { kind: "body", filter }, end: filter.template.span.end };
  }
  if (!CAPTURABLE.some((word) => scanner.startsWith(word))) {
    throw scanner.error("expected a $ path, a | filter, or a subject such as header NAME", hint);
  }
  const subject = parseSubject(scanner);
  const end = scanner.position;
  expectLineEnd(scanner, hint);
  return { subject, end };
}

function parseName(scanner: Scanner, kind: "header" | "cookie"): Template {
  scanner.skipSpaces();
  const start = scanner.position;
  if (!scanner.match(/\$<[^>\n]*>|\{[^}\n]*\}|[\w.~*+#%&'^`|-]+/y)) {
    const example = kind === "header" ? "header Content-Type" : "cookie session";
    throw scanner.error(`expected the name of a ${kind}`, `for example: ${example}`);
  }
  return parseTemplate(scanner.span(start), "braces");
}

/** A JSON string that may hold placeholders. Its own text comes without its escapes. */
export function parseString(scanner: Scanner): Template {
  scanner.skipSpaces();
  const start = scanner.position;
  if (!scanner.match(/"(?:[^"\\\n]|\\.)*"/y)) {
    throw scanner.error("expected a string in double quotes", 'write \\" for a quote inside it');
  }
  const span = scanner.span(start + 1, scanner.position - 1);
  return parseTemplate(span, "braces", (literal) => {
    const text = Json.parse(`"${literal}"`);
    if (text) return text.plain;
    throw scanner.error("this is not a JSON string", "write each backslash twice", span);
  });
}

/** A path ends at the first space or operator outside its brackets, strings and placeholders. */
function skipPath(scanner: Scanner): void {
  for (let depth = 0, quote = ""; !scanner.atLineEnd; scanner.position++) {
    const character = scanner.peek();
    if (quote) {
      if (character === quote) quote = "";
      else if (character === "\\" && scanner.peek(1) !== "\n") scanner.position++;
    } else if (scanner.startsWith("$<") && scanner.sees(/\$<[A-Za-z_]/y)) quote = ">";
    else if (depth > 0 && `"'`.includes(character)) quote = character;
    else if ("[({".includes(character)) depth++;
    else if ("])}".includes(character)) depth--;
    else if (depth <= 0 && /[\s=!<>]/.test(character)) return;
  }
  scanner.position = Math.min(scanner.position, scanner.source.text.length);
}

export function parseOperator(scanner: Scanner, allowed: readonly Operator[]): Operator {
  const start = scanner.position;
  const word = scanner.match(/[=!<>]+|[A-Za-z]*/y)!;
  const operator = allowed.find((known) => known === word);
  if (operator) return operator;
  if (word === "not") {
    const hint = "for example: #@expect not $.id exists";
    throw scanner.error("not goes before the whole check", hint, scanner.span(start));
  }
  const hint = /^=+$/.test(word) && allowed.includes("==")
    ? "did you mean ==?"
    : (word.length > 2 && didYouMean(word, allowed)) || `use one of ${allowed.join(" ")}`;
  throw scanner.error("expected a comparison", hint, scanner.span(start));
}
