// placeholder = ( "{" | "${" ) body "}"  |  "$<" body ">"
// body        = name [ "|" modifier ] [ ":-" default ]
// name        = identifier | "ITEM." field-path
import { type BarbError, inputError } from "../base/error.ts";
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

/** Which spellings count: `$<A>` alone, `{A}` too, or `${A}` as well. */
export type Spellings = "angle" | "braces" | "all";

const MODIFIERS: readonly string[] = ["raw", "url", "json", "xml", "base64"];
const HEAD = /(ITEM[.[](?:[^{}<>|:\n]|:(?!-)){1,200}|[A-Za-z_]\w*)(?:\|(\w+))?/y;

// Kept beside the tree, which is public.
const spellingsBySpan = new WeakMap<Span, Spellings>();
/** The escaped placeholders that have a default, which may hold anything. */
const escapesBySpan = new WeakMap<Span, Span[]>();

export function parseTemplate(span: Span, spellings: Spellings): Template {
  spellingsBySpan.set(span, spellings);
  const text = textOf(span);
  const opener = { angle: /\$</g, braces: /\$<|\{/g, all: /\$[<{]|\{/g }[spellings];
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
    if (text[start - 1] === "\\") {
      literal += text.slice(done, start - 1) + textOf(at);
      if (hasDefault) escapesBySpan.getOrInsert(span, []).push(at);
    } else if (isBrace && modifier !== undefined && mayBeText(name, modifier)) {
      continue;
    } else if (modifier !== undefined && !isModifier(modifier)) {
      throw unknownModifierError(modifier, at);
    } else {
      literal += text.slice(done, start);
      if (literal) parts.push(literal);
      literal = "";
      const fallback = hasDefault ? text.slice(headEnd + 2, close) : undefined;
      parts.push({ name, modifier, fallback, span: at });
    }
    done = close + 1;
    opener.lastIndex = done;
  }
  literal += text.slice(done);
  if (literal) parts.push(literal);
  return { parts, span };
}

export function placeholdersOf(template: Template): Placeholder[] {
  return template.parts.filter((part) => typeof part !== "string");
}

/** Undefined for a template that `parseTemplate` did not make. */
export function spellingsOf(template: Template): Spellings | undefined {
  return spellingsBySpan.get(template.span);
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
  #angle = -1;

  constructor(private readonly text: string) {}

  find(opener: number, from: number): number {
    if (this.text[opener] === "{") {
      this.#braces ??= this.#pairBraces();
      return this.#braces.get(opener) ?? -1;
    }
    if (this.#angle < from) {
      const end = /[>\n]|$/g;
      end.lastIndex = from;
      this.#angle = end.exec(this.text)!.index;
    }
    return this.#angle;
  }

  #pairBraces(): Map<number, number> {
    const pairs = new Map<number, number>();
    const open: number[] = [];
    for (const { 0: brace, index } of this.text.matchAll(/[{}]/g)) {
      if (brace === "{") open.push(index);
      else if (open.length) pairs.set(open.pop()!, index);
    }
    return pairs;
  }
}

/** Whether an offset in the source lies inside a placeholder that a backslash keeps as text. */
export function isInsideEscape({ span }: Template, offset: number): boolean {
  return escapesBySpan.get(span)?.some(({ start, end }) => start < offset && offset < end) ?? false;
}
