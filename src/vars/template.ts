// placeholder = ( "{" | "${" ) body "}"  |  "$<" body ">"
// body        = name [ "|" modifier ] [ ":-" default ]
// default     = text, which may hold placeholders
// name        = identifier | "ITEM." field-path
import { type BarbError, inputError } from "../base/error.ts";
import { MAX_NESTING } from "../base/scanner.ts";
import { type Span, textOf } from "../base/source.ts";
import { didYouMean } from "../base/suggest.ts";

/** An encoding that a placeholder asks for. */
export type Modifier = "raw" | "url" | "json" | "xml" | "base64";

/** A place for a variable's value. */
export interface Placeholder {
  /** The variable. */
  readonly name: string;
  /** The encoding after `|`. */
  readonly modifier?: Modifier;
  /** The default after `:-`. */
  readonly fallback?: string;
  /** The placeholder as written. */
  readonly span: Span;
}

/** Text with placeholders in it. */
export interface Template {
  /** Literal text and placeholders, in order. */
  readonly parts: readonly (string | Placeholder)[];
  /** The whole as written. */
  readonly span: Span;
}

/**
 * Which spellings count: `$<A>` alone, `{A}` too, or `${A}` as well. `json` is `angle` in a text
 * where `\\` is an escape of its own, which leaves a placeholder after it alone.
 */
export type Spellings = "angle" | "json" | "braces" | "all";

/** As jq, GraphQL and URL templates write too. */
export const LOWER_CASE_IN_BRACES = /^\{\w*[a-z]\w*\}$/;

