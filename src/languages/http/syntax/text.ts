// placeholder = "{{" [ "%" ] ( name | "$" function | request "." part | expression ) "}}"
// Placeholders may stand inside one, and are filled first.
import { type Span, textOf } from "../../../base/source.ts";
import type { Placeholder, Template } from "../../../vars/template.ts";

type Part = Template["parts"][number];

/** A placeholder whose name holds others, as in `{{users[{{n}}].id}}`. */
export interface NestedPlaceholder extends Placeholder {
  readonly inside: Template;
}

/** An answer that was pasted into the file, as a record. */
export const SAVED_ANSWER = /^HTTP\/\d(?:\.\d)? \d{3}\b/;

const DEEPEST = 4;
/** Other text in braces, such as `{{#each}}` or `{{.Name}}`, is some server's own template. */
const MEANT = String.raw`(?=[^\S\n]*%?(?:[\p{L}\p{N}_$]|\[['"]|\{\{))`;
const BRACES = new RegExp(
  String.raw`\\\{\\\{(${inside(1)})\\\}\\\}|\{\{${MEANT}(${inside(DEEPEST)})\}\}`,
  "gu",
);

function inside(depth: number): string {
  const text = String.raw`[^{}\n]*`;
  if (depth === 0) return text;
  return String.raw`${text}(?:\{\{${MEANT}${inside(depth - 1)}\}\}${text}){0,16}`;
}

/** `text` is what the span stands for, where that is not what is written there. */
export function parseText(span: Span, text: string = textOf(span)): Template {
  const written = textOf(span);
  const parts: Part[] = [];
  let done = 0;
  let searched = 0;
  for (const { 0: whole, 1: escaped, 2: braced, index } of text.matchAll(BRACES)) {
    parts.push(text.slice(done, index));
    done = index + whole.length;
    const found = written.indexOf(whole, searched);
    if (found >= 0) searched = found + whole.length;
    const at = found < 0 ? span : within(span, found, searched);
    if (braced === undefined) parts.push("{{", ...parseText(at, escaped).parts, "}}");
    else parts.push(placeholderOf(braced.trim(), at));
  }
  return joinParts([...parts, text.slice(done)], span);
}

function placeholderOf(text: string, span: Span): Placeholder | NestedPlaceholder {
  const modifier = text.startsWith("%") ? "url" : undefined;
  const name = modifier ? text.slice(1) : text;
  if (name.includes("{{")) return { name, modifier, span, inside: parseText(span, name) };
  return { name: plainName(name), modifier, span };
}

export function isNested(placeholder: Placeholder): placeholder is NestedPlaceholder {
  return "inside" in placeholder;
}

/** JetBrains takes a JSONPath for a name: `$.a['b']` is `a.b`. */
export function plainName(name: string): string {
  if (!/^(?:\$[.[]|\[)/.test(name)) return name;
  return name.replace(/\[(['"])(.+?)\1\]/g, ".$2").replace(/^\$?\.(?=[^.])/, "");
}

/** A template in which no two pieces of text stand side by side. */
export function joinParts(given: readonly Part[], span: Span): Template {
  const parts: Part[] = [];
  for (const part of given) {
    const last = parts.at(-1);
    if (typeof part === "string" && typeof last === "string") parts[parts.length - 1] = last + part;
    else if (part !== "") parts.push(part);
  }
  return { parts, span };
}

export function editText(template: Template, change: (text: string) => string): Template {
  const parts = template.parts.map((part) => typeof part === "string" ? change(part) : part);
  return { ...template, parts };
}

/** A template's text, with each placeholder as it is written. */
export function spelled({ parts }: Template): string {
  return parts.map((part) => typeof part === "string" ? part : spelling(part)).join("");
}

function spelling({ name, modifier }: Placeholder): string {
  return `{{${modifier ? "%" : ""}${name}}}`;
}

/** Part of a span, by offsets from its start. */
export function within(span: Span, start: number, end: number = span.end - span.start): Span {
  return { source: span.source, start: span.start + start, end: span.start + end };
}

export function trimmed(span: Span): Span {
  const text = textOf(span);
  const start = text.length - text.trimStart().length;
  return within(span, start, Math.max(start, text.trimEnd().length));
}

export function isComment(line: string): boolean {
  return /^\s*(?:#|\/\/)/.test(line);
}

export function isBlank(line: string): boolean {
  return !/\S/.test(line);
}
