// file    = { [ "export" ] name "=" value [ comment ] | comment | empty line }
// value   = "'" text "'" | '"' text with escapes and references '"' | bare text with references
// comment = "#" at the start of a line or after white space
// reference = "${" name [ ":-" default ] "}"
import { BarbError, inputError } from "../base/error.ts";
import { lookalikeHint } from "../base/lookalikes.ts";
import { Scanner } from "../base/scanner.ts";
import { type Source, type Span, textOf } from "../base/source.ts";

export interface Reference {
  readonly name: string;
  readonly fallback?: string;
  readonly span: Span;
}

export interface Assignment {
  readonly name: string;
  readonly parts: readonly (string | Reference)[];
}

const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t", '"': '"', "\\": "\\", $: "$" };
const REFERENCE = String.raw`\$\{([A-Za-z_]\w*)(?::-([^{}\n]*))?\}`;
const IN_BARE_TEXT = new RegExp(String.raw`\\(\$)|${REFERENCE}`, "g");
const IN_QUOTES = new RegExp(String.raw`\\([nrt"\\$])|${REFERENCE}`, "g");

export function parseDotenv(source: Source): Assignment[] {
  const scanner = new Scanner(source);
  const assignments: Assignment[] = [];
  try {
    while (scanner.match(/[ \t\n]*/y), !scanner.done) {
      if (scanner.peek() === "#") scanner.restOfLine();
      else assignments.push(parseAssignment(scanner));
    }
  } catch (error) {
    throw error instanceof BarbError ? withoutValue(error) : error;
  }
  return assignments;
}

/** The line of an error may hold a secret that is not known as one yet, so its value is hidden. */
export function withoutValue(error: BarbError): BarbError {
  if (!error.place) return error;
  const { lineText } = error.place;
  const kept = /^\s*(?:export\s+)?[A-Za-z_][\w.-]*(?=[\s=:])\s*=?/.exec(lineText)?.[0] ?? "";
  const at = { ...error.place, lineText: kept.padEnd(lineText.length, "*") };
  return inputError(error.message, at, error.hint);
}

function parseAssignment(scanner: Scanner): Assignment {
  scanner.match(/export[ \t]+(?!=)/y);
  const name = scanner.match(/[A-Za-z_][\w.-]*/y);
  scanner.skipSpaces();
  if (name === undefined || !scanner.eat("=")) {
    throw scanner.error("expected NAME=VALUE", "a comment starts with #");
  }
  scanner.skipSpaces();
  const quote = scanner.peek();
  const isQuoted = quote === '"' || quote === "'";
  return { name, parts: isQuoted ? parseQuoted(scanner, quote) : parseBare(scanner) };
}

function parseBare(scanner: Scanner): (string | Reference)[] {
  const line = scanner.restOfLine();
  const withLead = scanner.source.text.slice(line.start - 1, line.end);
  const comment = withLead.search(/[ \t]#/);
  const text = comment < 0 ? textOf(line) : textOf(line).slice(0, comment).trimEnd();
  if (/^(?:\u00a0|[\u2018-\u201f].*[\u2018-\u201f]$)/.test(text)) {
    throw inputError("the value is not written in plain characters", line, lookalikeHint(text));
  }
  return expand(scanner.span(line.start, line.start + text.length), IN_BARE_TEXT);
}

function parseQuoted(scanner: Scanner, quote: string): (string | Reference)[] {
  const opening = scanner.position++;
  while (scanner.peek() !== quote) {
    if (scanner.done) {
      const line = scanner.source.text.slice(opening).split("\n", 1)[0];
      const at = scanner.span(opening, opening + line.length);
      throw scanner.error("this quote is never closed", `end the value with ${quote}`, at);
    }
    scanner.position += quote === '"' && scanner.peek() === "\\" ? 2 : 1;
  }
  const inside = scanner.span(opening + 1, scanner.position++);
  scanner.match(/[ \t]*(?:#[^\n]*)?/y);
  if (!scanner.atLineEnd) {
    throw scanner.error(
      "text after the closing quote",
      "put the whole value in one pair of quotes",
    );
  }
  return quote === "'" ? [textOf(inside)] : expand(inside, IN_QUOTES);
}

function expand(span: Span, pattern: RegExp): (string | Reference)[] {
  const text = textOf(span);
  const parts: (string | Reference)[] = [];
  let done = 0;
  for (const { 0: whole, 1: escaped, 2: name, 3: fallback, index } of text.matchAll(pattern)) {
    const start = span.start + index;
    const at = { source: span.source, start, end: start + whole.length };
    parts.push(text.slice(done, index), escaped ? ESCAPES[escaped] : { name, fallback, span: at });
    done = index + whole.length;
  }
  return [...parts, text.slice(done)];
}