export const MODIFIERS: readonly string[] = ["raw", "url", "json", "xml", "base64"];
const HEAD = /(ITEM[.[](?:[^{}<>|:\n]|:(?!-)){1,200}|[A-Za-z_]\w*)(?:\|(\w+))?/y;

/**
 * Text that is a placeholder only if its name is set: a column's name, such as `{User ID}`, or a
 * name with a word after it, such as `{Q|urlencode}`. The public tree has both as text.
 */
export interface Candidate extends Placeholder {
  readonly isCandidate: true;
  /** All that stands between the brackets, which may be a column's name too. */
  readonly inside: string;
  /** The word after `|`, if that is no modifier. */
  readonly unknownModifier?: string;
  /** Its name is one that a variable can have. */
  readonly isPlain: boolean;
  /** It reads as a column's name, and not as code, a count or an id. */
  readonly looksLikeColumn: boolean;
  /** As it is sent if it is no placeholder. */
  readonly text: string;
  /** The backslash before it, which goes only if it has something to escape. */
  readonly escape: "\\" | "";
}

type Part = string | Placeholder;

const ANGLE = String.raw`\$<([^<>\n]{1,300})>`;
// Braces after \p, or around a count after \d, belong to a regular expression.
const BRACES = String.raw`(?<!\\[pP])(?!(?<=\\[a-zA-Z]|[\]).])\{[\d,]+\})\{([^{}\n]{1,300})\}`;
const PATTERNS = {
  angle: new RegExp(ANGLE, "g"),
  json: new RegExp(ANGLE, "g"),
  braces: new RegExp(`${ANGLE}|${BRACES}`, "g"),
  all: new RegExp(String.raw`${ANGLE}|\$?${BRACES}`, "g"),
};
const INSIDE = /^([^\s"].*?)(?:\|(\w+))?(?::-(.*))?$/s;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
const PLAIN_NAME = /^(?:[A-Za-z_]\w*$|ITEM[.[])/;
/** Not enumerable, since `Template` is public. A copy of a template has no candidates. */
const ALL_PARTS = Symbol("parts with candidates");
/** Hidden in the same way. */
const INNER = Symbol("default with placeholders");

/** `unescape` undoes the escapes of the quotes that the text stands in. */
export function parseTemplate(
  span: Span,
  spellings: Spellings,
  unescape: (literal: string) => string = String,
  depth = 0,
): Template {
  /** Escaped placeholders that have a default, which may hold anything. */
  const escaped: Span[] = [];
  const text = textOf(span);
  const opener = { angle: /\$</g, json: /\$</g, braces: /\$<|\{/g, all: /\$[<{]|\{/g }[spellings];
  const closers = new Closers(text);
  const parts: (string | Placeholder)[] = [];
  let literal = "";
  let done = 0;
  for (let match = opener.exec(text); match; match = opener.exec(text)) {
    const start = match.index;
    const isBrace = match[0].endsWith("{");
    HEAD.lastIndex = opener.lastIndex;
    const head = HEAD.exec(text);
    // `\p{Lu}` belongs to a regular expression.
    if (!head || (isBrace && /^\\[pP]$/.test(text.slice(Math.max(0, start - 2), start)))) continue;
    const headEnd = HEAD.lastIndex;
    const hasDefault = text.startsWith(":-", headEnd);
    const close = hasDefault ? closers.find(opener.lastIndex - 1, headEnd) : headEnd;
    if (text[close] !== (isBrace ? "}" : ">")) continue;

    const [, name, modifier] = head;
    const at = { source: span.source, start: span.start + start, end: span.start + close + 1 };
    if (isEscaped(text, start, spellings)) {
      literal += text.slice(done, start - 1) + textOf(at);
      if (hasDefault) escaped.push(at);
    } else if (isBrace && modifier !== undefined && mayBeText(name, modifier)) {
      continue;
    } else if (modifier !== undefined && !isModifier(modifier)) {
      throw unknownModifierError(modifier, at);
    } else {
      literal += text.slice(done, start);
      if (literal) parts.push(unescape(literal));
      literal = "";
      const fallback = hasDefault ? text.slice(headEnd + 2, close) : undefined;
      const placeholder = { name, modifier, fallback, span: at };
      parts.push(placeholder);
      if (fallback && /\{|\$</.test(fallback)) {
        if (depth === MAX_NESTING) {
          throw inputError(`defaults nest deeper than the limit of ${MAX_NESTING}`, at);
        }
        const inside = { ...at, start: at.end - 1 - fallback.length, end: at.end - 1 };
        const inner = parseTemplate(inside, spellings, String, depth + 1);
        if (allParts(inner)[0] !== fallback) {
          Object.defineProperty(placeholder, INNER, { value: inner });
        }
      }
    }
    done = close + 1;
    opener.lastIndex = done;
  }
  literal += text.slice(done);
  if (literal) parts.push(unescape(literal));
  const template = { parts, span };
  const all = withCandidates(template, spellings, escaped);
  return all.some(isCandidate)
    ? Object.defineProperty(template, ALL_PARTS, { value: all })
    : template;
}

export function placeholdersOf(template: Template): Placeholder[] {
  return template.parts.filter((part) => typeof part !== "string");
}

/** A template's parts, with the candidates cut out of its text. */
export function allParts(template: Template & { [ALL_PARTS]?: Part[] }): readonly Part[] {
  return template[ALL_PARTS] ?? template.parts;
}

/** A template's placeholders, and those that a row or a variable may add. */
export function possiblePlaceholdersOf(template: Template): Placeholder[] {
  return allParts(template).filter((part) => typeof part !== "string").flatMap(withInner);
}

/** A placeholder's default, if that is more than plain text. */
export function innerOf(placeholder: Placeholder & { [INNER]?: Template }): Template | undefined {
  return placeholder[INNER];
}

/** A placeholder, and those in its default. They need no value while it has one. */
export function withInner(placeholder: Placeholder): Placeholder[] {
  const inner = innerOf(placeholder);
  const optional = (it: Placeholder): Placeholder => ({ ...it, fallback: it.fallback ?? "" });
  return [placeholder, ...inner ? possiblePlaceholdersOf(inner).map(optional) : []];
}

export function isCandidate(part: Part): part is Candidate {
  return typeof part !== "string" && "isCandidate" in part;
}

export function isAngle({ span }: Placeholder): boolean {
  return textOf(span).startsWith("$<");
}

export function isQuoted({ span: { source, start, end } }: Placeholder): boolean {
  return source.text[start - 1] === '"' && source.text[end] === '"';
}

export function isModifier(word: string): word is Modifier {
  return MODIFIERS.includes(word);
}

export function unknownModifierError(word: string, at: Span): BarbError {
  const hint = didYouMean(word, MODIFIERS) ?? "use raw, url, json, xml or base64";
  return inputError(`unknown modifier |${word}`, at, hint);
}

/**
 * `{a|b}` is common in plain text and in jq, and so are `{json|xml}` and `{CSV|YML}`. Those are left
 * until it is known whether the name is set.
 */
function mayBeText(name: string, modifier: string): boolean {
  const isUpperCase = name === name.toUpperCase();
  if (isModifier(modifier)) return modifier === "xml" && !isUpperCase && !name.startsWith("ITEM");
  return !isUpperCase || !didYouMean(modifier, MODIFIERS.filter((known) => known !== "xml"));
}

/** Finds where a default ends. It remembers what it has seen, to stay linear on unclosed ones. */
class Closers {
  #braces?: Map<number, number>;
  #angles?: Map<number, number>;
  #firstAngle = -1;

  constructor(private readonly text: string) {}

  find(opener: number, from: number): number {
    if (this.text[opener] === "{") return (this.#braces ??= this.#pair(/[{}]/g)).get(opener) ?? -1;
    const paired = (this.#angles ??= this.#pair(/(?<=\$)<(?=[A-Za-z_])|[>\n]/g)).get(opener);
    if (paired !== undefined) return paired;
    if (this.#firstAngle < from) {
      const end = /[>\n]|$/g;
      end.lastIndex = from;
      this.#firstAngle = end.exec(this.text)!.index;
    }
    return this.#firstAngle;
  }

  #pair(marks: RegExp): Map<number, number> {
    const pairs = new Map<number, number>();
    const open: number[] = [];
    for (const { 0: mark, index } of this.text.matchAll(marks)) {
      if (mark === "{" || mark === "<") open.push(index);
      else if (mark === "\n") open.length = 0;
      else if (open.length) pairs.set(open.pop()!, index);
    }
    return pairs;
  }
}

function isEscaped(text: string, at: number, spellings: Spellings): boolean {
  let count = 0;
  while (text[at - count - 1] === "\\") count++;
  return spellings === "json" ? count % 2 === 1 : count > 0;
}

function isWords(name: string): boolean {
  return /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_ .()/%#-]*$/u.test(name) && /\p{L}/u.test(name) &&
    !UUID.test(name);
}

function withCandidates(
  template: Template,
  spellings: Spellings,
  escaped: readonly Span[],
): Part[] {
  const { source } = template.span;
  const parts: (Part | Candidate)[] = [];
  // Literal text has lost its escapes, so each match is looked up again in the source.
  let position = template.span.start;
  for (const part of template.parts) {
    if (typeof part !== "string") {
      position = part.span.end;
      parts.push(part);
      continue;
    }
    let done = 0;
    for (const { 0: whole, 1: angled, 2: braced, index } of part.matchAll(PATTERNS[spellings])) {
      const start = source.text.indexOf(whole, position);
      if (start < 0) continue;
      position = start + whole.length;
      if (escaped.some((span) => span.start < start && start < span.end)) continue;
      const inside = angled ?? braced;
      const [, name, word, fallback] = INSIDE.exec(inside) ?? [];
      const escape = isEscaped(source.text, start, spellings) ? "\\" : "";
      const isPlain = PLAIN_NAME.test(name ?? "");
      if (name === undefined || (isPlain && (escape || !word))) continue;
      const modifier = word !== undefined && isModifier(word) ? word : undefined;
      parts.push(part.slice(done, index - escape.length), {
        isCandidate: true,
        name,
        modifier,
        unknownModifier: modifier ? undefined : word,
        isPlain,
        looksLikeColumn: !isPlain && (!word || modifier !== undefined) && isWords(name),
        fallback,
        inside,
        escape,
        text: escape + whole,
        span: { source, start, end: position },
      });
      done = index + whole.length;
    }
    parts.push(part.slice(done));
  }
  return parts.filter((part) => part !== "");
}
