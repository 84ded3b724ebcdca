// placeholder = "{{" [ "%" ] ( name | "$" function | request "." part | expression ) "}}"
import { type Span, textOf } from "../../../base/source.ts";
import type { Placeholder, Template } from "../../../vars/template.ts";

type Part = Template["parts"][number];

const BRACES = /\\\{\\\{([^{}\n]*)\\\}\\\}|\{\{([^{}\n]*)\}\}/g;
/** Other text in braces, such as `{{#each}}` or `{{.Name}}`, is some server's own template. */
const MEANT = /^%?(?:[\p{L}\p{N}_$]|\[['"])/u;

/** `text` is what the span stands for, where that is not what is written there. */
export function parseText(span: Span, text: string = textOf(span)): Template {
  const written = textOf(span);
  const parts: Part[] = [];
  let done = 0;
  let searched = 0;
  for (const { 0: whole, 1: escaped, 2: braced, index } of text.matchAll(BRACES)) {
    const inside = braced?.trim();
    if (inside !== undefined && !MEANT.test(inside)) continue;
    parts.push(text.slice(done, index));
    done = index + whole.length;
    if (inside === undefined) {
      parts.push(`{{${escaped}}}`);
      continue;
    }
    const found = written.indexOf(whole, searched);
    if (found >= 0) searched = found + whole.length;
    const at = found < 0 ? span : within(span, found, searched);
    const modifier = inside.startsWith("%") ? "url" : undefined;
    parts.push({ name: plainName(modifier ? inside.slice(1) : inside), modifier, span: at });
  }
  return joinParts([...parts, text.slice(done)], span);
}

/** JetBrains takes a JSONPath for a name: `$.a['b']` is `a.b`. */
function plainName(name: string): string {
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
