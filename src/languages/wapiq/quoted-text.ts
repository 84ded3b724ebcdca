// What the text between quotes means: a name, a value, a URL's path or a dotted path.
import { BarbError, inputError } from "../../base/error.ts";
import { type Span, textOf, wholeSpan } from "../../base/source.ts";
import {
  parseTemplate,
  type Placeholder,
  placeholdersOf,
  type Template,
} from "../../vars/template.ts";
import type { UrlPath } from "./syntax.ts";

const ESCAPE = /\\(.)/gs;
const DOT_OR_ESCAPE = /\\.|\./gs;
const PARAMETER_OR_ESCAPE = /\\.|\{[\p{L}_][\p{L}\p{M}\p{N}_.-]*\}/gsu;

/** Text in which a variable has no meaning. */
export function plainText(span: Span): string {
  const [variable] = variablesIn(span);
  if (!variable) return unescaped(span);
  const hint = "variables work in paths and in the values of args and WHERE; \\$< is plain text";
  throw inputError("a variable cannot stand here", variable.span, hint);
}

export function parseValue(span: Span): Template {
  const parts = split(span).map((part) => isText(part) ? unescaped(part) : part);
  return { parts, span };
}

export function parseUrlPath(span: Span): UrlPath {
  const parts: UrlPath["parts"][number][] = [];
  for (const part of split(span)) {
    if (!isText(part)) {
      parts.push(part);
      continue;
    }
    let start = part.start;
    for (const found of marksIn(part, PARAMETER_OR_ESCAPE)) {
      const parameter = { text: textOf(found).slice(1, -1), span: found };
      parts.push(unescaped({ ...span, start, end: found.start }), { parameter });
      start = found.end;
    }
    parts.push(unescaped({ ...part, start }));
  }
  return { parts: parts.filter((part) => part !== ""), span };
}

/** The keys of a dotted path. A variable's value is part of one key, whatever dots it holds. */
export function parseKeys(span: Span): Template[] {
  if (span.start === span.end) return [];
  const dots = split(span).filter(isText).flatMap((part) => marksIn(part, DOT_OR_ESCAPE));
  return [...dots, { start: span.end }].map(({ start: end }, index) => {
    const key = { ...span, start: index === 0 ? span.start : dots[index - 1].end, end };
    if (key.start < key.end) return parseValue(key);
    const hint = "put one dot between keys, and write \\. for a dot that is part of a key";
    throw inputError("this path has an empty key", key, hint);
  });
}

function isText(part: Span | Placeholder): part is Span {
  return "source" in part;
}

function unescaped(span: Span): string {
  return textOf(span).replace(ESCAPE, "$1");
}

/** The matches of a pattern that also matches escapes, so as to step over them. */
function marksIn(span: Span, pattern: RegExp): Span[] {
  return [...textOf(span).matchAll(pattern)]
    .filter(([text]) => !text.startsWith("\\"))
    .map(({ 0: text, index }) => within(span, index, index + text.length));
}

function within({ source, start: offset }: Span, start: number, end: number): Span {
  return { source, start: offset + start, end: offset + end };
}

/** Variables, and the stretches of text around them. */
function split(span: Span): (Span | Placeholder)[] {
  const parts: (Span | Placeholder)[] = [];
  let { start } = span;
  for (const variable of variablesIn(span)) {
    if (start < variable.span.start) parts.push({ ...span, start, end: variable.span.start });
    parts.push(variable);
    start = variable.span.end;
  }
  return start < span.end ? [...parts, { ...span, start }] : parts;
}

function variablesIn(span: Span): Placeholder[] {
  const text = textOf(span);
  if (!text.includes("$<")) return [];
  if (!text.includes("\\")) return placeholdersOf(parseTemplate(span, "angle"));
  // Escapes differ from those of a .barb file, so the shared parser sees blanks of their length.
  const blanked = wholeSpan({ name: span.source.name, text: text.replace(ESCAPE, "  ") });
  try {
    return placeholdersOf(parseTemplate(blanked, "angle")).map((variable) => {
      const { start, end } = variable.span;
      const fallback = variable.fallback &&
        unescaped(within(span, end - 1 - variable.fallback.length, end - 1));
      return { ...variable, fallback, span: within(span, start, end) };
    });
  } catch (error) {
    throw error instanceof BarbError ? inputError(error.message, span, error.hint) : error;
  }
}
